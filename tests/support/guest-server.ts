import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, readdirSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stringify } from "yaml";
import { defaultMirror } from "../../src/debian/bootstrap/default-mirror.ts";
import { cacheFormat } from "../../src/engine/cache/cache.ts";
import { Host } from "../../src/host/host.ts";
import { GiB } from "../../src/support/size.ts";
import { bootDisk } from "./boot.ts";
import { recordingLog } from "./log.ts";
import { sharedCacheDirectory } from "./paths.ts";
import { startProxy } from "./proxy.ts";

/** What an image needs to serve builds. */
export const serverTools = ["nodejs", "debootstrap", "mmdebstrap", "gpgv", "dosfstools", "mtools", "lvm2", "xz-utils"];

/** QEMU's options for empty disks `DIRECTORY/NAME.raw` of these sizes, at `/dev/disk/by-id/virtio-NAME` in the guest. */
export function extraDisks(directory, sizes) {
  const attach = ([name, bytes]) => {
    const file = join(directory, `${name}.raw`);
    writeFileSync(file, "");
    truncateSync(file, bytes);
    const drive = `if=none,id=${name},format=raw,cache=unsafe,file=${file}`;
    return ["-drive", drive, "-device", `virtio-blk-pci,drive=${name},serial=${name}`];
  };
  const rootDiskFirst = ["-global", "nvme.bootindex=0"];
  return [...rootDiskFirst, ...Object.entries(sizes).flatMap(attach)];
}

/**
 * Boots an ec2 image as a build server, for what needs Debian's own kernel. It has an empty disk `spare`, and its cache
 * holds what was used here since `since`. `servers` is its build-servers.yml.
 */
export async function startGuestServer(shop, disk, since) {
  const moreOptions = extraDisks(shop.directory, { cache: 8 * GiB, spare: 5 * GiB });
  execFileSync("mkfs.ext4", ["-q", "-d", recentEntries(shop.path("recent"), since), shop.path("cache.raw")]);
  const guest = shop.keep(await bootDisk(disk, { provider: "ec2", memory: 3072, moreOptions, timeout: 1800 }));
  await guest.ssh("sudo mount /dev/disk/by-id/virtio-cache /mnt");

  const hostKey = await guest.ssh("cat /etc/ssh/ssh_host_ed25519_key.pub");
  shop.write({ known_hosts: `[127.0.0.1]:${guest.port} ${hostKey}\n` });
  const server = {
    ...{ type: "ssh", release: "trixie", can_bootstrap: ["ec2", "kvm"], cache_dir: "/mnt" },
    ...{ address: "127.0.0.1", port: guest.port, username: "admin", keyfile: guest.key },
    known_hosts: shop.path("known_hosts"),
  };
  server.build_settings = { apt_proxy: await tunnelToMirror(shop, server) };
  shop.write({ "servers.yml": stringify({ guest: server }) });
  return { guest, servers: shop.path("servers.yml"), spare: shop.path("spare.raw") };
}

/** An entry's modification time is that of its last use. */
function recentEntries(directory, since) {
  const [from, to] = [sharedCacheDirectory, directory].map((each) => join(each, cacheFormat));
  mkdirSync(to, { recursive: true });
  for (const name of readdirSync(from)) {
    if (statSync(join(from, name), { throwIfNoEntry: false })?.mtimeMs >= since)
      copyFileSync(join(from, name), join(to, name));
  }
  return directory;
}

/** The guest has no way out. A tunnel leads from its loopback interface to a proxy that knows only the mirror. */
async function tunnelToMirror(shop, { address, port, username, keyfile, known_hosts }) {
  const login = { username: "builder", password: "through-the-tunnel" };
  const mirror = new URL(await defaultMirror(new Host(recordingLog()), "debian"));
  const proxy = shop.keep(await startProxy({ ...login, hosts: [mirror.hostname] }));
  const tunnel = spawn("ssh", [
    ...[
      "-F",
      "/dev/null",
      "-i",
      keyfile,
      "-p",
      String(port),
      "-l",
      username,
      "-o",
      `UserKnownHostsFile=${known_hosts}`,
    ],
    ...["-o", "ExitOnForwardFailure=yes", "-R", `3128:127.0.0.1:${proxy.port}`, address, "echo open; cat"],
  ]);
  shop.keep({ stop: () => tunnel.kill() });
  await once(tunnel.stdout, "readable");
  return { address: "127.0.0.1", port: 3128, ...login };
}
