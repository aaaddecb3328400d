import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Host } from "../host.ts";
import { mountCommand } from "../mounts.ts";

const hostSysctls = "/proc/sys";

/** Debian's kernels have these, some once a module is loaded. The build host's may lack them. */
const expected = [
  ...["arptables", "iptables", "ip6tables"].map((name) => `net/bridge/bridge-nf-call-${name}`),
  "net/netfilter/nf_conntrack_max",
  "net/core/bpf_jit_harden",
  "kernel/yama/ptrace_scope",
  ...["kexec_load_disabled", "modules_disabled", "sysrq", "unprivileged_userns_clone"].map((name) => `kernel/${name}`),
];

/** Bound to the real files: the UUID changes with each read, and the names belong to the build's namespace. */
const live = ["kernel/random/uuid", "kernel/hostname", "kernel/domainname"];

/** Reading stat_refresh makes the kernel work, and binfmt_misc is another filesystem. */
const skipped = ["vm/stat_refresh", "fs/binfmt_misc"];

/**
 * Covers the image's /proc/sys with a copy, in which a write succeeds, reads back and changes nothing. Returns the
 * function that names the settings which have been written since.
 */
export async function coverSysctls(host: Host, directory: string): Promise<() => string[]> {
  await host.exec(mountCommand("tmpfs", "nosuid,nodev,noexec,mode=555", "sysctls", directory));
  // There are a thousand small files, which the thread pool would take several times as long for.
  const keys = [...new Set([...keysBelow(""), ...expected])];
  for (const parent of new Set(keys.map(dirname))) mkdirSync(join(directory, parent), { recursive: true });
  for (const key of keys) copyKey(key, join(directory, key));
  const bind = 'for key; do mount --bind "/proc/sys/$key" "$0/$key"; done';
  await host.exec(["sh", "-ec", bind, directory, ...live]);

  const copiedAt = statSync(join(directory, keys.at(-1) ?? "")).mtimeMs;
  const isWritten = (key: string) =>
    (statSync(join(directory, key), { throwIfNoEntry: false })?.mtimeMs ?? 0) > copiedAt;
  return () => keys.filter((key) => !live.includes(key) && isWritten(key)).map((key) => key.replaceAll("/", "."));
}

function keysBelow(path: string): string[] {
  return readdirSync(join(hostSysctls, path), { withFileTypes: true }).flatMap((entry) => {
    const key = join(path, entry.name);
    if (skipped.includes(key)) return [];
    return entry.isDirectory() ? keysBelow(key) : [key];
  });
}

function copyKey(key: string, copy: string): void {
  try {
    writeFileSync(copy, readFileSync(join(hostSysctls, key)), { mode: statSync(join(hostSysctls, key)).mode | 0o200 });
  } catch {
    // Some keys can only be written.
    writeFileSync(copy, "0\n", { mode: 0o644 });
  }
}
