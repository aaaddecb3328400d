import {
  isRecord
} from "./shared.support.json.js";
import {
  cutMark
} from "./shared.host.command.js";
import {
  maskUrlSecrets
} from "./shared.support.quote.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/support/redact.ts
var mask = "***";
var longestUrlSecret = 2048;
var smallNumber = /^\d{1,3}$/;
var distinctiveLength = 8;
function distinctiveLines(secrets) {
  return secrets.flatMap((secret) => secret.split("\n")).filter(({ length }) => length >= distinctiveLength);
}
__name(distinctiveLines, "distinctiveLines");
var identifiers = /* @__PURE__ */ new Set([
  ...["type", "kind", "level", "phase", "status", "severity", "unit", "source", "entry", "format"],
  ...["name", "task", "path", "file", "region", "amis", "removedAmis", "snapshotId", "fingerprint", "packageChanges"]
]);
function isIdentifier(key, field) {
  return identifiers.has(key) && !(key === "task" && isRecord(field));
}
__name(isIdentifier, "isIdentifier");
var Redactor = class {
  static {
    __name(this, "Redactor");
  }
  #spellings = /* @__PURE__ */ new Set();
  #pattern;
  #longest = longestUrlSecret;
  add(secrets) {
    for (const spelling of secrets.filter((secret) => !smallNumber.test(secret)).flatMap(spellingsOf))
      this.#spellings.add(spelling);
    const longestFirst = [...this.#spellings].sort((a, b) => b.length - a.length);
    this.#longest = Math.max(this.#longest, longestFirst[0]?.length ?? 0);
    if (longestFirst.length > 0) this.#pattern = new RegExp(longestFirst.map(patternFor).join("|"), "g");
  }
  /** A copy of a JSON value, with every text redacted. */
  redact(value) {
    return this.#walk(value);
  }
  /** Masks the added secrets alone, and leaves the rest of a URL's login. */
  maskValues(text) {
    return this.#pattern ? text.replace(this.#pattern, mask) : text;
  }
  #walk(value) {
    if (typeof value === "string") {
      const masked = maskUrlSecrets(this.maskValues(value), mask);
      return value.endsWith(cutMark) ? masked.slice(0, -(this.#longest + cutMark.length)) + cutMark : masked;
    }
    if (Array.isArray(value)) return value.map((item) => this.#walk(item));
    if (!isRecord(value)) return value;
    return Object.fromEntries(
      Object.entries(value).map(([key, field]) => [key, isIdentifier(key, field) ? field : this.#walk(field)])
    );
  }
};
function spellingsOf(secret) {
  const lines = secret.split(/[\r\n]/).map((line) => line.trim());
  return lines.filter((line) => line !== "").flatMap((line) => [
    line,
    line.replaceAll("'", String.raw`'\''`),
    JSON.stringify(line).slice(1, -1),
    // The trip through a buffer mends half a surrogate pair, which cannot be encoded.
    encodeURIComponent(Buffer.from(line).toString())
  ]);
}
__name(spellingsOf, "spellingsOf");
function patternFor(secret) {
  const literal = secret.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
  return secret.length >= distinctiveLength ? literal : String.raw`(?<![\w/.-])${literal}(?![\w/-]|\.\w)`;
}
__name(patternFor, "patternFor");

export {
  distinctiveLength,
  distinctiveLines,
  Redactor
};
