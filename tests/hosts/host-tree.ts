import { execFile, execFileSync } from "node:child_process";
import { chmodSync, copyFileSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { defaultMirror } from "../../src/debian/bootstrap/default-mirror.ts";
import { Host } from "../../src/host/host.ts";
import { writeFiles } from "../support/files.ts";
import { recordingLog } from "../support/log.ts";
import { bundleDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";

const run = promisify(execFile);

/**
 * Makes a build host of another release, with little more than apt, for as long as the current test. `setup` is a
 * script that runs in it. Gives the options with which `runCli` and `build` run there, as `user` if one is named.
 */
export async function hostTree(release, { packages = [], setup = ":", user } = {}) {
  const [root, directory] = [scratch(), scratch()];
  const mirror = await defaultMirror(new Host(recordingLog()), "debian");
  const dump = execFileSync("apt-config", ["dump", "--no-empty", "Acquire"], { encoding: "utf8" });
  const settings = dump.match(/^Acquire::(Check-|https?::).*/gm) ?? [];
  const flags = [
    ...["mount", ...packages].map((name) => `--include=${name}`),
    ...settings.map((line) => `--aptopt=${line}`),
  ];
  const keyring = "--keyring=/usr/share/keyrings/debian-archive-keyring.gpg";
  await run("mmdebstrap", [
    "--quiet",
    "--variant=apt",
    keyring,
    ...flags,
    release,
    root,
    `deb ${mirror} ${release} main`,
  ]);
  writeFiles(
    Object.fromEntries(["etc/hosts", "etc/resolv.conf"].map((path) => [path, readFileSync(`/${path}`, "utf8")])),
    root,
  );
  copyFileSync(process.execPath, join(root, "usr/local/bin/node"));
  for (const each of [root, directory]) chmodSync(each, 0o755);
  await run("chroot", [root, "sh", "-ec", setup]);
  if (user) await run("chown", [(await run("chroot", [root, "id", "--user", user])).stdout.trim(), directory]);

  // The build makes namespaces, which the kernel refuses inside a plain chroot.
  const enter = `#!/usr/bin/env -S unshare --mount --propagation=private sh -e
mount --bind ${root} ${root}
for path in /proc /sys /dev ${directory} ${bundleDirectory}; do mkdir -p ${root}$path; mount --rbind $path ${root}$path; done
cd ${root}; pivot_root . mnt; umount --lazy /mnt; cd ${directory}
export PATH=/usr/local/bin:/usr/sbin:/usr/bin HOME=${directory}
unset LANG LC_ALL TMPDIR NODE_EXTRA_CA_CERTS
exec ${user ? `setpriv --reuid=${user} --regid=${user} --init-groups` : ""} node "$@"
`;
  const node = join(writeFiles({ node: enter }), "node");
  chmodSync(node, 0o755);
  return { root, node, directory, args: ["--install-tools", "--cache-dir", join(directory, "cache")] };
}
