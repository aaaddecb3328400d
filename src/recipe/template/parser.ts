import { TemplateError } from "./error.ts";
import { ExpressionParser } from "./expressions.ts";
import { stringOf } from "./literals.ts";
import type { Functions } from "./signature.ts";
import type { Block, Node, Template } from "./syntax.ts";

/** Parses the syntax of Go's text/template. Throws nothing but a `TemplateError`. */
export function parseTemplate(source: string, functions: Functions): Template {
  return new Parser(source, functions).template();
}

class Parser extends ExpressionParser {
  readonly #definitions = new Map<string, readonly Node[]>();
  #inRange = false;

  template(): Template {
    const body = this.#nodes({ topLevel: true });
    const { kind, offset } = this.peek();
    if (kind !== "end") {
      const problem = `this ${this.peek(1).text} belongs to no if, with, range or define`;
      throw new TemplateError(offset, problem, "remove it, or add the start of its block");
    }
    return { body, definitions: this.#definitions, mentions: this.mentions };
  }

  /** Stops before an `else`, an `end` or the end of the text. */
  #nodes({ topLevel = false } = {}): Node[] {
    const nodes: Node[] = [];
    while (this.peek().kind !== "end" && !this.#at("else") && !this.#at("end")) {
      const { kind, text, offset } = this.next();
      if (kind === "text") nodes.push({ kind, offset, text });
      else if (topLevel && this.accept("define")) this.#define(this.#name(), offset);
      else nodes.push(this.#action(offset));
    }
    return nodes;
  }

  #action(offset: number): Node {
    const keyword = this.peek().text;
    switch (keyword) {
      case "if":
      case "with":
      case "range":
        return this.#block(keyword, offset);
      case "break":
      case "continue":
        if (!this.#inRange) throw new TemplateError(offset, `this ${keyword} is outside any range`, "remove it");
        this.next();
        return this.#closed({ kind: keyword, offset });
      case "template":
      case "block": {
        this.next();
        const name = this.#name();
        const pipeline = keyword === "template" && this.peek().kind === "close" ? undefined : this.pipeline();
        if (keyword === "template") return this.#closed({ kind: "template", offset, name, pipeline });
        this.#define(name, offset);
        return { kind: "template", offset, name, pipeline };
      }
      case "define":
        throw new TemplateError(offset, "a define cannot be inside a block", "move it to the top level");
      default:
        return this.#closed({ kind: "action", offset, pipeline: this.pipeline() });
    }
  }

  #block(kind: Block["kind"], offset: number): Block {
    return this.nested(offset, () => {
      const [outerVariables, outerRange] = [this.variables.length, this.#inRange];
      this.next();
      const pipeline = this.#closed(this.pipeline(kind === "range" ? 2 : 1));
      this.#inRange ||= kind === "range";
      const body = this.#nodes();
      this.#inRange = outerRange;
      const otherwise = this.#otherwise(kind, offset);
      this.variables.length = outerVariables;
      return { kind, offset, pipeline, body, otherwise };
    });
  }

  /** Reads up to and including the block's `end`, which a chain of `else if` or `else with` shares. */
  #otherwise(kind: Block["kind"], start: number): Node[] {
    let nodes: Node[] = [];
    if (this.#at("else")) {
      const { offset } = this.next();
      this.next();
      if (kind !== "range" && this.peek().text === kind) return [this.#block(kind, offset)];
      this.expect("close", "}}");
      nodes = this.#nodes();
    }
    this.#end(kind, start);
    return nodes;
  }

  #define(name: string, offset: number): void {
    this.expect("close", "}}");
    const outer = [this.variables, this.#inRange] as const;
    [this.variables, this.#inRange] = [["$"], false];
    const body = this.nested(offset, () => this.#nodes());
    this.#end("template", offset);
    [this.variables, this.#inRange] = outer;

    const earlier = this.#definitions.get(name);
    if (!earlier || isBlank(earlier)) this.#definitions.set(name, body);
    else if (!isBlank(body)) throw new TemplateError(offset, `the template ${name} is defined twice`, "rename one");
  }

  #end(what: string, start: number): void {
    if (this.#at("else")) throw new TemplateError(this.peek().offset, `this ${what} takes no more else`, "remove it");
    if (!this.#at("end")) throw new TemplateError(start, `this ${what} has no end`, "add {{ end }}");
    this.next();
    this.#closed(this.next());
  }

  #name(): string {
    return stringOf(this.expect("string", "the name of a template, in quotes"));
  }

  #at(keyword: string): boolean {
    return this.peek().kind === "open" && this.peek(1).text === keyword;
  }

  #closed<T>(parsed: T): T {
    this.expect("close", "}}");
    return parsed;
  }
}

function isBlank(nodes: readonly Node[]): boolean {
  return nodes.every((node) => node.kind === "text" && node.text.trim() === "");
}
