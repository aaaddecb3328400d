import { existsSync } from "node:fs";
import { rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { build } from "esbuild";
import { writeDeclarations } from "./declarations.js";
import { writeLicences } from "./licences.js";

const project = resolve(import.meta.dirname, "..");

const entryPoints = {
  cli: "src/cli/main.ts",
  remote: "src/cli/remote.ts",
  action: "src/action/main.ts",
  post: "src/action/post.ts",
  "cache-transfer": "src/action/cache-transfer.ts",
  worker: "src/worker/main.ts",
  api: "src/api.ts",
};

// The Actions toolkit is ESM only, and some of its dependencies call require().
const requireForEsm =
  'import { createRequire as __createRequire } from "node:module"; const require = __createRequire(import.meta.url);';

export async function bundle(outdir) {
  await rm(outdir, { recursive: true, force: true });
  return await build({
    absWorkingDir: project,
    entryPoints: Object.fromEntries(Object.entries(entryPoints).filter(([, file]) => existsSync(join(project, file)))),
    outdir,
    bundle: true,
    // Chunks let a dry run start without parsing the AWS SDK. They sit beside the entry points, so that any of
    // them finds worker.js next to itself.
    splitting: true,
    chunkNames: "chunk-[hash]",
    format: "esm",
    platform: "node",
    target: "node20",
    mainFields: ["module", "main"],
    minify: true,
    keepNames: true,
    preserveSymlinks: true,
    legalComments: "none",
    banner: { js: requireForEsm },
    metafile: true,
  });
}

if (process.argv[1] === import.meta.filename) {
  const outdir = resolve(process.argv[2] ?? join(project, "dist"));
  const { metafile } = await bundle(outdir);
  await writeLicences(project, Object.keys(metafile.inputs), join(outdir, "licenses.txt"));
  await writeDeclarations(project, join(outdir, "types"));
}
