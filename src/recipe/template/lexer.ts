import { TemplateError } from "./error.ts";

const patterns = {
  space: /[ \t\r\n]+/y,
  string: /"(?:[^"\\\n]|\\.)*"|`[^`]*`/y,
  character: /'(?:[^'\\\n]|\\.)*'/y,
  number: /(?:[+-]\.?|\.(?=\d)|(?=\d))(?:0[xX](?:[pP][+-]|[\w.])*|(?:[eE][+-]|[\w.])*)/y,
  variable: /\$[\p{L}\p{Nd}_]*/uy,
  field: /\.[\p{L}\p{Nd}_]+/uy,
  word: /[\p{L}_][\p{L}\p{Nd}_]*/uy,
  symbol: /:=|[=|(),.]/y,
};

export interface Token {
  readonly kind: keyof typeof patterns | "text" | "open" | "close" | "end";
  readonly text: string;
  readonly offset: number;
}

const kinds = Object.keys(patterns) as (keyof typeof patterns)[];
const opening = /\{\{(?:-[ \t\r\n])?/y;
const closing = /[ \t\r\n]-\}\}|\}\}/y;
const spacedClosing = /[ \t\r\n]+-\}\}|\}\}/y;

/** Splits a template into text and the tokens of its actions. Comments and trimmed white space are dropped. */
export function tokenize(source: string): Token[] {
  const tokens: Token[] = [];
  let offset = 0;
  const match = (pattern: RegExp): string | undefined => {
    pattern.lastIndex = offset;
    return pattern.exec(source)?.[0];
  };
  const take = (kind: Token["kind"], text: string) => {
    tokens.push({ kind, text, offset });
    offset += text.length;
  };

  const skipComment = (start: number): string => {
    const end = source.indexOf("*/", offset + 2);
    offset = end + 2;
    const close = end < 0 ? undefined : match(closing);
    if (close === undefined) throw new TemplateError(start, "this comment is not closed", "end it with */}}");
    offset += close.length;
    return close;
  };

  const takeAction = (start: number): string => {
    tokens.push({ kind: "open", text: "{{", offset: start });
    for (;;) {
      const close = match(spacedClosing);
      if (close !== undefined) {
        take("close", close);
        return close;
      }
      const kind = kinds.find((each) => match(patterns[each]));
      if (!kind) throw unexpected(source, start, offset);
      take(kind, match(patterns[kind]) ?? "");
    }
  };

  while (offset < source.length) {
    const start = source.indexOf("{{", offset);
    if (start < 0) {
      take("text", source.slice(offset));
      break;
    }
    opening.lastIndex = start;
    const open = opening.exec(source)?.[0] ?? "";
    let end = start;
    while (open !== "{{" && end > offset && " \t\r\n".includes(source.charAt(end - 1))) end--;
    if (end > offset) take("text", source.slice(offset, end));
    offset = start + open.length;
    const close = source.startsWith("/*", offset) ? skipComment(start) : takeAction(start);
    if (close !== "}}") offset += match(patterns.space)?.length ?? 0;
  }
  return [...tokens, { kind: "end", text: "", offset: source.length }];
}

function unexpected(source: string, start: number, offset: number): TemplateError {
  const character = source[offset];
  if (character !== undefined && "\"'`".includes(character)) {
    return new TemplateError(offset, "this string is not closed", `end it with ${character}`);
  }
  const [close, nextOpen] = [source.indexOf("}}", offset), source.indexOf("{{", offset)];
  if (close < 0 || (nextOpen >= 0 && nextOpen < close)) {
    return new TemplateError(start, "this {{ is not closed", 'end it with }}, or write {{ "{{" }} for the braces');
  }
  return new TemplateError(offset, `${JSON.stringify(character)} has no meaning in a template`, "quote or remove it");
}
