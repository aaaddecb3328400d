import { execFile } from "node:child_process";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { build } from "esbuild";

const project = resolve(import.meta.dirname, "..");

/** What `--help` prints for the command and each subcommand, as `[name, text]`. dist/ may be behind the source. */
export async function commandHelp() {
  // The bundle lies in the project, where it finds the packages.
  await mkdir(join(project, ".build"), { recursive: true });
  const outdir = await mkdtemp(join(project, ".build/help-"));
  try {
    await build({
      entryPoints: [join(project, "src/cli/main.ts")],
      outdir,
      bundle: true,
      splitting: true,
      format: "esm",
      platform: "node",
      packages: "external",
      logLevel: "error",
    });
    const helpOf = async (...words) => {
      const { stdout } = await promisify(execFile)(process.execPath, [join(outdir, "main.js"), ...words, "--help"]);
      return [["bootstrap-vz", ...words].join(" "), stdout];
    };
    const main = await helpOf();
    const subcommands = main[1].split("\nCommands:\n")[1].match(/(?<=^ {2})\w+/gm);
    return [main, ...(await Promise.all(subcommands.map((name) => helpOf(name))))];
  } finally {
    await rm(outdir, { recursive: true });
  }
}
