import { isNil, type List, requireRoom, show, showFloat, typeOf, type Value, widenExponent } from "./values.ts";

interface Directive {
  readonly verb: string;
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
}

const directives = /%([-+# 0]*)(?:\[(\d+)\])?(\*|\d+)?(?:\.(\*|\d*))?(?:\[(\d+)\])?(.|$)/gsu;
const radixes: Readonly<Record<string, number>> = { v: 10, d: 10, b: 2, o: 8, O: 8, x: 16, X: 16 };
const prefixes: Readonly<Record<string, string>> = { b: "0b", o: "0", O: "0o", x: "0x", X: "0X" };
const maximumPrecision = 100;

/** Go's `fmt.Sprintf`, which writes its complaints into the result. */
export function sprintf(format: string, args: List): string {
  let next = 0;
  let reordered = false;
  let length = 0;
  const seek = (position: string | undefined) => {
    if (position !== undefined) [next, reordered] = [Number(position) - 1, true];
  };
  const size = (written: string) => (written === "*" ? Number(show(args[next++])) || 0 : Number(written));

  const formatted = format.replace(directives, (_, ...groups: (string | undefined)[]) => {
    const [flags = "", firstPosition, writtenWidth = "", writtenPrecision, position, verb = ""] = groups;
    seek(firstPosition);
    const width = Math.trunc(size(writtenWidth));
    const precision = writtenPrecision === undefined ? -1 : Math.trunc(size(writtenPrecision));
    seek(position);
    if (verb === "%") return verb;
    if (verb === "") return "%!(NOVERB)";
    if (next < 0 || next >= args.length) return `%!${verb}(${firstPosition || position ? "BADINDEX" : "MISSING"})`;
    const piece = formatValue(args[next++], {
      verb,
      flags: width < 0 ? `${flags}-` : flags,
      width: Math.abs(width),
      precision: precision < 0 ? undefined : precision,
    });
    length += piece.length;
    requireRoom(length);
    return piece;
  });
  const extra = reordered ? [] : args.slice(next);
  return extra.length > 0 ? `${formatted}%!(EXTRA ${extra.map(withType).join(", ")})` : formatted;
}

/** Go's `strconv.Quote`. */
export function quote(text: string, mark = '"'): string {
  const escaped = text.replace(/[\\'"]|(?! )[\p{C}\p{Z}]/gu, (character) => {
    if (`\\'"`.includes(character)) return character === mark || character === "\\" ? `\\${character}` : character;
    const code = character.codePointAt(0) ?? 0;
    const [letter, digits] = code < 0x80 ? ["x", 2] : code < 0x10000 ? ["u", 4] : ["U", 8];
    return `\\${"abtnvfr"[code - 7] ?? `${letter}${code.toString(16).padStart(digits, "0")}`}`;
  });
  return `${mark}${escaped}${mark}`;
}

function withType(value: Value): string {
  return isNil(value) ? "<nil>" : `${typeOf(value)}=${show(value)}`;
}

function formatValue(value: Value, directive: Directive): string {
  const { verb, width, precision = 0 } = directive;
  if (verb === "T") return pad(typeOf(value), directive);
  if (isNil(value)) return verb === "v" ? pad("<nil>", directive) : `%!${verb}(<nil>)`;
  let length = 0;
  return show(value, (scalar) => {
    length += width + precision;
    requireRoom(length);
    return formatScalar(scalar, directive) ?? `%!${verb}(${withType(scalar)})`;
  });
}

function formatScalar(value: Value, directive: Directive): string | undefined {
  if (typeof value === "bigint") return formatInteger(value, directive);
  if (typeof value === "number") return formatFloat(value, directive);
  if (typeof value === "boolean") return "vt".includes(directive.verb) ? pad(show(value), directive) : undefined;

  const { verb, flags, precision } = directive;
  const text = precision === undefined ? show(value) : [...show(value)].slice(0, precision).join("");
  if (verb === "q" || (verb === "v" && flags.includes("#"))) return pad(quote(text), directive);
  if (verb === "x") return pad(Buffer.from(text).toString("hex"), directive);
  if (verb === "X") return pad(Buffer.from(text).toString("hex").toUpperCase(), directive);
  return "sv".includes(verb) ? pad(text, directive) : undefined;
}

function formatInteger(value: bigint, directive: Directive): string | undefined {
  const { verb, flags, precision } = directive;
  const character = String.fromCodePoint(value >= 0 && value <= 0x10ffff ? Number(value) : 0xfffd);
  if (verb === "c") return pad(character, directive);
  if (verb === "q") return pad(quote(character, "'"), directive);
  if (verb === "U") return pad(`U+${value.toString(16).toUpperCase().padStart(4, "0")}`, directive);
  const radix = radixes[verb];
  if (radix === undefined) return undefined;

  const sign = signOf(value < 0, flags);
  const magnitude = (value < 0 ? -value : value).toString(radix);
  const digits = magnitude.padStart(precision ?? zeroWidth(directive) - sign.length, "0");
  const prefix = flags.includes("#") || verb === "O" ? (prefixes[verb] ?? "") : "";
  const text = `${sign}${prefix}${verb === "X" ? digits.toUpperCase() : digits}`;
  return pad(text, { ...directive, flags: flags.replaceAll("0", "") });
}

function formatFloat(value: number, directive: Directive): string | undefined {
  const { verb, flags } = directive;
  const magnitude = Math.abs(value);
  const precision = directive.precision && Math.min(directive.precision, maximumPrecision);
  const forms: Readonly<Record<string, () => string>> = {
    f: () => magnitude.toFixed(precision ?? 6),
    e: () => widenExponent(magnitude.toExponential(precision ?? 6)),
    g: () => {
      if (precision === undefined) return showFloat(magnitude);
      const rounded = Number(magnitude.toPrecision(precision || 1));
      return rounded < 10 ** (precision || 1) ? showFloat(rounded) : widenExponent(rounded.toExponential());
    },
  };
  const digits = forms[verb === "v" ? "g" : verb.toLowerCase()]?.();
  if (digits === undefined) return undefined;
  const sign = signOf(value < 0, flags);
  const cased = "EG".includes(verb) ? digits.toUpperCase() : digits;
  return pad(`${sign}${cased.padStart(zeroWidth(directive) - sign.length, "0")}`, directive);
}

function signOf(negative: boolean, flags: string): string {
  return negative ? "-" : (["+", " "].find((sign) => flags.includes(sign)) ?? "");
}

function zeroWidth({ flags, width }: Directive): number {
  return flags.includes("0") && !flags.includes("-") ? width : 0;
}

function pad(text: string, directive: Directive): string {
  if (directive.width === 0) return text;
  requireRoom(directive.width);
  const padding = (zeroWidth(directive) ? "0" : " ").repeat(Math.max(0, directive.width - [...text].length));
  return directive.flags.includes("-") ? `${text}${padding}` : `${padding}${text}`;
}
