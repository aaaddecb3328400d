import type { Scalar, YAMLError, YAMLMap } from "yaml";
import { Composer, type CST, type Document, isAlias, isScalar, isSeq, Lexer, type ParsedNode, Parser } from "yaml";
import type { Position } from "../support/errors.ts";
import { limits, tooDeep, tooMany } from "./limits.ts";
import type { Node, ScalarNode } from "./node.ts";
import { type Explanation, Syntax, type SyntaxOptions } from "./syntax.ts";

const overrideTag = "!override";

/** Reads the one YAML 1.1 document of a text. It throws an InputError for anything ambiguous. */
export function parseYaml(text: string, file: string, options?: SyntaxOptions): Node {
  const syntax = new Syntax(text, file, options);
  const composer = new Composer({ version: "1.1", uniqueKeys: false });
  const documents = [...composer.compose(tokenize(text, syntax), true, text.length)];

  const isUnknownTag = ({ code, pos }: YAMLError) =>
    code === "TAG_RESOLVE_FAILED" && text.slice(...pos) !== overrideTag;
  const [parseError] = documents.flatMap(({ errors, warnings }) => [...errors, ...warnings.filter(isUnknownTag)]);
  if (parseError) throw syntax.parseError(parseError.pos[0], (line) => explain(parseError, line));

  const [first, second] = documents.filter(hasContent);
  if (!first) throw syntax.empty();
  if (second) {
    const fix = "remove the --- before it, or move it to a file of its own";
    syntax.fault(syntax.position(second.range[0]), "a second document starts here, but a file holds one", fix);
  }
  return syntax.finish(new Converter(syntax).convert(first.contents, syntax.position(0)));
}

/** Feeds the parser piece by piece, to stop deep nesting before anything recurses into it. */
function* tokenize(text: string, syntax: Syntax): Generator<CST.Token> {
  const parser = new Parser();
  for (const lexeme of new Lexer().lex(text)) {
    yield* parser.next(lexeme);
    if (parser.stack.length > limits.depth + 2) throw tooDeep(syntax.position(parser.offset));
  }
  yield* parser.end();
}

function hasContent({ contents }: Document.Parsed): boolean {
  return contents !== null && !(isScalar(contents) && contents.value === null);
}

/** The parser's own messages may quote the file, and so a password. What follows their colon is left out. */
function explain({ code, message }: YAMLError, line: string): Explanation {
  const quote = "put the value in single quotes";
  if (code === "TAB_AS_INDENT" || /^ *\t/.test(line)) {
    return ["this line is indented with a tab, which YAML does not allow", "indent with spaces"];
  }
  if (code === "TAG_RESOLVE_FAILED") return ["YAML takes a value that starts with ! for a tag", quote];
  if (code === "BAD_DQ_ESCAPE") return ["within double quotes a backslash starts an escape, and this is none", quote];
  if (/(:|-) +\{[%\w.]+\}/.test(line)) return ["YAML takes a value that starts with { for a map", quote];
  return [
    `this is not valid YAML: ${message.replace(/(?<=\w): .*/s, "")}`,
    `line up the keys of each map, close every quote and bracket, and if it holds ": " or starts with a symbol, ${quote}`,
  ];
}

class Converter {
  readonly #syntax: Syntax;
  readonly #anchors = new Map<string, Node>();
  #merged = 0;

  constructor(syntax: Syntax) {
    this.#syntax = syntax;
  }

  convert(parsed: ParsedNode | null, fallback: Position): Node {
    const at = parsed?.range ? this.#syntax.position(parsed.range[0]) : fallback;
    const nothing: Node = { kind: "scalar", value: null, typed: "", at };
    if (parsed === null) return nothing;
    if (isAlias(parsed)) {
      const target = this.#anchors.get(parsed.source);
      if (target) return { ...target, at, ...(target.kind === "scalar" && { isLiteralBlock: false }) };
      const fix = "define the anchor first with &name, or put a value that starts with * in quotes";
      this.#syntax.fault(at, "this alias names no anchor that ends before it", fix);
      return nothing;
    }
    let node: Node;
    if (isScalar(parsed)) node = this.#syntax.scalar(...scalar(parsed), at);
    else if (isSeq(parsed)) node = { kind: "list", items: parsed.items.map((item) => this.#item(item, at)), at };
    else node = { kind: "map", entries: this.#entries(parsed.items, at), at };
    if (node.kind === "scalar" && "type" in parsed && parsed.type === "BLOCK_LITERAL")
      node = { ...node, isLiteralBlock: true };
    if (parsed.tag === overrideTag) {
      if (node.kind === "scalar")
        this.#syntax.fault(
          at,
          `${overrideTag} is for a list or a map`,
          "remove it, since a later value wins in any case",
        );
      node = { ...node, replaces: true };
    }
    if (parsed.anchor) this.#anchors.set(parsed.anchor, node);
    return node;
  }

  /** The items of `!!omap` and `!!pairs` are bare pairs. */
  #item(item: ParsedNode | Pairs[number], at: Position): Node {
    return "key" in item ? { kind: "map", entries: this.#entries([item], at), at } : this.convert(item, at);
  }

  #entries(pairs: Pairs, at: Position): Map<string, Node> {
    const own = new Map<string, Node>();
    const inherited = new Map<string, Node>();
    for (const pair of pairs) {
      const key = this.convert(pair.key, at);
      const keyAt = key.at ?? at;
      const value = this.convert(pair.value, keyAt);
      if (key.kind !== "scalar") {
        this.#syntax.fault(keyAt, "a list or map cannot be a key", "put text that starts with { or [ in quotes");
      } else if (isScalar(pair.key) && pair.key.type === "PLAIN" && key.typed === "<<") {
        this.#merge(value, inherited, keyAt);
      } else {
        this.#syntax.addEntry(own, key.typed, keyAt, value);
      }
    }
    return new Map([...inherited, ...own]);
  }

  #merge(value: Node, into: Map<string, Node>, at: Position): void {
    for (const source of value.kind === "list" ? value.items : [value]) {
      if (source.kind !== "map") {
        this.#syntax.fault(at, "<< merges maps only", "give it the alias of a map, or a list of those");
        return;
      }
      this.#merged += source.entries.size;
      if (this.#merged > limits.values) throw tooMany(at);
      for (const [key, child] of source.entries) if (!into.has(key)) into.set(key, child);
    }
  }
}

type Pairs = YAMLMap.Parsed["items"];

/** Dates and the like stay text, and so do `y` and `n`, as they do for bootstrap-vz. */
function scalar({ value, source: typed = "" }: Scalar): [value: ScalarNode["value"], typed: string] {
  if (value === null || typeof value === "string") return [value, value ?? typed];
  if (typeof value === "boolean" && typed.length > 1) return [value, typed];
  return [typeof value === "number" && Number.isFinite(value) ? value : typed, typed];
}
