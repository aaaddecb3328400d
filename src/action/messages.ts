import type { Failure } from "../engine/events.ts";
import { type Diagnostic, formatDiagnostic } from "../support/errors.ts";
import { harmless } from "../support/harmless.ts";

const inputsByFlag = new Map([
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
  ["--environ-var", "environment-vars"],
]);

export function describeDiagnostic(diagnostic: Diagnostic): string {
  return harmless(formatDiagnostic({ ...diagnostic, fix: inTermsOfInputs(diagnostic.fix) }));
}

export function describeProblem({ problem, command, fix }: Failure): string {
  const details = [command && `  command: ${command}`, fix && `  fix: ${inTermsOfInputs(fix)}`];
  return harmless([problem, ...details].filter(Boolean).join("\n"));
}

/** The engine's advice names the command's flags, which a workflow has no way to pass. */
export function inTermsOfInputs(fix: string): string {
  return fix.replace(/(?<=^|\s)--[\w-]+/g, (flag) => {
    const input = inputsByFlag.get(flag);
    return input ? `the input ${input}` : flag;
  });
}
