import { BuildError, messageOf } from "../support/errors.ts";

/** One line of `doctor`'s report. A problem would stop a build, and a warning might. */
export interface Check {
  readonly status: "ok" | "warning" | "problem" | "unchecked";
  /** What was looked at, such as `host` or a region. */
  readonly subject: string;
  readonly finding: string;
  readonly fix?: string | undefined;
}

/** The problem that a thrown error stands for. Only its first line is kept, since AWS may go on to quote the request. */
export function problemOf(subject: string, error: unknown): Check {
  const fix = error instanceof BuildError ? error.fix : undefined;
  return { status: "problem", subject, finding: messageOf(error).replace(/\n.*/s, ""), fix };
}
