import { readFile } from "node:fs/promises";
import type { PlannedAmi } from "../aws/settings/request.ts";
import { loadAws } from "../aws/tasks.ts";
import { Archive } from "../debian/archive/archive.ts";
import { distributionKeyring, readKeyring } from "../debian/archive/keys.ts";
import { archiveTools } from "../debian/archive/release-files.ts";
import { binarySource } from "../debian/archive/sources.ts";
import { defaultMirror } from "../debian/bootstrap/default-mirror.ts";
import { findRelease } from "../debian/releases.ts";
import { hasLoopDevices } from "../disk/disk.ts";
import type { Plan } from "../engine/plan.ts";
import type { BuildOptions, Facts } from "../engine/request.ts";
import { hostArchitecture } from "../host/emulation.ts";
import type { Host } from "../host/host.ts";
import { highestIds } from "../host/privilege/id-maps.ts";
import { inUserNamespace } from "../host/sudo.ts";
import { archiveTime } from "../host/tar.ts";
import { requireTools, tool } from "../host/tools.ts";
import { BuildError } from "../support/errors.ts";
import { withTemporaryDirectory } from "../support/temporary.ts";

/** Finds out what a dry run's plan leaves open: the default mirror, an alias's codename, and what this host is. */
export async function gatherFacts(
  { archive, ami }: Plan & PlannedAmi,
  host: Host,
  options: BuildOptions,
): Promise<Facts> {
  const { defaultMirrorOf, alias, keyring } = archive;
  const tools = [...(defaultMirrorOf ? [tool("debootstrap")] : []), ...(alias ? archiveTools : [])];
  await requireTools(host, tools, { install: options.installTools });
  const fallback = defaultMirrorOf && (await defaultMirror(host, defaultMirrorOf));
  const mirror = archive.mirror ?? fallback;
  const codename = alias && mirror && (await codenameOf(host, alias, mirror, keyring));
  return {
    defaultMirror: fallback,
    codename,
    ...(await deviceFacts(ami, host, options)),
    highestIds: inUserNamespace() ? await highestIds() : undefined,
    hostArchitecture,
    epoch: host.env.SOURCE_DATE_EPOCH ? archiveTime(host) : undefined,
  };
}

/** Whether this host has loop devices, is an EC2 instance, and can take a volume for the AMI. */
export async function deviceFacts(ami: PlannedAmi["ami"], host: Host, { rootless }: BuildOptions): Promise<Facts> {
  const onEc2 = await isOnEc2();
  if (rootless) return { onEc2, canAttach: false, hasLoopDevices: false };
  const isMethodOpen = onEc2 && ami && (ami.provider.snapshot_method ?? "auto") === "auto";
  const canAttach = isMethodOpen
    ? await (await loadAws()).canAttachVolume(ami.provider, host.log, host.signal)
    : undefined;
  return { onEc2, canAttach, hasLoopDevices: hasLoopDevices() };
}

async function codenameOf(host: Host, alias: string, mirror: string, keyring: string | undefined): Promise<string> {
  const trusted = keyring
    ? await readKeyring(keyring)
    : await distributionKeyring({ distribution: "debian", retired: false });
  return withTemporaryDirectory("bootstrap-vz-", async (scratch) => {
    const sources = [binarySource(mirror, alias, ["main"])];
    const archive = await Archive.open(host, scratch, { architectures: [hostArchitecture], sources, trusted });
    const codename = (await archive.releases())[0]?.Codename ?? "";
    if (findRelease(codename)) return codename;
    throw new BuildError(`the archive says that ${alias} is "${codename}", a release that this version does not know`, {
      fix: "upgrade bootstrap-vz, or name the release by its codename",
    });
  });
}

/** Asks the firmware, so that a machine outside EC2 never calls the metadata address. */
export async function isOnEc2(): Promise<boolean> {
  const read = (path: string) => readFile(path, "utf8").catch(() => "");
  const [vendor, xenUuid] = await Promise.all([read("/sys/class/dmi/id/sys_vendor"), read("/sys/hypervisor/uuid")]);
  return vendor.startsWith("Amazon EC2") || xenUuid.startsWith("ec2");
}
