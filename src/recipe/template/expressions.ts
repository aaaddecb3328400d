import { nearest } from "../../support/nearest.ts";
import { TemplateError } from "./error.ts";
import { type Token, tokenize } from "./lexer.ts";
import { limits } from "./limits.ts";
import { characterOf, numberOf, stringOf } from "./literals.ts";
import type { Functions } from "./signature.ts";
import type { Command, Operand, Pipeline } from "./syntax.ts";

const constants = new Map([
  ["true", true],
  ["false", false],
  ["nil", null],
]);

/** Reads what stands between the braces. `Parser` adds the blocks around it. */
export class ExpressionParser {
  protected readonly mentions = new Set<string>();
  /** The variables in scope. */
  protected variables = ["$"];
  readonly #tokens: readonly Token[];
  readonly #functions: Functions;
  #index = 0;
  #depth = 0;

  constructor(source: string, functions: Functions) {
    this.#tokens = tokenize(source);
    this.#functions = functions;
  }

  /** The next token that is not white space, or a later one. */
  protected peek(ahead = 0): Token {
    const upcoming = this.#tokens.slice(this.#index, this.#index + 2 * ahead + 2);
    return upcoming.filter(({ kind }) => kind !== "space")[ahead] ?? { kind: "end", text: "", offset: 0 };
  }

  protected next(): Token {
    const token = this.peek();
    if (token.kind !== "end") this.#index = this.#tokens.indexOf(token, this.#index) + 1;
    return token;
  }

  protected accept(text: string): boolean {
    const token = this.peek();
    const found = token.kind !== "text" && token.text === text;
    if (found) this.next();
    return found;
  }

  protected expect(kind: Token["kind"], what: string): Token {
    if (this.peek().kind !== kind) throw unexpected(this.peek(), what);
    return this.next();
  }

  protected nested<T>(offset: number, parse: () => T): T {
    if (++this.#depth > limits.depth) {
      throw new TemplateError(offset, `this is nested more than ${limits.depth} deep`, "flatten the template");
    }
    const parsed = parse();
    this.#depth--;
    return parsed;
  }

  /** Only `range` has two targets. */
  protected pipeline(maximumTargets: 1 | 2 = 1): Pipeline {
    const { offset } = this.peek();
    const { targets, declares } = this.#targets(maximumTargets);
    const commands = [this.#command()];
    while (this.accept("|") && !endsCommand(this.peek())) {
      const command = this.#command();
      if (command.head.kind === "constant" || command.head.kind === "dot") {
        throw new TemplateError(command.head.offset, "only a function can follow |", "name a function here");
      }
      commands.push(command);
    }
    if (declares) this.variables.push(...targets);
    return { offset, targets, declares, commands };
  }

  #targets(maximum: number): { targets: string[]; declares: boolean } {
    const count = maximum === 2 && this.peek(1).text === "," ? 2 : 1;
    const operator = this.peek(2 * count - 1).text;
    if (this.peek().kind !== "variable" || (operator !== ":=" && operator !== "=")) {
      return { targets: [], declares: false };
    }
    const declares = operator === ":=";
    const targets = Array.from({ length: count }, () => {
      const token = this.expect("variable", "a variable");
      this.next();
      return declares ? token.text : this.#declared(token);
    });
    return { targets, declares };
  }

  #command(): Command {
    const head = this.#operand();
    const args: Operand[] = [];
    while (!endsCommand(this.peek())) {
      if (this.#tokens[this.#index]?.kind !== "space") throw unexpected(this.peek(), "a space, | or }}");
      args.push(this.#operand());
    }
    return { head, args };
  }

  #operand(): Operand {
    const { kind, offset } = this.peek();
    const names = kind === "field" ? [this.next().text.slice(1)] : [];
    const term: Operand = kind === "field" ? { kind: "dot", offset } : this.#term();
    const takesFields = kind === "field" || (term.kind !== "constant" && term.kind !== "dot");
    while (takesFields && this.#tokens[this.#index]?.kind === "field") names.push(this.next().text.slice(1));
    for (const name of names) this.mentions.add(name);
    return names.length > 0 ? { kind: "fields", offset, of: term, names } : term;
  }

  #term(): Operand {
    const token = this.next();
    const { kind, text, offset } = token;
    if (kind === "number") return { kind: "constant", offset, value: numberOf(token) };
    if (kind === "character") return { kind: "constant", offset, value: characterOf(token) };
    if (kind === "variable") return { kind, offset, name: this.#declared(token) };
    if (kind === "word") return this.#word(token);
    if (kind === "string") {
      const value = stringOf(token);
      this.mentions.add(value);
      return { kind: "constant", offset, value };
    }
    if (text === ".") return { kind: "dot", offset };
    if (text !== "(") throw unexpected(token, "a value");
    const pipeline = this.nested(offset, () => this.pipeline());
    if (!this.accept(")")) throw new TemplateError(offset, "this ( is not closed", "add the )");
    return { kind: "group", offset, pipeline };
  }

  #word({ text: name, offset }: Token): Operand {
    if (constants.has(name)) return { kind: "constant", offset, value: constants.get(name) };
    const definition = Object.hasOwn(this.#functions, name) ? this.#functions[name] : undefined;
    if (definition) return { kind: "function", offset, name, definition };
    const similar = nearest(name, Object.keys(this.#functions));
    const others = `use a function that docs/reference/recipes.md lists${similar ? `, such as ${similar}` : ""}`;
    throw new TemplateError(offset, `the function ${name} is not supported`, `${others}; a -t value is .${name}`);
  }

  #declared({ text: name, offset }: Token): string {
    if (this.variables.includes(name)) return name;
    const similar = nearest(name, this.variables.slice(1));
    const fix = `declare it earlier, outside any block that has ended, with {{ ${name} := VALUE }}`;
    throw new TemplateError(
      offset,
      `the variable ${name} is not defined`,
      similar ? `write ${similar}, or ${fix}` : fix,
    );
  }
}

function endsCommand({ kind, text }: Token): boolean {
  return kind === "close" || text === "|" || text === ")";
}

function unexpected({ text, offset }: Token, wanted: string): TemplateError {
  return new TemplateError(offset, `${text.trim()} is not expected here`, `write ${wanted}`);
}
