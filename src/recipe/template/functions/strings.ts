import { createHash } from "node:crypto";
import { posix } from "node:path";
import { ValueError } from "../error.ts";
import { quote } from "../printf.ts";
import { anything, type Functions, fixed, integer, type Parameter, text, variadic } from "../signature.ts";
import { compareStrings, isList, isNil, requireRoom, StringMap, show, type Value } from "../values.ts";

const count: Parameter<number> = (value) => {
  if (integer(value) < 0) throw new ValueError(`the count ${value} is negative`);
  return integer(value);
};

/** Any value, as a list of strings without its nils. */
const texts: Parameter<string[]> = (value) =>
  (isList(value) ? value : [value]).filter((item) => !isNil(item)).map((item) => show(item));

const ofText = (change: (subject: string) => Value) => fixed([text], change);
const hash = (algorithm: string) => ofText((subject) => createHash(algorithm).update(subject).digest("hex"));

/** slim-sprig's functions for strings, paths and encodings. */
export const stringFunctions: Functions = {
  upper: ofText((subject) => subject.toUpperCase()),
  lower: ofText((subject) => subject.toLowerCase()),
  title: ofText((subject) => subject.replace(/(?<![\p{L}\p{N}_])\p{L}/gu, (letter) => letter.toUpperCase())),
  trim: ofText((subject) => subject.trim()),
  trimAll: fixed([text, text], (unwanted, subject) => {
    const characters = [...subject];
    const isKept = (character: string) => !unwanted.includes(character);
    return characters.slice(characters.findIndex(isKept), characters.findLastIndex(isKept) + 1).join("");
  }),
  trimPrefix: fixed([text, text], (prefix, subject) => subject.slice(subject.startsWith(prefix) ? prefix.length : 0)),
  trimSuffix: fixed([text, text], (suffix, subject) =>
    subject.endsWith(suffix) ? subject.slice(0, subject.length - suffix.length) : subject,
  ),
  contains: fixed([text, text], (part, subject) => subject.includes(part)),
  hasPrefix: fixed([text, text], (prefix, subject) => subject.startsWith(prefix)),
  hasSuffix: fixed([text, text], (suffix, subject) => subject.endsWith(suffix)),
  repeat: fixed([count, text], repeat),
  substr: fixed([integer, integer, text], (start, end, subject) =>
    Buffer.from(subject).toString("utf8", Math.max(start, 0), end < 0 ? undefined : end),
  ),
  trunc: fixed([integer, text], (length, subject) =>
    (length < 0 ? Buffer.from(subject).subarray(length) : Buffer.from(subject).subarray(0, length)).toString(),
  ),
  replace: fixed([text, text, text], (old, replacement, subject) =>
    join(replacement, old === "" ? ["", ...subject, ""] : subject.split(old)),
  ),
  indent: fixed([count, text], indent),
  nindent: fixed([count, text], (spaces, subject) => `\n${indent(spaces, subject)}`),
  plural: fixed([text, text, integer], (one, many, amount) => (amount === 1 ? one : many)),
  quote: variadic([], anything, (values) =>
    texts(values)
      .map((each) => quote(each))
      .join(" "),
  ),
  squote: variadic([], anything, (values) =>
    texts(values)
      .map((each) => `'${each}'`)
      .join(" "),
  ),
  cat: variadic([], anything, (values) => texts(values).join(" ")),
  toString: fixed([anything], (value) => show(value)),
  toStrings: fixed([texts], (items) => items),
  sortAlpha: fixed([texts], (items) => items.sort(compareStrings)),
  join: fixed([text, texts], join),
  splitList: fixed([text, text], split),
  split: fixed([text, text], (separator, subject) => numbered(split(separator, subject))),
  splitn: fixed([text, integer, text], (separator, most, subject) => {
    const parts = split(separator, subject);
    if (most < 0 || most >= parts.length) return numbered(parts);
    return numbered(most === 0 ? [] : [...parts.slice(0, most - 1), parts.slice(most - 1).join(separator)]);
  }),

  base: ofText((path) => posix.basename(path) || (path === "" ? "." : "/")),
  dir: ofText((path) => clean(path.slice(0, path.lastIndexOf("/") + 1))),
  ext: ofText((path) => /\.[^./]*$/.exec(path)?.[0] ?? ""),
  clean: ofText(clean),
  isAbs: ofText(posix.isAbsolute),

  b64enc: ofText((subject) => Buffer.from(subject).toString("base64")),
  b64dec: ofText((subject) => Buffer.from(subject, "base64").toString()),
  sha1sum: hash("sha1"),
  sha256sum: hash("sha256"),
};

function repeat(times: number, subject: string): string {
  requireRoom(times * subject.length);
  return subject.repeat(times);
}

function join(separator: string, items: readonly string[]): string {
  requireRoom(separator.length * items.length);
  return items.join(separator);
}

function indent(spaces: number, subject: string): string {
  const margin = repeat(spaces, " ");
  return `${margin}${join(`\n${margin}`, subject.split("\n"))}`;
}

function split(separator: string, subject: string): string[] {
  return separator === "" ? [...subject] : subject.split(separator);
}

function numbered(parts: readonly string[]): StringMap {
  const map = new StringMap();
  for (const [index, part] of parts.entries()) map.set(`_${index}`, part);
  return map;
}

function clean(path: string): string {
  return posix.normalize(path).replace(/(?<=.)\/$/, "");
}
