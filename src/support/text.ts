/** The text of a file with these lines. */
export function lines(...content: readonly string[]): string {
  return content.map((line) => `${line}\n`).join("");
}

/** The lines of a text that are not empty. */
export function linesOf(text: string): string[] {
  return text.split("\n").filter((line) => line !== "");
}

/** The first few of a list, for a message. */
export function firstOf(names: readonly string[], shown = 5): string {
  return names.slice(0, shown).join(", ") + (names.length > shown ? ` and ${names.length - shown} more` : "");
}
