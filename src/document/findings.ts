import { isAbsolute } from "node:path";
import { type Diagnostic, InputError } from "../support/errors.ts";
import { distinctiveLength, Redactor } from "../support/redact.ts";
import { closestNode, type KeyPath, type Node, nodeAt, positionOf } from "./node.ts";
import { hideUrlSecrets } from "./secrets.ts";

type Kind = "error" | "warning" | "refusal";

/** All that is wrong with one file, gathered so that it can be told at once. */
export class Findings {
  readonly #root: Node;
  readonly #found = new Map<string, { kind: Kind; diagnostic: Diagnostic }>();

  readonly #redactor = new Redactor();

  constructor(root: Node) {
    this.#root = root;
  }

  /** A message may quote a value into which a secret was filled. */
  hide(secrets: readonly string[]): void {
    this.#redactor.add(secrets.filter(({ length }) => length >= distinctiveLength));
  }

  error(path: KeyPath, problem: string, fix: string): void {
    this.#add("error", positionOf(this.#root, path), problem, fix);
  }

  warn(path: KeyPath, problem: string, fix: string): void {
    this.#add("warning", positionOf(this.#root, path), problem, fix);
  }

  /** A dry run warns; a real build stops before it starts. */
  refuse(path: KeyPath, problem: string, fix: string): void {
    this.#add("refusal", positionOf(this.#root, path), problem, fix);
  }

  /** An absolute path may exist on the build host alone, so a dry run only warns of it. */
  missingFile(path: KeyPath, written: string, absolute: string): void {
    if (isAbsolute(written)) {
      this.refuse(path, `${written} does not exist on this host`, "put it on the build host, or correct the path");
    } else {
      this.error(path, `${written} does not exist`, `create ${absolute}, or correct the path`);
    }
  }

  /** Reports a fault of the key itself rather than of its value. */
  aboutKey(kind: Kind, path: KeyPath, problem: string, fix: string): void {
    const { keyAt, at } = closestNode(this.#root, path);
    this.#add(kind, keyAt ?? at, problem, fix);
  }

  /** A warning that is not given now, since it matters only to some uses of the plan. */
  draftWarning(path: KeyPath, problem: string, fix: string): Diagnostic {
    return { severity: "warning", at: positionOf(this.#root, path), problem: printable(problem), fix: printable(fix) };
  }

  /** Whether the file has this key, rather than an override. */
  isInFile(path: KeyPath): boolean {
    return nodeAt(this.#root, path)?.keyAt !== undefined;
  }

  get warnings(): Diagnostic[] {
    return this.#list("warning");
  }

  get refusals(): Diagnostic[] {
    return this.#list("refusal");
  }

  /** The errors, together with the warnings, since an ignored key often explains a missing one. */
  failure(): InputError {
    return new InputError(this.#list("error", "warning"));
  }

  throwErrors(): void {
    if (this.#list("error").length > 0) throw this.failure();
  }

  #add(kind: Kind, at: Diagnostic["at"], problem: string, fix: string): void {
    const diagnostic: Diagnostic = {
      severity: kind === "warning" ? "warning" : "error",
      at,
      problem: printable(at ? problem : `${problem} (set by an override)`),
      fix: printable(fix),
    };
    this.#found.set(JSON.stringify(diagnostic), { kind, diagnostic });
  }

  #list(...kinds: Kind[]): Diagnostic[] {
    return [...this.#found.values()]
      .filter(({ kind }) => kinds.includes(kind))
      .map(({ diagnostic }) => ({ ...diagnostic, problem: this.#redactor.maskValues(diagnostic.problem) }))
      .sort(byPosition);
  }
}

function byPosition({ at: a }: Diagnostic, { at: b }: Diagnostic): number {
  if (!a || !b) return Number(Boolean(a)) - Number(Boolean(b));
  if (a.file !== b.file) return a.file < b.file ? -1 : 1;
  return a.line - b.line || a.column - b.column;
}

/** A message quotes the file, which must not get to start a line of its own or to steer a terminal. */
export function printable(text: string): string {
  return hideUrlSecrets(text).replace(
    /\p{Cc}/gu,
    (character) => `\\x${Buffer.from(character, "latin1").toString("hex")}`,
  );
}
