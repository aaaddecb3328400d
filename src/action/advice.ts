const inputsByFlag = new Map([
  ["--boot-test", "boot-test: true"],
  ["--install-tools", "install-tools: true"],
  ["--log", "output-dir"],
  ["--no-cache", "cache: false"],
  ["--no-publish", "publish: false"],
  ["--output-dir", "output-dir"],
  ["--set", "set"],
  ["--template-var", "template-vars"],
  ["--environ-var", "environment-vars"],
]);

/** The engine's advice names the command's flags, which a workflow has no way to pass. */
export function inTermsOfInputs(fix: string): string {
  return fix.replace(/(?<=^|\s)--[\w-]+/g, (flag) => {
    const input = inputsByFlag.get(flag);
    return input ? `the input ${input}` : flag;
  });
}
