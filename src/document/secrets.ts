import type { Json } from "../support/json.ts";
import { replaceUrlSecrets, urlSecrets } from "../support/url.ts";
import type { KeyPath } from "./node.ts";
import type { Schema } from "./schema.ts";
import { rewrite, type Scalar } from "./walk.ts";

/** Stands for a secret in a message and in a saved manifest. */
export const secretMarker = "***";

// Answers of the other types, and short ones, are words like "true", which no log could do without.
const debconfAnswer = /^[ \t]*\S+[ \t]+\S+\/\S+[ \t]+(?:password[ \t]+(\S.*)|string[ \t]+(\S.{7,}))$/gm;

/** Whether a variable's name says that its value is a secret. */
export function isSecretName(name: string): boolean {
  return /(password|passwd|passphrase|secret|token|api[_-]?key|private[_-]?key)$/i.test(name);
}

export function hideUrlSecrets(text: string): string {
  return replaceUrlSecrets(text, () => secretMarker);
}

/** The secrets in one value, and those parts of them that a program may print on their own. */
export function secretsOf(value: Scalar, schema: Schema): string[] {
  if (value === null || typeof value === "boolean") return [];
  const text = String(value);
  const answers = [...text.matchAll(debconfAnswer)].map(([, password, answer]) => (password ?? answer ?? "").trim());
  return [...urlSecrets(text), ...(schema["x-secret"] ? [text, ...answers] : [])];
}

/** A copy with the marker in place of each secret. `secretVariables` are the dotted paths of further secrets. */
export function redact(value: Json, schema: Schema, secretVariables: ReadonlySet<string> = new Set()): Json {
  return rewrite(value, schema, {
    scalar(part, own, path) {
      if (own["x-secret"] || secretVariables.has(path.join("."))) return secretMarker;
      if (typeof part !== "string") return part;
      // A secret that is only a variable's name stays, so that the copy builds once the variable is set.
      const isVariable = (secret: string) => own["x-variables"] !== false && /^\{[^{}]+\}$/.test(secret);
      return replaceUrlSecrets(part, (secret) => (isVariable(secret) ? secret : secretMarker));
    },
  });
}

/** The paths at which a document holds the marker where `redact` would have put it. */
export function redactedPaths(value: Json, schema: Schema, secretVariables: ReadonlySet<string>): KeyPath[] {
  const paths: KeyPath[] = [];
  rewrite(value, schema, {
    scalar(part, own, path) {
      const secrets = secretVariables.has(path.join(".")) ? [part] : secretsOf(part, own);
      if (secrets.includes(secretMarker)) paths.push(path);
      return part;
    },
  });
  return paths;
}
