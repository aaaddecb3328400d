import { nearest } from "../../support/nearest.ts";
import { TemplateError, ValueError } from "./error.ts";
import { limits } from "./limits.ts";
import type { Block, Command, Node, Operand, Pipeline, Template } from "./syntax.ts";
import { describe, isList, isNil, isTrue, show, sortedEntries, type Value, weigh } from "./values.ts";

/** A stretch of the output, and where in the template it comes from. */
interface Piece {
  readonly start: number;
  readonly sourceOffset: number;
  /** Copied from the template character by character, rather than printed by an action. */
  readonly literal: boolean;
}

export interface Rendering {
  readonly text: string;
  /** The offsets of the actions that printed a value that is not set. */
  readonly unset: readonly number[];
  /** The offset in the template of what made this offset of the text. */
  sourceOffset(offset: number): number;
}

type Jump = "break" | "continue" | undefined;

/** Throws nothing but a `TemplateError`, and always ends. */
export function renderTemplate(template: Template, data: Value): Rendering {
  return new Renderer(template).render(data);
}

class Renderer {
  readonly #template: Template;
  readonly #pieces: Piece[] = [];
  readonly #unset = new Set<number>();
  #variables: { readonly name: string; value: Value }[] = [];
  #text = "";
  #work = 0;
  #depth = 0;

  constructor(template: Template) {
    this.#template = template;
  }

  render(data: Value): Rendering {
    this.#invoke(this.#template.body, data);
    return { text: this.#text, unset: [...this.#unset], sourceOffset: (offset) => locate(this.#pieces, offset) };
  }

  #invoke(nodes: readonly Node[], data: Value): void {
    const outer = this.#variables;
    this.#variables = [{ name: "$", value: data }];
    this.#run(nodes, data);
    this.#variables = outer;
  }

