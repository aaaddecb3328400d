import { isRecord } from "./json.ts";
import { cutMark } from "./lines.ts";
import { maskUrlSecrets } from "./url.ts";

const mask = "***";
const longestUrlSecret = 2048;

/** A small number is not masked. It would vanish from every status and line number, which would only give it away. */
const smallNumber = /^\d{1,3}$/;

/** A shorter secret, such as `root`, is also part of innocent paths and names. */
export const distinctiveLength = 8;

export function distinctiveLines(secrets: readonly string[]): string[] {
  return secrets.flatMap((secret) => secret.split("\n")).filter(({ length }) => length >= distinctiveLength);
}

/** Fields that programs read. They hold our own names and the user's paths, never a program's output. */
const identifiers = new Set([
  ...["type", "kind", "level", "phase", "status", "severity", "unit", "source", "entry", "format"],
  ...["name", "task", "path", "file", "region", "amis", "removedAmis", "snapshotId", "fingerprint", "packageChanges"],
]);

/** In a failure, `task` is a name. In an event it is a summary, whose description may quote a recipe's command. */
function isIdentifier(key: string, field: unknown): boolean {
  return identifiers.has(key) && !(key === "task" && isRecord(field));
}

/** Takes secrets out of whatever is shown or saved. */
export class Redactor {
  readonly #spellings = new Set<string>();
  #pattern: RegExp | undefined;
  #longest = longestUrlSecret;

  add(secrets: readonly string[]): void {
    for (const spelling of secrets.filter((secret) => !smallNumber.test(secret)).flatMap(spellingsOf))
      this.#spellings.add(spelling);
    const longestFirst = [...this.#spellings].sort((a, b) => b.length - a.length);
    this.#longest = Math.max(this.#longest, longestFirst[0]?.length ?? 0);
    if (longestFirst.length > 0) this.#pattern = new RegExp(longestFirst.map(patternFor).join("|"), "g");
  }

  /** A copy of a JSON value, with every text redacted. */
  redact<T>(value: T): T {
    return this.#walk(value) as T;
  }

  /** Masks the added secrets alone, and leaves the rest of a URL's login. */
  maskValues(text: string): string {
    return this.#pattern ? text.replace(this.#pattern, mask) : text;
  }

  #walk(value: unknown): unknown {
    if (typeof value === "string") {
      const masked = maskUrlSecrets(this.maskValues(value), mask);
      // A cut may go through a secret, whose first part no pattern finds.
      return value.endsWith(cutMark) ? masked.slice(0, -(this.#longest + cutMark.length)) + cutMark : masked;
    }
    if (Array.isArray(value)) return value.map((item) => this.#walk(item));
    if (!isRecord(value)) return value;
    return Object.fromEntries(
      Object.entries(value).map(([key, field]) => [key, isIdentifier(key, field) ? field : this.#walk(field)]),
    );
  }
}

/** Output arrives line by line, and a secret may be quoted for a shell, JSON or a URL on its way into it. */
function spellingsOf(secret: string): string[] {
  const lines = secret.split(/[\r\n]/).map((line) => line.trim());
  return lines
    .filter((line) => line !== "")
    .flatMap((line) => [
      line,
      line.replaceAll("'", String.raw`'\''`),
      JSON.stringify(line).slice(1, -1),
      // The trip through a buffer mends half a surrogate pair, which cannot be encoded.
      encodeURIComponent(Buffer.from(line).toString()),
    ]);
}

function patternFor(secret: string): string {
  const literal = secret.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return secret.length >= distinctiveLength ? literal : String.raw`(?<![\w/.-])${literal}(?![\w/-]|\.\w)`;
}
