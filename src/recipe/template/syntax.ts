import type { TemplateFunction } from "./signature.ts";
import type { Value } from "./values.ts";

export type Operand = { readonly offset: number } & (
  | { readonly kind: "constant"; readonly value: Value }
  | { readonly kind: "dot" }
  | { readonly kind: "variable"; readonly name: string }
  | { readonly kind: "function"; readonly name: string; readonly definition: TemplateFunction }
  | { readonly kind: "group"; readonly pipeline: Pipeline }
  | { readonly kind: "fields"; readonly of: Operand; readonly names: readonly string[] }
);

export interface Command {
  readonly head: Operand;
  readonly args: readonly Operand[];
}

export interface Pipeline {
  readonly offset: number;
  /** The variables before `:=` or `=`. */
  readonly targets: readonly string[];
  readonly declares: boolean;
  readonly commands: readonly Command[];
}

export interface Block {
  readonly kind: "if" | "with" | "range";
  readonly offset: number;
  readonly pipeline: Pipeline;
  readonly body: readonly Node[];
  readonly otherwise: readonly Node[];
}

export type Node =
  | Block
  | ({ readonly offset: number } & (
      | { readonly kind: "text"; readonly text: string }
      | { readonly kind: "action"; readonly pipeline: Pipeline }
      | { readonly kind: "template"; readonly name: string; readonly pipeline: Pipeline | undefined }
      | { readonly kind: "break" | "continue" }
    ));

export interface Template {
  readonly body: readonly Node[];
  readonly definitions: ReadonlyMap<string, readonly Node[]>;
  /** Every field name and string constant, also those in branches that do not run. */
  readonly mentions: ReadonlySet<string>;
}
