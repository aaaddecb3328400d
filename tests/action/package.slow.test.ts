import { execFile } from "node:child_process";
import { cpSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { fsck } from "../support/disk.ts";
import { bundleDirectory, projectDirectory, sharedCacheDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";

async function run(cwd, program, ...args) {
  const env = { ...process.env, BOOTSTRAP_VZ_JOURNAL_DIR: join(cwd, "journal") };
  return (await promisify(execFile)(program, args, { cwd, env })).stdout.trim();
}

/** The project as it would be committed now. */
function freshCheckout() {
  const checkout = scratch();
  const names = readdirSync(projectDirectory).filter((name) => !/^(\.git|\.build|dist|node_modules)$/.test(name));
  for (const name of names) cpSync(join(projectDirectory, name), join(checkout, name), { recursive: true });
  cpSync(bundleDirectory, join(checkout, "dist"), { recursive: true });
  return checkout;
}

async function packed(checkout) {
  return join(checkout, await run(checkout, "npm", "pack", "--silent"));
}

async function committed(checkout) {
  const git = (...args) => run(checkout, "git", "-c", "user.name=test", "-c", "user.email=test@example.org", ...args);
  await git("init");
  await git("add", ".");
  await git("commit", "--quiet", "--message", "release");
  return `git+file://${checkout}`;
}

test.each([
  ["npm pack", packed],
  ["a git URL", committed],
])("installed from %s with no registry, the command builds an image", async (_, sourceOf) => {
  const prefix = scratch();
  const offline = ["--offline", "--cache", join(prefix, "npm-cache")];
  await run(prefix, "npm", "install", "--global", "--prefix", prefix, ...offline, await sourceOf(freshCheckout()));

  const flags = ["--json", "--no-publish", "--output-dir", "out", "--cache-dir", sharedCacheDirectory];
  const manifest = "lib/node_modules/bootstrap-vz-action/manifests/reference.yml";
  const { artifacts } = JSON.parse(await run(prefix, join(prefix, "bin/bootstrap-vz"), ...flags, manifest));
  expect(fsck(artifacts.find(({ kind }) => kind === "disk").path).toSorted()).toEqual(["ext4", "vfat"]);
});
