import type { Root } from "../../host/root.ts";
import { parseStanzas } from "../control.ts";
import { dpkgStatusFile } from "../inventory/installed.ts";
import type { Finding } from "./finding.ts";

export async function checkPackageStates(root: Root): Promise<Finding[]> {
  const stanzas = parseStanzas((await root.readIfExists(dpkgStatusFile)) ?? "");
  const unfinished = stanzas.filter(({ Status = "" }) => / (half-\w+|unpacked|triggers-\w+)$/.test(Status));
  if (unfinished.length === 0) return [];
  const problem = `dpkg has not finished with ${unfinished.map(({ Package }) => Package).join(", ")}, so apt will refuse to work`;
  return [{ problem, fix: "find the command whose failure was ignored, or end with apt-get --fix-broken install" }];
}

/** dkms builds for each kernel that has its headers, and passes over the others without failing. */
export async function checkDkms(root: Root): Promise<Finding[]> {
  const modules = (await root.list("/var/lib/dkms")).filter((name) => !/^(mok\.|dkms_dbversion)/.test(name));
  const findings: Finding[] = [];
  for (const kernel of modules.length > 0 ? await root.list("/lib/modules") : []) {
    if (!(await root.exists(`/boot/vmlinuz-${kernel}`)) || (await root.exists(`/lib/modules/${kernel}/updates/dkms`)))
      continue;
    findings.push({
      problem: `dkms has not built ${modules.join(", ")} for the kernel ${kernel}`,
      fix: "install the kernel's linux-headers package too",
    });
  }
  return findings;
}

/** What a disk that starts its own kernel cannot do without. `commandLine` is all that its boot loader passes. */
export async function checkInit(root: Root, commandLine: string): Promise<Finding[]> {
  if ((await root.exists("/sbin/init")) || /\binit=/.test(commandLine)) return [];
  return [
    {
      problem: "it has no /sbin/init",
      fix: "keep systemd-sysv, or name another init on the kernel's command line",
      isFatal: true,
    },
  ];
}
