import {
  __name
} from "./shared.esbuild-helpers.js";

// src/support/harmless.ts
import { stripVTControlCharacters } from "node:util";
function harmless(text) {
  return stripVTControlCharacters(text).replace(/[^\P{Cc}\t\n]/gu, "").replaceAll("##[", "## [");
}
__name(harmless, "harmless");
function harmlessLines(lines) {
  return lines.map((line) => `${harmless(line).replaceAll("\n", "\\n")}
`).join("");
}
__name(harmlessLines, "harmlessLines");

export {
  harmless,
  harmlessLines
};
