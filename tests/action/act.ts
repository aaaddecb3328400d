import { execFile, execFileSync } from "node:child_process";
import { once } from "node:events";
import { cpSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { condaPath } from "../support/conda.ts";
import { writeFiles } from "../support/files.ts";
import { bundleDirectory, projectDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";

/** A directory with the action, and with these further paths of the project. */
export function copyOfAction(...paths) {
  const directory = scratch();
  cpSync(bundleDirectory, join(directory, "dist"), { recursive: true });
  for (const path of ["action.yml", "package.json", ...paths]) {
    cpSync(join(projectDirectory, path), join(directory, path), { recursive: true });
  }
  return directory;
}

/** Makes a directory a repository with one commit. Gives the function that commits further files. */
export function startRepository(cwd) {
  const git = (...args) =>
    execFileSync("git", ["-c", "user.name=test", "-c", "user.email=test@example.org", ...args], { cwd, stdio: "pipe" });
  git("init");
  git("remote", "add", "origin", "https://github.com/example/images");
  const commit = (files) => {
    writeFiles(files, cwd);
    git("add", ".");
    git("commit", "--message", "Change");
  };
  commit({});
  return commit;
}

/**
 * Runs a workflow on this machine, in a network of its own. That has only loopback, for act's cache service and for the
 * stand-in `aws`.
 */
export async function act(context, cwd, event, workflow, { flags = [], aws } = {}) {
  const home = scratch();
  const argv = [
    ...(aws ? await relayTo(aws.server, join(home, "aws.socket")) : []),
    ...[await condaPath(context, "act"), event, "--workflows", `.github/workflows/${workflow}`],
    ...["ubuntu-24.04", "ubuntu-24.04-arm"].flatMap((label) => ["--platform", `${label}=-self-hosted`]),
    ...["--use-gitignore=false", "--cache-server-addr", "127.0.0.1", "--container-daemon-socket", "-"],
    ...Object.entries({ ...aws?.env, BOOTSTRAP_VZ_JOURNAL_DIR: join(home, "journal") }).flatMap((pair) => [
      "--env",
      pair.join("="),
    ]),
    ...flags,
  ];
  const env = { PATH: process.env.PATH, HOME: home, ACT_DISABLE_VERSION_CHECK: "1", NO_COLOR: "1" };
  const isolated = ["--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh", ...argv];
  const { stdout } = await promisify(execFile)("unshare", isolated, { cwd, env, maxBuffer: 1 << 26 }).catch((error) => {
    throw new Error(`act failed:\n${error.stdout}${error.stderr}`);
  });
  return stdout;
}

/** The words before a command that let it reach one of our servers from another network, on the same port. */
async function relayTo(server, socketPath) {
  const entrance = createServer((socket) => server.emit("connection", socket)).listen(socketPath);
  onTestFinished(() => void entrance.close());
  await once(entrance, "listening");
  return [process.execPath, join(import.meta.dirname, "relay.mjs"), String(server.address().port), socketPath];
}
