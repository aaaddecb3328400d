import { stripVTControlCharacters } from "node:util";

/** Another program's text, unable to steer a terminal or, with the older syntax, a workflow runner. */
export function harmless(text: string): string {
  return stripVTControlCharacters(text)
    .replace(/[^\P{Cc}\t\n]/gu, "")
    .replaceAll("##[", "## [");
}

/** The text of these lines, in which a line break within a name cannot pass for the start of another line. */
export function harmlessLines(lines: readonly string[]): string {
  return lines.map((line) => `${harmless(line).replaceAll("\n", "\\n")}\n`).join("");
}
