import { truncate } from "node:fs/promises";
import { isWithin } from "../../../host/mounts.ts";
import { Snapshot, type TreeContext } from "../../../host/tree.ts";

/** Where a running system keeps what is its own: leases, clocks, seeds, ids and the state of cloud agents. */
const machineState = [
  ...["timers", "timesync", "network", "coredump", "pstore", "rfkill", "backlight"].map(
    (name) => `/var/lib/systemd/${name}`,
  ),
  ...["private/systemd", "dhcp", "dhcpcd", "NetworkManager", "chrony", "ntp", "ntpsec", "cloud", "waagent"].map(
    (name) => `/var/lib/${name}`,
  ),
  ...["/var/lib/docker/engine-id", "/var/lib/containerd/io.containerd.grpc.v1.introspection/uuid"],
  ...["/var/lib/logrotate/status", "/var/lib/wtmpdb", "/var/lib/lastlog", "/var/spool/anacron"],
  ...["/etc/.updated", "/var/.updated", "/boot/efi/loader/random-seed", "/var/log/journal"],
];

/** Only a user puts files here, for cloud-init to find at the machine's first boot. */
const cloudInitInputs = ["/var/lib/cloud/scripts", "/var/lib/cloud/seed"];

const logs = "/var/log";
const backups = "/var/backups";
/** A copy that logrotate or dpkg's daily backup has made. */
const rotatedFile = /\.\d+(\.gz)?$/;

/** Returns the function that takes out what a boot has added since. The clean-up of every image does the rest. */
export async function watchBootTraces(context: TreeContext): Promise<() => Promise<void>> {
  const { root } = context;
  const snapshot = await Snapshot.take(context, [...machineState, logs, backups]);
  return async () => {
    for (const { path, before, after } of await snapshot.allChanges()) {
      const isBelow = (directories: readonly string[]) => directories.some((each) => isWithin(each, path));
      if (isBelow(cloudInitInputs)) continue;
      const isState = isBelow(machineState) || rotatedFile.test(path);
      // A package's directory stays, but the journal's is named after the machine id.
      const mayGo = after?.type !== "d" || path.startsWith("/var/log/journal/");
      if (isState && !before && mayGo) await root.remove(path);
      // A log stays as a file, since some servers do not start without it.
      else if (!isState && isBelow([logs]) && after?.type === "f" && after.bytes > (before?.bytes ?? 0))
        await truncate(await root.resolve(path), before?.bytes ?? 0);
    }
  };
}
