import { TemplateError } from "./error.ts";
import type { Token } from "./lexer.ts";

const simpleEscapes: Readonly<Record<string, string>> = {
  a: "\x07",
  b: "\b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
  "\\": "\\",
};

const byteEscapes = /^(?:\\x[\da-fA-F]{2}|\\[0-3][0-7]{2})+$/;
const escapes = /(?:\\x[\da-fA-F]{2}|\\[0-3][0-7]{2})+|\\u[\da-fA-F]{4}|\\U[\da-fA-F]{8}|\\./g;

/** The text of a quoted or raw string, or of a character constant. */
export function stringOf({ kind, text, offset }: Token): string {
  const body = text.slice(1, -1);
  if (text.startsWith("`")) return body.replaceAll("\r", "");
  return body.replace(escapes, (sequence) => {
    if (byteEscapes.test(sequence)) {
      const codes = sequence.split("\\").slice(1);
      const bytes = codes.map((code) => (code.startsWith("x") ? parseInt(code.slice(1), 16) : parseInt(code, 8)));
      return Buffer.from(bytes).toString(kind === "character" ? "latin1" : "utf8");
    }
    const codePoint = parseInt(sequence.slice(2), 16);
    if (codePoint <= 0x10ffff) return String.fromCodePoint(codePoint);
    const simple = sequence[1] === text[0] ? text[0] : simpleEscapes[sequence.slice(1)];
    if (simple !== undefined) return simple;
    throw new TemplateError(offset, `${sequence} is not an escape sequence`, "double the backslash");
  });
}

export function characterOf(token: Token): bigint {
  const [first, ...more] = stringOf(token);
  if (first !== undefined && more.length === 0) return BigInt(first.codePointAt(0) ?? 0);
  throw new TemplateError(token.offset, `${token.text} is not one character`, "put a string in double quotes");
}

/** An integer as Go writes it: decimal, `0x`, `0o`, `0b`, or octal with a leading 0. */
export function parseInteger(text: string): bigint | undefined {
  const [, sign, digits] =
    /^([+-]?)(0x(?:_?[\da-f])+|0b(?:_?[01])+|0o(?:_?[0-7])+|0(?:_?[0-7])*|[1-9](?:_?\d)*)$/i.exec(
      text.length > 100 ? "" : text,
    ) ?? [undefined];
  if (digits === undefined) return undefined;
  const magnitude = BigInt(digits.replaceAll("_", "").replace(/^0(?=\d)/, "0o"));
  const value = sign === "-" ? -magnitude : magnitude;
  return value === BigInt.asIntN(64, value) ? value : undefined;
}

export function numberOf({ text, offset }: Token): bigint | number {
  const value = parseInteger(text) ?? parseFloatingPoint(text.replace(/(?<=[\da-f])_(?=[\da-f])/gi, ""));
  if (typeof value === "bigint" || Number.isFinite(value)) return value;
  throw new TemplateError(offset, `${text} is neither a 64-bit integer nor a real number`, "correct it, or quote it");
}

function parseFloatingPoint(text: string): number {
  const [, sign, whole = "", fraction = "", exponent] = /^([+-]?)0x([\da-f]*)(?:\.([\da-f]*))?p([+-]?\d+)$/i.exec(
    text,
  ) ?? [undefined];
  if (exponent === undefined) return /[.e]/i.test(text) && !/x/i.test(text) ? Number(text) : NaN;
  return (sign === "-" ? -1 : 1) * parseInt(whole + fraction, 16) * 2 ** (Number(exponent) - 4 * fraction.length);
}
