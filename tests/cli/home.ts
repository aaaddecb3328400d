import { execFileSync } from "node:child_process";
import { chownSync, cpSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { onTestFinished } from "vitest";
import { stringify } from "yaml";
import { createRunnerAccount } from "../stand-ins/actions/account.ts";
import { bundleDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";

/** A user who may use sudo, for the time of the current test. Given a password, sudo asks for it. */
export function sudoer(password) {
  const account = createRunnerAccount();
  onTestFinished(() => account.remove());
  const name = execFileSync("id", ["--user", "--name", String(account.uid)], { encoding: "utf8" }).trim();
  execFileSync("usermod", ["--shell", "/bin/sh", name]);
  if (password) {
    execFileSync("chpasswd", { input: `${name}:${password}\n` });
    writeFileSync(`/etc/sudoers.d/${name}`, `${name} ALL=(ALL) ALL\n`);
  }
  return { ...account, name };
}

/**
 * A directory of this user with the manifest in it as image.yml, in the form of options for `runCli`. The checkout
 * and Node may be closed to other users, so it has copies of all that runs.
 */
export function homeOf({ uid, gid }, manifest) {
  const directory = scratch();
  const copy = (file) => {
    cpSync(file, join(directory, basename(file)), { recursive: true });
    return join(directory, basename(file));
  };
  const command = join(copy(bundleDirectory), "cli.js");
  writeFileSync(join(directory, "package.json"), '{"type":"module"}');
  const external_plugins = manifest.external_plugins?.map(copy);
  writeFileSync(join(directory, "image.yml"), stringify({ ...manifest, external_plugins }));
  chownSync(directory, uid, gid);
  return { directory, uid, gid, command, node: copy(process.execPath) };
}
