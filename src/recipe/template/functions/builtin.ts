import { ValueError } from "../error.ts";
import { sprintf } from "../printf.ts";
import { anything, type Functions, fixed, integer, type TemplateFunction, text, variadic } from "../signature.ts";
import { compareStrings, describe, isList, isNil, isTrue, type List, StringMap, show, type Value } from "../values.ts";

const htmlEscapes: Readonly<Record<string, string>> = { "<": "&lt;", ">": "&gt;", "&": "&amp;", "\0": "\uFFFD" };

/** The functions that Go gives every template. */
export const builtinFunctions: Functions = {
  and: firstOrLast((value) => !isTrue(value)),
  or: firstOrLast(isTrue),
  not: fixed([anything], (value) => !isTrue(value)),
  eq: variadic([anything, anything], anything, (a, b, more) => [b, ...more].some((other) => equals(a, other))),
  ne: fixed([anything, anything], (a, b) => !equals(a, b)),
  lt: fixed([anything, anything], (a, b) => order(a, b) < 0),
  le: fixed([anything, anything], (a, b) => order(a, b) <= 0),
  gt: fixed([anything, anything], (a, b) => order(a, b) > 0),
  ge: fixed([anything, anything], (a, b) => order(a, b) >= 0),
  len: fixed([anything], (value) => BigInt(value instanceof Map ? value.size : sequenceOf(value).length)),
  index: variadic([anything], anything, (holder, keys) => keys.reduce(itemOf, holder)),
  slice: variadic([anything], integer, slice),
  call: variadic([anything], anything, (value, _args) => {
    throw new ValueError(`${describe(value)} is not a function`);
  }),
  print: variadic([], anything, sprint),
  println: variadic([], anything, (values) => `${values.map((value) => show(value)).join(" ")}\n`),
  printf: variadic([text], anything, sprintf),
  html: escaper(/["'&<>\0]/g, (character) => htmlEscapes[character] ?? `&#${character.charCodeAt(0)};`),
  js: escaper(/[\\'"<>&=]|(?![ \x7f])[\p{C}\p{Z}]/gu, (character) =>
    `\\'"`.includes(character) ? `\\${character}` : `\\u${hex(character.codePointAt(0) ?? 0, 4)}`,
  ),
  urlquery: escaper(/[^\w.~-]/gu, (character) =>
    character === " " ? "+" : [...Buffer.from(character)].map((byte) => `%${hex(byte, 2)}`).join(""),
  ),
};

function firstOrLast(stopsAt: (value: Value) => boolean): TemplateFunction {
  return { minimum: 1, maximum: Infinity, stopsAt, call: (values) => values.at(-1) };
}

function equals(a: Value, b: Value): boolean {
  if (isNil(a) || isNil(b)) return isNil(a) && isNil(b);
  return typeof a === "boolean" && typeof b === "boolean" ? a === b : order(a, b) === 0;
}

function order(a: Value, b: Value): number {
  if (typeof a === "string" && typeof b === "string") return compareStrings(a, b);
  if (typeof a === "bigint" && typeof b === "bigint") return Number(a - b);
  if (typeof a === "number" && typeof b === "number") return a - b;
  throw new ValueError(`${describe(a)} cannot be compared with ${describe(b)}`);
}

/** Go counts a string in bytes. */
function sequenceOf(value: Value): List | Buffer {
  if (typeof value === "string") return Buffer.from(value);
  if (isList(value)) return value;
  throw new ValueError(`it takes a string or a list, not ${describe(value)}`);
}

function itemOf(holder: Value, key: Value): Value {
  if (holder instanceof Map) return holder.get(text(key)) ?? (holder instanceof StringMap ? "" : undefined);
  const [sequence, index] = [sequenceOf(holder), integer(key)];
  if (index < 0 || index >= sequence.length) throw new ValueError(`there is no item ${index} of ${sequence.length}`);
  return Buffer.isBuffer(sequence) ? BigInt(sequence.readUInt8(index)) : sequence[index];
}

function slice(value: Value, bounds: readonly number[]): Value {
  const sequence = sequenceOf(value);
  const [start = 0, end = sequence.length] = bounds;
  if (bounds.length > 3 || start < 0 || start > end || end > sequence.length) {
    throw new ValueError(`${bounds.join(":")} is not a part of ${sequence.length} items`);
  }
  return Buffer.isBuffer(sequence) ? sequence.toString("utf8", start, end) : sequence.slice(start, end);
}

/** A space goes between two values of which neither is a string. */
function sprint(values: List): string {
  const spaced = (index: number) => index > 0 && [index - 1, index].every((at) => typeof values[at] !== "string");
  return values.map((value, index) => `${spaced(index) ? " " : ""}${show(value)}`).join("");
}

function escaper(special: RegExp, replace: (character: string) => string): TemplateFunction {
  return variadic([], anything, (values) =>
    sprint(values.map((each) => each ?? "<no value>")).replace(special, replace),
  );
}

function hex(number: number, digits: number): string {
  return number.toString(16).toUpperCase().padStart(digits, "0");
}
