import { chmodSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { hostTree } from "../hosts/host-tree.ts";
import { diskManifest } from "../manifest/tasks/manifests.ts";
import { checkBoot } from "../support/boot.ts";
import { build, tryBuild } from "../support/cli.ts";
import { fsck } from "../support/disk.ts";
import { writeFiles } from "../support/files.ts";
import { bundleDirectory, sharedCacheDirectory } from "../support/paths.ts";

/** A Node that runs in a container with podman's default capabilities, devices, masks and system calls. */
function inContainer({ root, directory }, ...options) {
  const state = writeFiles({});
  const volumes = [directory, bundleDirectory, sharedCacheDirectory].map((path) => `--volume=${path}:${path}`);
  const script = `#!/bin/sh
mkdir -p ${sharedCacheDirectory}
exec podman --root=${state}/root --runroot=${state}/run --tmpdir=${state}/tmp --storage-driver=vfs \\
  --cgroup-manager=cgroupfs --events-backend=none --runtime=runc run --rm --network=host \\
  --ulimit=nofile=4096 --ulimit=nproc=4096 --workdir=${directory} ${[...volumes, ...options].join(" ")} --rootfs ${root} node "$@"
`;
  const node = join(writeFiles({ node: script }), "node");
  chmodSync(node, 0o755);
  return { node, directory, args: ["--install-tools"] };
}

const scripts = [
  "test ! -e /dev/loop-control && ischroot && systemctl restart ssh",
  "test -d /lib/modules/$(uname -r) && echo 1 >/proc/sys/net/ipv4/ip_forward && mountpoint /boot",
  "install -o daemon -g adm /bin/true /srv/tool; setcap cap_net_raw=ep /srv/tool; setfacl -m u:bin:w /srv/tool",
  `echo 'GRUB_CMDLINE_LINUX="$GRUB_CMDLINE_LINUX scripted"' >>/etc/default/grub; update-grub`,
];
const checks = [
  "test $(stat -c %U:%G /srv/tool) = daemon:adm",
  "getcap /srv/tool | grep cap_net_raw=ep && getfacl /srv/tool | grep user:bin:-w-",
  "getcap -n /srv/tool | grep -v rootid",
  "grep scripted /proc/cmdline && grep partition /proc/swaps",
  "test $(findmnt -no FSTYPE /) = btrfs && test $(findmnt -no FSTYPE /boot) = ext2",
];
const manifest = diskManifest({
  system: { scripts },
  packages: { install: ["acl", "libcap2-bin"] },
  partitions: {
    type: "msdos",
    root: { filesystem: "btrfs", size: "2GiB" },
    boot: { filesystem: "ext2", size: "256MiB" },
    swap: { size: "32MiB" },
  },
});

test("root of a container that is not privileged builds a disk that boots", async () => {
  const host = await hostTree("trixie");
  const denying = { defaultAction: "SCMP_ACT_ALLOW", syscalls: [{ names: ["unshare"], action: "SCMP_ACT_ERRNO" }] };
  const profile = join(writeFiles({ "seccomp.json": JSON.stringify(denying) }), "seccomp.json");
  const refused = await tryBuild(manifest, inContainer(host, `--security-opt=seccomp=${profile}`));
  expect([refused.status, refused.stderr]).toEqual([1, expect.stringContaining("--security-opt seccomp=unconfined")]);

  const { artifact, stderr } = await build(manifest, inContainer(host));
  expect(stderr).toContain("in a user namespace with no device, since root may not mount here");
  expect(stderr).toContain("The host name cannot be set here");
  expect(fsck(artifact("disk"))).toEqual(["ext2", "btrfs"]);
  expect(await checkBoot(artifact("disk"), { checks })).toContain("The image boots");
});
