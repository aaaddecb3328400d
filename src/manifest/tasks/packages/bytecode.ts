import { availableParallelism } from "node:os";
import { bytecodeQueue } from "../../../debian/install/shims.ts";
import { readInventory } from "../../../debian/inventory/installed.ts";
import { plainLocale, type Root } from "../../../host/root.ts";
import { lines, linesOf } from "../../../support/text.ts";
import type { ManifestTask } from "../../task.ts";

export const compileBytecode: ManifestTask = {
  name: "compile-bytecode",
  description: "Compiling the bytecode of Python packages",
  phase: "package-installation",
  concurrent: true,
  cacheInputs: () => null,
  run: ({ root }) => compileQueuedBytecode(root),
};

/** Does what the packages' scripts asked of py3compile while they were installed. */
export async function compileQueuedBytecode(root: Root): Promise<void> {
  if (!(await root.exists(bytecodeQueue))) return;
  // A package that was upgraded is listed twice, and one that was purged is gone.
  const installed = new Set((await readInventory(root)).packages.map(({ name }) => name));
  const queued = [...new Set(linesOf(await root.read(bytecodeQueue)))].filter((name) =>
    installed.has(name.replace(/:.*/, "")),
  );
  const forEachPackage = ["xargs", "--no-run-if-empty", "--max-args=1", `--max-procs=${availableParallelism()}`];
  await root.exec([...forEachPackage, "py3compile", "-p"], { env: plainLocale, input: lines(...queued) });
  await root.remove(bytecodeQueue);
}
