import {
  blocks,
  describeDiagnostic,
  fenced
} from "./shared.action.messages.js";
import {
  MiB
} from "./shared.support.size.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/action/summary.ts
import { appendFileSync } from "node:fs";
var limit = MiB;
var cutNote = "*The rest does not fit in a job summary. The step's log has it.*\n";
var Summary = class {
  static {
    __name(this, "Summary");
  }
  #room = limit - cutNote.length;
  add(section) {
    const file = process.env.GITHUB_STEP_SUMMARY;
    if (!file || !section || this.#room < 0) return;
    const content = `${section}

`;
    this.#room -= Buffer.byteLength(content);
    appendFileSync(file, this.#room < 0 ? cutNote : content);
  }
};
function reviewSection(review) {
  return listing("diff", review, limit / 2);
}
__name(reviewSection, "reviewSection");
function listing(language, content, bytes) {
  const encoded = Buffer.from(content);
  if (encoded.length <= bytes) return fenced(language, content);
  return blocks(fenced(language, encoded.toString("utf8", 0, encoded.lastIndexOf("\n", bytes) + 1)), cutNote);
}
__name(listing, "listing");
function diagnosticsSection(diagnostics) {
  const entries = diagnostics.map((each) => `${each.severity}: ${describeDiagnostic(each)}`);
  return entries.length > 0 ? listing("text", entries.join("\n"), limit / 4) : "";
}
__name(diagnosticsSection, "diagnosticsSection");

export {
  Summary,
  reviewSection,
  diagnosticsSection
};
