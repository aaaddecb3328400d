import { execFile, execFileSync } from "node:child_process";
import { cpSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { condaPath } from "../support/conda.ts";
import { fsck } from "../support/disk.ts";
import { writeFiles } from "../support/files.ts";
import { bundleDirectory, projectDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";
import { tinyImage } from "../support/tiny.ts";
import { checkoutOf } from "./job.ts";

/** A repository with the action, its official manifests and its workflows. */
function repository() {
  const cwd = scratch();
  cpSync(bundleDirectory, join(cwd, "dist"), { recursive: true });
  for (const path of ["action.yml", "package.json", "manifests/official", ".github/workflows"]) {
    cpSync(join(projectDirectory, path), join(cwd, path), { recursive: true });
  }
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
  return { cwd, commit };
}

/** Runs a workflow on this machine, in a network of its own that has only loopback for act's cache service. */
async function act(context, cwd, event, workflow) {
  const home = scratch();
  const argv = [
    ...[await condaPath(context, "act"), event, "--workflows", `.github/workflows/${workflow}`],
    ...["--platform", "ubuntu-24.04=-self-hosted", "--use-gitignore=false", "--cache-server-addr", "127.0.0.1"],
    ...["--env", `BOOTSTRAP_VZ_JOURNAL_DIR=${join(home, "journal")}`, "--container-daemon-socket", "-"],
  ];
  const env = { PATH: process.env.PATH, HOME: home, ACT_DISABLE_VERSION_CHECK: "1", NO_COLOR: "1" };
  const isolated = ["--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh", ...argv];
  const { stdout } = await promisify(execFile)("unshare", isolated, { cwd, env, maxBuffer: 1 << 26 }).catch((error) => {
    throw new Error(`act failed:\n${error.stdout}${error.stderr}`);
  });
  return stdout;
}

test("the pull request workflow runs under act, and shows what the change does", async (context) => {
  const { cwd, commit } = repository();
  const manifest = "manifests/official/base/debian.yml";
  const text = readFileSync(join(cwd, manifest), "utf8");
  commit({ [manifest]: text.replace(/^plugins:\n/m, "$&  root_password: { password: only-for-a-test }\n") });

  const log = await act(context, cwd, "pull_request", "pull-request.yml");
  expect(log).toContain("Job succeeded");
  expect(log).toMatch(/Summary[\s\S]*set-root-password/);
});

test("a build runs under act, with its outputs and its post step", async (context) => {
  const { cwd, commit } = repository();
  const kept = scratch();
  const steps = [
    { uses: "actions/checkout@v6" },
    { uses: "./", id: "image", with: { manifest: "image.yml", "output-dir": "out", "install-tools": false } },
    { run: `cp --sparse=always "$DISK" ${kept}/`, env: { DISK: "${{ steps.image.outputs.image-path }}" } },
  ];
  const workflow = { name: "Build", on: "push", jobs: { build: { "runs-on": "ubuntu-24.04", steps } } };
  commit({ ".github/workflows/build.yml": stringify(workflow) });
  for (const [name, content] of Object.entries(checkoutOf(tinyImage()))) commit({ [name]: String(content) });

  const log = await act(context, cwd, "push", "build.yml");
  expect(log).toMatch(/Success - Post \.\/[\s\S]*Job succeeded/);
  expect(readdirSync(kept).map((name) => fsck(join(kept, name)))).toEqual([["ext4"]]);
});
