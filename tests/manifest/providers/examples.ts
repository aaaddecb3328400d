import { join } from "node:path";
import { projectDirectory } from "../../support/paths.ts";

export const example = (name) => join(projectDirectory, "manifests", `${name}.yml`);

/** The flags that set these manifest keys. */
export const overrides = (settings) =>
  Object.entries(settings).flatMap(([key, value]) => ["--set", `${key}=${JSON.stringify(value)}`]);

/** A provider, a format and a firmware. The slow tests inspect these disks, and the release tests boot them. */
export const convertedDisks = [
  ["virtualbox", "vdi", "bios"],
  ["virtualbox", "vmdk", "uefi"],
  ["kvm", "qcow2", "uefi"],
  ["oracle", "qcow2", "bios"],
];

/** Checks for the boot test. */
export const keepsTimeBy = (server) => [
  "systemctl is-active systemd-timesyncd",
  `timedatectl show-timesync | grep -x FallbackNTPServers=${server}`,
];
