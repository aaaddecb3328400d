/** A place in an input file. Lines and columns count from 1. */
export interface Position {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** Where, why and what to do. The fields feed both the terminal and a workflow annotation. */
export interface Diagnostic {
  readonly severity: "error" | "warning";
  readonly at?: Position | undefined;
  readonly problem: string;
  readonly fix: string;
}

export function formatDiagnostic({ at, problem, fix }: Diagnostic): string {
  const place = at ? `${at.file}:${at.line}:${at.column}: ` : "";
  return `${place}${problem}\n  fix: ${fix}`;
}

/** The input or the usage is wrong. Exit status 2. */
export class InputError extends Error {
  override readonly name = "InputError";
  readonly diagnostics: readonly Diagnostic[];

  constructor(diagnostics: readonly Diagnostic[]) {
    super(diagnostics.map(formatDiagnostic).join("\n"));
    this.diagnostics = diagnostics;
  }

  static of(problem: string, fix: string, at?: Position): InputError {
    return new InputError([{ severity: "error", at, problem, fix }]);
  }
}

/** The build cannot go on, for a reason that we can explain. Exit status 1. */
export class BuildError extends Error {
  override readonly name: string = "BuildError";
  fix: string | undefined;

  constructor(problem: string, details: { fix?: string; cause?: unknown } = {}) {
    super(problem, { cause: details.cause });
    this.fix = details.fix;
  }
}

/** The message of a thrown value, which need not be an Error. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Whether a system call failed with one of these codes, such as `ENOENT`. */
export function hasCode(error: unknown, ...codes: string[]): boolean {
  return error instanceof Error && "code" in error && codes.includes(String(error.code));
}

/** Resolves to undefined where a file operation finds no such file. */
export async function ifExists<T>(operation: Promise<T>): Promise<T | undefined> {
  try {
    return await operation;
  } catch (error) {
    if (hasCode(error, "ENOENT", "ENOTDIR")) return undefined;
    throw error;
  }
}

/** Whether an operation succeeds, where the cause of a failure does not matter. */
export async function succeeds(operation: Promise<unknown>): Promise<boolean> {
  const [{ status }] = await Promise.allSettled([operation]);
  return status === "fulfilled";
}

/** Like `Promise.all`, but a failure waits for the other work, which a rollback must not overtake. */
export async function allFinished(work: readonly Promise<unknown>[]): Promise<void> {
  await Promise.allSettled(work);
  await Promise.all(work);
}
