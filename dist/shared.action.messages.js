import {
  harmless
} from "./shared.support.harmless.js";
import {
  formatDiagnostic
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/action/markdown.ts
function text(value) {
  return value.replace(/[^\p{L}\p{N} .,:/=+-]|:(?=\/)|(?<=www)\./giu, (character) => `&#${character.codePointAt(0)};`);
}
__name(text, "text");
function code(value) {
  return `<code>${text(value)}</code>`;
}
__name(code, "code");
function fenced(language, content) {
  const fence = "`".repeat(Math.max(2, ...(content.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  return `${fence}${language}
${content.trimEnd()}
${fence}`;
}
__name(fenced, "fenced");
function table(header, rows) {
  if (rows.length === 0) return "";
  return [header, header.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}
__name(table, "table");
function folded(title, body) {
  return body && `<details><summary>${title}</summary>

${body}

</details>`;
}
__name(folded, "folded");
function blocks(...parts) {
  return parts.filter(Boolean).join("\n\n");
}
__name(blocks, "blocks");

// src/action/messages.ts
var inputsByFlag = /* @__PURE__ */ new Map([
  ["--ami", "ami"],
  ["--boot-test", "boot-test: true"],
  ["--install-tools", "install-tools: true"],
  ["--log", "output-dir"],
  ["--no-cache", "cache: false"],
  ["--no-publish", "publish: false"],
  ["--output-dir", "output-dir"],
  ["--set", "set"],
  ["--target", "target"],
  ["--template-var", "template-vars"],
  ["--environ-var", "environment-vars"]
]);
function describeDiagnostic(diagnostic) {
  return harmless(formatDiagnostic({ ...diagnostic, fix: inTermsOfInputs(diagnostic.fix) }));
}
__name(describeDiagnostic, "describeDiagnostic");
function describeProblem({ problem, command, fix }) {
  const details = [command && `  command: ${command}`, fix && `  fix: ${inTermsOfInputs(fix)}`];
  return harmless([problem, ...details].filter(Boolean).join("\n"));
}
__name(describeProblem, "describeProblem");
function inTermsOfInputs(fix) {
  return fix.replace(/(?<=^|\s)--[\w-]+/g, (flag) => {
    const input = inputsByFlag.get(flag);
    return input ? `the input ${input}` : flag;
  });
}
__name(inTermsOfInputs, "inTermsOfInputs");

export {
  text,
  code,
  fenced,
  table,
  folded,
  blocks,
  describeDiagnostic,
  describeProblem,
  inTermsOfInputs
};
