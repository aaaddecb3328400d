import { type Diagnostic, InputError, type Position } from "../support/errors.ts";
import { printable } from "./findings.ts";
import { checkExpansion } from "./limits.ts";
import type { Node, ScalarNode } from "./node.ts";

export interface SyntaxOptions {
  /** Makes a repeated key no fault: the later value wins, and this function is called. */
  readonly onRepeatedKey?: (key: string, at: Position) => void;
}

export type Explanation = readonly [problem: string, fix: string];

const notUtf8: Explanation = ["this text is not UTF-8, and its code page cannot be told", "save the file as UTF-8"];
const noBreakSpace: Explanation = ["this line has a no-break space, as web pages do", "type plain spaces instead"];

/** Causes of a syntax error that the line itself shows better than a parser's message does. */
const visibleCauses: readonly (readonly [RegExp, Explanation])[] = [
  [/^<{7} /, ["a merge conflict starts here", "keep one side of it, and remove the markers"]],
  [/^```/, ["this is the fence of a Markdown code block", "remove the lines that start with ```"]],
  [/\u00a0/, noBreakSpace],
  [/\uFFFD/, notUtf8],
];

/** What the YAML and the JSON parser have in common: positions, the faults so far, and the rules for keys. */
export class Syntax {
  readonly #text: string;
  readonly #file: string;
  readonly #options: SyntaxOptions;
  readonly #lineStarts: readonly number[];
  readonly #faults: Diagnostic[] = [];

  constructor(text: string, file: string, options: SyntaxOptions = {}) {
    this.#text = text;
    this.#file = file;
    this.#options = options;
    this.#lineStarts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
  }

  position(offset: number): Position {
    let [low, high] = [0, this.#lineStarts.length - 1];
    while (low < high) {
      const middle = Math.ceil((low + high) / 2);
      if ((this.#lineStarts[middle] ?? 0) <= offset) low = middle;
      else high = middle - 1;
    }
    return { file: this.#file, line: low + 1, column: offset - (this.#lineStarts[low] ?? 0) + 1 };
  }

  fault(at: Position, problem: string, fix: string): void {
    this.#faults.push({ severity: "error", at, problem: printable(problem), fix });
  }

  /** The error for the offset at which a parser gave up. Later errors follow from the first, and are left out. */
  parseError(offset: number, explain: (line: string) => Explanation): InputError {
    const at = this.position(offset);
    const line = this.#text.slice(offset - at.column + 1).split("\n", 1)[0] ?? "";
    const [problem, fix] = visibleCauses.find(([sign]) => sign.test(line))?.[1] ?? explain(line);
    return InputError.of(printable(problem), fix, at);
  }

  scalar(value: ScalarNode["value"], typed: string, at: Position): ScalarNode {
    if (typed.includes("\uFFFD")) this.fault(at, ...notUtf8);
    if (typed.includes("\0")) this.fault(at, "this text holds a NUL character", "remove it");
    return { kind: "scalar", value, typed, at };
  }

  addEntry(entries: Map<string, Node>, key: string, keyAt: Position, value: Node): void {
    const first = entries.get(key)?.keyAt;
    const { onRepeatedKey } = this.#options;
    if (first && !onRepeatedKey) {
      this.fault(keyAt, `the key ${key} is repeated: it is also on line ${first.line}`, "keep one of the two");
    } else if (key.includes("\u00a0")) {
      this.fault(keyAt, ...noBreakSpace);
    } else if (key === "__proto__") {
      this.fault(keyAt, "__proto__ cannot be a key", "rename it");
    } else {
      if (first) onRepeatedKey?.(key, keyAt);
      entries.set(key, { ...value, keyAt });
    }
  }

  empty(): InputError {
    return InputError.of(
      "the file is empty",
      "check that this is the right file and that it was saved",
      this.position(0),
    );
  }

  finish(root: Node): Node {
    if (this.#faults.length > 0) throw new InputError(this.#faults.slice(0, 100));
    checkExpansion(root);
    return root;
  }
}
