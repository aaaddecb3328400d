import { type Diagnostic, InputError, type Position } from "../../support/errors.ts";
import { checkExpansion } from "./limits.ts";
import type { Node } from "./node.ts";

export interface SyntaxOptions {
  /** With this, a repeated key is no fault: the later value wins, and this is told. */
  readonly onRepeatedKey?: (key: string, at: Position) => void;
}

/** What the YAML and the JSON parser have in common: positions, the faults so far, and the rules for keys. */
export class Syntax {
  readonly #file: string;
  readonly #options: SyntaxOptions;
  readonly #lineStarts: readonly number[];
  readonly #faults: Diagnostic[] = [];

  constructor(text: string, file: string, options: SyntaxOptions = {}) {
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
    this.#faults.push({ severity: "error", at, problem, fix });
  }

  addEntry(entries: Map<string, Node>, key: string, keyAt: Position, value: Node): void {
    const first = entries.get(key)?.keyAt;
    const { onRepeatedKey } = this.#options;
    if (first && !onRepeatedKey) {
      this.fault(keyAt, `the key ${key} is repeated: it is also on line ${first.line}`, "keep one of the two");
    } else if (key === "__proto__") {
      this.fault(keyAt, "__proto__ cannot be a key", "rename it");
    } else {
      if (first) onRepeatedKey?.(key, keyAt);
      entries.set(key, { ...value, keyAt });
    }
  }

  empty(): InputError {
    return InputError.of("the file is empty", "check that this is the right file and that it was saved", {
      file: this.#file,
      line: 1,
      column: 1,
    });
  }

  throwFaults(): void {
    if (this.#faults.length > 0) throw new InputError(this.#faults.slice(0, 100));
  }

  finish(root: Node): Node {
    this.throwFaults();
    checkExpansion(root);
    return root;
  }
}
