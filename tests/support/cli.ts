import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { stringify } from "yaml";
import { bundleDirectory, sharedCacheDirectory } from "./paths.ts";
import { scratch } from "./scratch.ts";

/**
 * Starts the bundled command. Its journal, default cache and default logs go below `directory`, which is also its
 * working directory. Without one, it gets a directory that lasts as long as the current test.
 */
export function startCli(args, { directory = scratch(), env = {}, command = "cli.js", node, ...options } = {}) {
  const journalDirectory = join(directory, "journal");
  const child = spawn(node ?? process.execPath, [resolve(bundleDirectory, command), ...args], {
    cwd: directory,
    env: {
      ...process.env,
      BOOTSTRAP_VZ_JOURNAL_DIR: journalDirectory,
      XDG_CACHE_HOME: join(directory, "cache"),
      XDG_STATE_HOME: join(directory, "state"),
      ...env,
    },
    ...options,
  });
  const printed = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      printed[name] += text;
    });
  }
  const finished = new Promise((resolve) =>
    child.once("close", (status, signal) => resolve({ status: status ?? signal, ...printed, directory })),
  );

  /** Resolves once standard error has shown this text. */
  const shows = (text) =>
    new Promise((resolve, reject) => {
      const look = () => printed.stderr.includes(text) && resolve();
      look();
      child.stderr.on("data", look);
      finished.then(() => reject(new Error(`the command ended without showing "${text}":\n${printed.stderr}`)));
    });
  return { child, finished, shows, directory, journalDirectory };
}

/** Runs the bundled command to its end, with nothing on its input: `{ status, stdout, stderr, directory }`. */
export function runCli(args, options) {
  const { child, finished } = startCli(args, options);
  child.stdin.end();
  return finished;
}

/**
 * Starts a build with `--json`, the shared cache and `DIRECTORY/out` for the outputs. The manifest is an object, a text
 * of several lines, or a path. `finished` also has `result`, `artifact(kind)` for a path, and `log()` for the log's text.
 */
export function startBuild(manifest, { args = [], directory = scratch(), ...options } = {}) {
  const isPath = typeof manifest === "string" && !manifest.includes("\n");
  const file = isPath ? manifest : join(directory, "image.yml");
  if (!isPath) writeFileSync(file, typeof manifest === "string" ? manifest : stringify(manifest));
  const outputDirectory = join(directory, "out");
  const flags = ["--json", "--output-dir", outputDirectory, "--cache-dir", sharedCacheDirectory];
  const running = startCli([...flags, ...args, file], { directory, ...options });

  const finished = running.finished.then((ended) => {
    const result = ended.stdout.startsWith("{") ? JSON.parse(ended.stdout) : undefined;
    const artifact = (kind) => result?.artifacts.find((each) => each.kind === kind)?.path;
    return { ...ended, outputDirectory, result, artifact, log: () => readFileSync(artifact("log"), "utf8") };
  });
  return { ...running, outputDirectory, finished };
}

/** Runs a build to its end, whatever its status. */
export function tryBuild(manifest, options) {
  const { child, finished } = startBuild(manifest, options);
  child.stdin.end();
  return finished;
}

/** Runs a build that has to succeed. In `beforeAll`, pass a `directory` of your own. */
export async function build(manifest, options) {
  const built = await tryBuild(manifest, options);
  if (built.status !== 0) throw new Error(`the build ended with ${built.status}:\n${built.stderr}`);
  return built;
}
