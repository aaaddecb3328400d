import type { Root } from "../../../host/root.ts";
import { lines, linesOf } from "../../../support/text.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";

export const setHostname: ManifestTask = {
  name: "set-hostname",
  description: "Setting the host name",
  phase: "system-modification",
  run: writeHostname,
};

/** The lines of /etc/hosts that an early file, a script or a package has added. */
export async function addedHosts(root: Root): Promise<string[]> {
  const usual = /^\s*(127\.0\.1\.1\s|\S+(\s+(localhost|ip6-\w+))+\s*$|#|$)/;
  return linesOf((await root.readIfExists("/etc/hosts")) ?? "").filter((line) => !usual.test(line));
}

/** Without a name in the manifest the file is empty, and the machine takes the name that its surroundings give it. */
export async function writeHostname({ manifest, root }: ManifestContext): Promise<void> {
  const { hostname } = manifest.system;
  const names = hostname === undefined ? [] : [...new Set([hostname, hostname.replace(/\..*/, "")])];
  await root.write("/etc/hostname", lines(...names.slice(0, 1)));
  const hosts = lines(
    "127.0.0.1\tlocalhost",
    ...(names.length > 0 ? [`127.0.1.1\t${names.join(" ")}`] : []),
    "::1\tlocalhost ip6-localhost ip6-loopback",
    "ff02::1\tip6-allnodes",
    "ff02::2\tip6-allrouters",
    ...(await addedHosts(root)),
  );
  await root.write("/etc/hosts", hosts);
}
