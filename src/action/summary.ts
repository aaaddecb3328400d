import { appendFileSync } from "node:fs";
import type { Diagnostic } from "../support/errors.ts";
import { MiB } from "../support/size.ts";
import { blocks, fenced } from "./markdown.ts";
import { describeDiagnostic } from "./messages.ts";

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

/** A review starts with what matters most, so a long one loses its end and not its place in the summary. */
export function reviewSection(review: string): string {
  return listing("diff", review, limit / 2);
}

/** A code block with as many whole lines as fit in these bytes. */
function listing(language: string, content: string, bytes: number): string {
  const encoded = Buffer.from(content);
  if (encoded.length <= bytes) return fenced(language, content);
  return blocks(fenced(language, encoded.toString("utf8", 0, encoded.lastIndexOf("\n", bytes) + 1)), cutNote);
}

/** A step shows only ten annotations of a kind, so the summary lists them all. */
export function diagnosticsSection(diagnostics: readonly Diagnostic[]): string {
  const entries = diagnostics.map((each) => `${each.severity}: ${describeDiagnostic(each)}`);
  return entries.length > 0 ? listing("text", entries.join("\n"), limit / 4) : "";
}