  #run(nodes: readonly Node[], dot: Value): Jump {
    const outerVariables = this.#variables.length;
    let jump: Jump;
    this.#depth++;
    for (const node of nodes) {
      jump = this.#node(node, dot);
      if (jump) break;
    }
    this.#depth--;
    this.#variables.length = outerVariables;
    return jump;
  }

  #node(node: Node, dot: Value): Jump {
    const { offset } = node;
    this.#spend(offset, 1);
    switch (node.kind) {
      case "text":
        return void this.#write(node.text, offset, true);
      case "action": {
        const value = this.#pipeline(node.pipeline, dot);
        return node.pipeline.targets.length > 0 ? undefined : void this.#print(value, offset);
      }
      case "template": {
        const { definitions } = this.#template;
        const body = definitions.get(node.name);
        if (body) return void this.#invoke(body, node.pipeline && this.#pipeline(node.pipeline, dot));
        const similar = nearest(node.name, definitions.keys());
        const fix = similar
          ? `write "${similar}"`
          : "define it; if the call is there to stop a build, check the -t values";
        throw new TemplateError(offset, `the template "${node.name}" is not defined`, fix);
      }
      case "break":
      case "continue":
        return node.kind;
      default: {
        const outerVariables = this.#variables.length;
        const jump = this.#block(node, dot);
        this.#variables.length = outerVariables;
        return jump;
      }
    }
  }

  #block({ kind, offset, pipeline, body, otherwise }: Block, dot: Value): Jump {
    const value = this.#pipeline(pipeline, dot);
    if (kind !== "range")
      return isTrue(value) ? this.#run(body, kind === "with" ? value : dot) : this.#run(otherwise, dot);

    let empty = true;
    for (const [key, item] of entriesOf(value, offset)) {
      empty = false;
      this.#spend(offset, value instanceof Map ? value.size : 1);
      const values = pipeline.targets.length === 2 ? [key, item] : [item];
      for (const [index, name] of pipeline.targets.entries()) this.#variable(name, offset).value = values[index];
      if (this.#run(body, item) === "break") break;
    }
    return empty ? this.#run(otherwise, dot) : undefined;
  }

  #pipeline({ offset, targets, declares, commands }: Pipeline, dot: Value): Value {
    this.#depth++;
    const [value] = commands.reduce<Value[]>((piped, command) => [this.#command(command, dot, piped)], []);
    this.#depth--;
    for (const name of targets) {
      if (declares) this.#variables.push({ name, value });
      else this.#variable(name, offset).value = value;
    }
    return value;
  }

  #command({ head, args }: Command, dot: Value, piped: readonly Value[]): Value {
    const { offset } = head;
    const count = args.length + piped.length;
    if (head.kind !== "function") {
      if (count === 0 && !(head.kind === "constant" && head.value === null)) return this.#operand(head, dot);
      throw new TemplateError(offset, "this is not a function", "start with a function, or remove the arguments");
    }

    const { name, definition } = head;
    if (count < definition.minimum || count > definition.maximum) {
      const wanted = `${definition.maximum > definition.minimum ? "at least " : ""}${definition.minimum}`;
      const problem = `${name} takes ${wanted} argument${definition.minimum === 1 ? "" : "s"}, not ${count}`;
      throw new TemplateError(offset, problem, "put each inner call in parentheses");
    }
    const values: Value[] = [];
    for (const operand of args) {
      values.push(this.#operand(operand, dot));
      if (definition.stopsAt?.(values.at(-1))) return values.at(-1);
    }
    values.push(...piped);
    if (/^print/.test(name) && values.some(isNil)) this.#unset.add(offset);
    return this.#guarded(offset, name, () => {
      this.#spend(offset, weigh(values));
      const result = definition.call(values);
      this.#spend(offset, weigh(result));
      return result;
    });
  }

  #operand(operand: Operand, dot: Value): Value {
    this.#spend(operand.offset, 1);
    switch (operand.kind) {
      case "constant":
        return operand.value;
      case "dot":
        return dot;
      case "variable":
        return this.#variable(operand.name, operand.offset).value;
      case "function":
        return this.#command({ head: operand, args: [] }, dot, []);
      case "group":
        return this.#pipeline(operand.pipeline, dot);
      case "fields":
        return operand.names.reduce(
          (holder, name) => {
            if (holder === undefined || holder instanceof Map) return holder?.get(name);
            const fix = `inside range or with, write $.${name} for a -t value`;
            throw new TemplateError(operand.offset, `${describe(holder)} has no field ${name}`, fix);
          },
          this.#operand(operand.of, dot),
        );
    }
  }

  #variable(name: string, offset: number) {
    const variable = this.#variables.findLast((each) => each.name === name);
    if (variable) return variable;
    throw new TemplateError(offset, `the variable ${name} is not defined`, "declare it in a part that always runs");
  }

  #print(value: Value, offset: number): void {
    if (isNil(value)) this.#unset.add(offset);
    this.#guarded(offset, "printing", () => this.#spend(offset, weigh(value)));
    this.#write(isNil(value) ? "<no value>" : show(value), offset, false);
  }

  #write(text: string, sourceOffset: number, literal: boolean): void {
    if (text === "") return;
    this.#pieces.push({ start: this.#text.length, sourceOffset, literal });
    this.#text += text;
    if (this.#text.length > limits.text) throw runaway(sourceOffset, `prints more than ${limits.text} characters`);
  }

  #spend(offset: number, work: number): void {
    this.#work += work;
    if (this.#work > limits.work) throw runaway(offset, `takes more than ${limits.work} steps`);
    if (this.#depth > 3 * limits.depth) throw runaway(offset, "calls itself too deeply");
  }

  #guarded<T>(offset: number, subject: string, work: () => T): T {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof ValueError)) throw error;
      throw new TemplateError(offset, `${subject}: ${error.message}`, "correct the arguments, or the -t values");
    }
  }
}

function* entriesOf(value: Value, offset: number): Iterable<readonly [Value, Value]> {
  if (value instanceof Map) yield* sortedEntries(value);
  else if (isList(value)) for (const [index, item] of value.entries()) yield [BigInt(index), item];
  else if (typeof value === "bigint") for (let index = 0n; index < value; index++) yield [index, index];
  else if (!isNil(value)) {
    throw new TemplateError(
      offset,
      `range cannot go over ${describe(value)}`,
      'make a list, as with splitList "," TEXT',
    );
  }
}

function runaway(offset: number, what: string): TemplateError {
  return new TemplateError(offset, `the template ${what}`, "look for a loop or a template call that does not end");
}

function locate(pieces: readonly Piece[], offset: number): number {
  let [low, high] = [0, pieces.length - 1];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if ((pieces[middle]?.start ?? 0) <= offset) low = middle;
    else high = middle - 1;
  }
  const piece = pieces[low];
  return piece ? piece.sourceOffset + (piece.literal ? offset - piece.start : 0) : 0;
}
