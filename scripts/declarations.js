import { execFileSync } from "node:child_process";
import { cp, mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

/** Writes api.d.ts and the declarations that it leads to. */
export async function writeDeclarations(project, outdir) {
  const all = await mkdtemp(join(tmpdir(), "bootstrap-vz-types-"));
  try {
    const flags = ["--noEmit", "false", "--declaration", "--emitDeclarationOnly", "--rootDir", "src", "--outDir", all];
    execFileSync(join(project, "node_modules/.bin/tsc"), flags, { cwd: project, stdio: "inherit" });
    const needed = new Set(["api.d.ts"]);
    for (const file of needed) {
      const imports = (await readFile(join(all, file), "utf8")).matchAll(/(?:from |import\()"(\.[^"]+)\.ts"/g);
      for (const [, path] of imports) needed.add(join(dirname(file), `${path}.d.ts`));
      await cp(join(all, file), join(outdir, file));
    }
  } finally {
    await rm(all, { recursive: true });
  }
}
