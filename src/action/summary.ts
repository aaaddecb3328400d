import { appendFileSync } from "node:fs";
import type { Diagnostic } from "../support/errors.ts";
import { MiB } from "../support/size.ts";
import { inTermsOfInputs } from "./advice.ts";
import { code, table, text } from "./markdown.ts";

/** A runner drops the whole summary of a step that writes more. */
const limit = MiB;
const cutNote = "*The rest does not fit in a job summary. The step's log has it.*\n";

/** The job summary, written section by section so that a cancelled step keeps what it has. */
export class Summary {
  #room = limit - cutNote.length;

  add(section: string): void {
    const file = process.env.GITHUB_STEP_SUMMARY;
    if (!file || !section || this.#room < 0) return;
    const content = `${section}\n\n`;
    this.#room -= Buffer.byteLength(content);
    appendFileSync(file, this.#room < 0 ? cutNote : content);
  }
}

/** A step shows only ten annotations of a kind, so the summary lists them all. */
export function diagnosticsTable(diagnostics: readonly Diagnostic[]): string {
  const rows = diagnostics.map(({ severity, at, problem, fix }) => [
    severity,
    at ? code(`${at.file}:${at.line}`) : "",
    text(problem),
    text(inTermsOfInputs(fix)),
  ]);
  return table(["", "Where", "Problem", "Fix"], rows);
}
