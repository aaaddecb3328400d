import { stripVTControlCharacters } from "node:util";

/** Another program's text, unable to steer a terminal or, with the older syntax, a workflow runner. */
export function harmless(text: string): string {
  return stripVTControlCharacters(text)
    .replace(/[^\P{Cc}\t\n]/gu, "")
    .replaceAll("##[", "## [");
}
