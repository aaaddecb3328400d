// Gives every manifest below a folder a dry run: node scripts/plan-folder.js [--verbose] FOLDER
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { glob } from "tinyglobby";
import { importSource } from "./import-source.js";

const { values, positionals } = parseArgs({ allowPositionals: true, options: { verbose: { type: "boolean" } } });
const [folder] = positionals;
const pattern = "**/*.{yml,yaml,json}";
const files = folder ? await glob(pattern, { cwd: resolve(folder), caseSensitiveMatch: false }) : [];
if (positionals.length !== 1 || files.length === 0) {
  console.error("usage: node scripts/plan-folder.js [--verbose] FOLDER, where FOLDER holds manifests");
  process.exit(2);
}

const { plan, InputError, formatDiagnostic } = await importSource("api.ts", "support/errors.ts");
const show = (diagnostics) => {
  for (const diagnostic of diagnostics) console.log(formatDiagnostic(diagnostic).replace(/^/gm, "        "));
};

let planned = 0;
for (const file of files.sort()) {
  try {
    const { tasks, warnings, refusals } = await plan(join(folder, file));
    const verdict = refusals.length > 0 ? ", a build would be refused" : "";
    console.log(`ok      ${file}: ${tasks.length} tasks, ${warnings.length} warnings${verdict}`);
    if (values.verbose) show([...warnings, ...refusals]);
    planned += 1;
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    console.log(`FAILED  ${file}`);
    show(error.diagnostics.filter(({ severity }) => values.verbose || severity === "error"));
  }
}
console.log(`${planned} of ${files.length} manifests planned`);
process.exitCode = planned === files.length ? 0 : 1;
