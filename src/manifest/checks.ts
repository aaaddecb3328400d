import { isAlias, type Release } from "../debian/releases.ts";
import type { Findings } from "../document/findings.ts";
import { formatPath, type KeyPath } from "../document/node.ts";
import type { Facts } from "../engine/request.ts";
import { nearest } from "../support/nearest.ts";
import type { Provider } from "./extension.ts";
import type { Manifest, Volume } from "./manifest.ts";

/** Whether the provider can make what the manifest describes. If not, it is not asked to plan. */
export function checkProviderLists({ system, volume }: Manifest, provider: Provider, findings: Findings): boolean {
  const choices: [KeyPath, string | undefined, readonly string[]][] = [
    [["system", "architecture"], system.architecture, provider.architectures],
    [["system", "bootloader"], system.bootloader, provider.bootloaders],
    [["volume", "backing"], volume?.backing, provider.backings],
    [["volume", "partitions", "type"], volume?.partitions.type, provider.tables],
  ];
  const refused = choices.filter(([, chosen, offered]) => chosen !== undefined && !offered.includes(chosen));
  for (const [path, chosen, offered] of refused) {
    const problem = `${formatPath(path)} cannot be ${chosen} for provider ${provider.name}`;
    findings.error(path, problem, `write ${offered.join(" or ")}`);
  }
  return refused.length === 0;
}

/** The rules that span several keys. */
export function checkManifest(manifest: Manifest, findings: Findings): void {
  const { name, provider, bootstrapper, volume, tags } = manifest;
  if (Buffer.byteLength(name) > 200) findings.error(["name"], "name is longer than 200 bytes", "shorten it");
  if (bootstrapper["no-check-gpg"]) {
    findings.error(
      ["bootstrapper", "no-check-gpg"],
      "signatures are always checked, so no-check-gpg cannot be true",
      "remove it, and name your mirror's key in bootstrapper.keyring",
    );
  }
  for (const [index, excluded] of bootstrapper.exclude_packages.entries()) {
    if (!bootstrapper.include_packages.includes(excluded)) continue;
    const problem = `${excluded} is both included and excluded`;
    findings.error(["bootstrapper", "exclude_packages", index], problem, "remove it from one of the two lists");
  }
  checkSystem(manifest, findings);
  if (Object.keys(tags).length > 0 && provider.name !== "ec2") {
    findings.warn(["tags"], `tags are for ec2, and provider ${provider.name} ignores them`, "remove them");
  }
  if (volume) checkLogicalVolume(volume, findings);
  if (volume && "size" in volume) {
    findings.error(
      ["volume", "size"],
      "volume.size and partitions.root.size say the same thing",
      "keep one of the two",
    );
  }
}

function checkSystem({ provider, system, volume }: Manifest, findings: Findings): void {
  if (system.userspace_architecture && system.architecture === "arm64") {
    const problem = "an arm64 kernel cannot run i386 programs";
    findings.error(["system", "userspace_architecture"], problem, "remove it, or set architecture to amd64");
  }
  if (!volume && findings.isInFile(["system", "boot_mode"])) {
    findings.warn(["system", "boot_mode"], `provider ${provider.name} makes no disk to boot`, "remove boot_mode");
  }
  if (["C", "POSIX"].includes(system.locale) && !["UTF-8", "ANSI_X3.4-1968"].includes(system.charmap)) {
    const problem = `the locale ${system.locale} is ASCII or UTF-8, so this charmap is ignored`;
    findings.warn(["system", "charmap"], problem, "write UTF-8, or name a locale such as en_US");
  }
  // Loading the time zones is slow.
  if (system.timezone !== "UTC") checkTimeZone(system.timezone, findings);
}

/** The image's tzdata has the last word, but only after the bootstrap. It may know newer names than Node does. */
function checkTimeZone(name: string, findings: Findings): void {
  const path = ["system", "timezone"];
  try {
    const { timeZone } = new Intl.DateTimeFormat("en", { timeZone: name }).resolvedOptions();
    if (timeZone === name || timeZone.toLowerCase() !== name.toLowerCase()) return;
    findings.error(path, `the time zone ${name} is not spelled as its file is`, `write ${timeZone}`);
  } catch {
    const suggestion = nearest(name, Intl.supportedValuesOf("timeZone")) ?? "a name such as Europe/Berlin";
    findings.warn(
      path,
      `${name} is not a known time zone, and a build fails unless the image has it`,
      `write ${suggestion}`,
    );
  }
}

function checkLogicalVolume(volume: Volume, findings: Findings): void {
  for (const key of ["volumegroup", "logicalvolume"] as const) {
    if (volume.backing === "lvm" && volume[key] === undefined) {
      findings.error(["volume", "backing"], `backing lvm needs volume.${key}`, `add ${key}`);
    } else if (volume.backing !== "lvm" && volume[key] !== undefined) {
      findings.warn(["volume", key], `backing ${volume.backing} ignores ${key}`, "remove it, or write backing: lvm");
    }
  }
}

export function checkRelease(written: string, release: Release, facts: Facts | undefined, findings: Findings): void {
  const path = ["system", "release"];
  if (release.retired) {
    findings.warn(
      path,
      `${release.codename} is retired: it gets no security updates, and building it is untested`,
      "move to a current release such as trixie, or set packages.mirror to a mirror that still has it",
    );
  }
  // With facts the archive has been asked, and unstable is sid for ever.
  if (isAlias(written) && written !== "unstable" && !facts) {
    findings.warn(
      path,
      `this plan takes ${written} to be ${release.codename}; a build uses what the archive calls ${written} on that day`,
      `write ${release.codename} to stay with one release`,
    );
  }
}
