import {
  __name
} from "./shared.esbuild-helpers.js";

// src/support/text.ts
function lines(...content) {
  return content.map((line) => `${line}
`).join("");
}
__name(lines, "lines");
function linesOf(text) {
  return text.split("\n").filter((line) => line !== "");
}
__name(linesOf, "linesOf");
function firstOf(names, shown = 5) {
  return names.slice(0, shown).join(", ") + (names.length > shown ? ` and ${names.length - shown} more` : "");
}
__name(firstOf, "firstOf");

export {
  lines,
  linesOf,
  firstOf
};
