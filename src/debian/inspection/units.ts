import { stat } from "node:fs/promises";
import type { Root } from "../../host/root.ts";
import { ifExists } from "../../support/errors.ts";
import { readUsers } from "../users.ts";
import type { Finding } from "./finding.ts";
import { enabledUnits, fileOfUnit, readUnit } from "./unit-files.ts";

const programDirectories = ["/usr/local/sbin", "/usr/local/bin", "/usr/sbin", "/usr/bin", "/sbin", "/bin"];

/** The network managers that take every wired interface without being told. */
export const selfConfiguringManagers = ["NetworkManager.service", "connman.service", "dhcpcd.service"];

const timeDaemons = ["systemd-timesyncd", "chrony", "ntpsec", "ntp", "openntpd", "ntpd-rs"].map(
  (name) => `${name}.service`,
);

/** Those of the units that are enabled and installed. */
export async function enabledAmong(
  root: Root,
  units: readonly string[],
  enabled?: readonly string[],
): Promise<string[]> {
  const all = enabled ?? (await enabledUnits(root));
  const found: string[] = [];
  for (const unit of units) if (all.includes(unit) && (await fileOfUnit(root, unit))) found.push(unit);
  return found;
}

/** Finds the enabled units that will not start. `commandLine` is the kernel's. */
export async function checkUnits(root: Root, commandLine: string): Promise<Finding[]> {
  const enabled = await enabledUnits(root);
  const accounts = {
    User: (await readUsers(root)).map(({ name }) => name),
    Group: (await root.readIfExists("/etc/group"))?.match(/^[^:\n]+/gm) ?? [],
  };
  const services = enabled
    .filter((unit) => /\.(service|timer|socket|path)$/.test(unit))
    .map((unit) => unit.replace(/\.\w+$/, ".service"));
  const managers = await activeNetworkManagers(root, enabled);
  return [
    ...rivals("network", managers, "set system.network to the one that you want, or disable the other"),
    ...(await checkUnservedSettings(root, enabled)),
    ...rivals("clock", await enabledAmong(root, timeDaemons, enabled), "disable all but one"),
    ...(await checkFirstBootUnits(root, [...new Set([...enabled, ...services])], commandLine)),
    ...(await Promise.all([...new Set(services)].map((unit) => checkService(root, unit, accounts)))).flat(),
  ];
}

/** systemd takes a boot for the first only if /etc/machine-id is missing or says so. An empty file does not count. */
async function checkFirstBootUnits(root: Root, units: readonly string[], commandLine: string): Promise<Finding[]> {
  const machineId = await root.readIfExists("/etc/machine-id");
  if (machineId === undefined || machineId.trim() === "uninitialized") return [];
  if (/\bsystemd\.condition[-_]first[-_]boot\b/.test(commandLine)) return [];
  const findings: Finding[] = [];
  // systemd's own such units ask questions on the console, and the image has another unit that makes sshd's keys.
  for (const unit of units.filter((each) => !/^(systemd-|sshd-keygen\.)/.test(each))) {
    const settings = await readUnit(root, unit);
    const key = ["ConditionFirstBoot", "AssertFirstBoot"].find((each) => demandsFirstBoot(settings, each));
    if (!key) continue;
    findings.push({
      problem: `${unit} never runs, because ${key}=yes does not hold in an image that has the file /etc/machine-id`,
      fix: "write ConditionPathExists=!FILE instead, and have the unit create that file",
    });
  }
  return findings;
}

/** Of the conditions that start with `|`, one is enough. */
function demandsFirstBoot(settings: ReadonlyMap<string, readonly string[]>, key: string): boolean {
  const hasAlternative = [...settings].some(
    ([other, values]) =>
      other !== key && /^(Condition|Assert)/.test(other) && values.some((each) => each.startsWith("|")),
  );
  const demands = (value: string) => /^\|?(1|y|yes|t|true|on|!(0|n|no|f|false|off))$/i.test(value.replaceAll(" ", ""));
  return (settings.get(key) ?? []).some((value) => demands(value) && !(value.startsWith("|") && hasAlternative));
}

/** Files that rely on a service which is not enabled. */
async function checkUnservedSettings(root: Root, enabled: readonly string[]): Promise<Finding[]> {
  const findings: Finding[] = [];
  const resolver = await root.resolve("/etc/resolv.conf");
  if (resolver.includes("/run/systemd/resolve/") && !enabled.includes("systemd-resolved.service")) {
    findings.push({
      problem: "/etc/resolv.conf leads to systemd-resolved, which is not enabled, so no name resolves",
      fix: "enable it, or copy in a resolv.conf of your own",
    });
  }
  const managers = ["systemd-networkd.service", "networking.service", ...selfConfiguringManagers];
  if ((await hasNetworkdFiles(root)) && !managers.some((unit) => enabled.includes(unit))) {
    findings.push({
      problem: "/etc/systemd/network has settings, but no network manager is enabled",
      fix: "enable systemd-networkd, or choose another with system.network",
    });
  }
  return findings;
}

async function hasNetworkdFiles(root: Root): Promise<boolean> {
  return (await root.list("/etc/systemd/network")).some((name) => name.endsWith(".network"));
}

function rivals(subject: string, units: readonly string[], fix: string): Finding[] {
  return units.length > 1
    ? [{ problem: `${units.join(" and ")} are both enabled, and may fight over the ${subject}`, fix }]
    : [];
}

/** networkd and ifupdown touch only the interfaces that their files name. */
async function activeNetworkManagers(root: Root, enabled: readonly string[]): Promise<string[]> {
  const parts = (await root.list("/etc/network/interfaces.d")).map((name) => `/etc/network/interfaces.d/${name}`);
  const interfaces = await Promise.all(
    ["/etc/network/interfaces", ...parts].map((path) => root.readIfExists(path).catch(() => "")),
  );
  const hasIfupdown = /^\s*iface\s+(?!lo\b)/m.test(interfaces.join("\n"));
  const networkd = (await hasNetworkdFiles(root)) ? ["systemd-networkd.service"] : [];
  const managers = await enabledAmong(root, [...networkd, ...selfConfiguringManagers], enabled);
  // Debian's NetworkManager leaves ifupdown's interfaces alone.
  const isRivalOfIfupdown = hasIfupdown && managers.some((unit) => unit !== "NetworkManager.service");
  return [...managers, ...(isRivalOfIfupdown ? await enabledAmong(root, ["networking.service"], enabled) : [])];
}

async function checkService(
  root: Root,
  unit: string,
  accounts: Record<"User" | "Group", readonly string[]>,
): Promise<Finding[]> {
  const settings = await readUnit(root, unit);
  // A unit with a condition may be meant for machines that have more than this image.
  if ([...settings.keys()].some((key) => /^(Condition|ExecCondition|Root(Directory|Image))/.test(key))) return [];
  const findings: Finding[] = [];
  for (const command of ["ExecStartPre", "ExecStart"].flatMap((key) => settings.get(key) ?? [])) {
    const [, prefix = "", program = ""] = /^([-@:+!|]*)"?([^\s"]+)/.exec(command) ?? [];
    const fault = prefix.includes("-") || /[%$\\]/.test(program) ? undefined : await faultOfProgram(root, program);
    if (fault)
      findings.push({
        problem: `${unit} is enabled, but its program ${program} ${fault}`,
        fix: "install or copy the program with permissions 755, or disable the unit",
      });
  }
  for (const [key, known] of Object.entries(accounts)) {
    const kind = key.toLowerCase();
    const name = settings.get(key)?.at(-1) ?? "";
    if (!/^[a-z_][\w.-]*$/i.test(name) || known.includes(name) || settings.has("DynamicUser")) continue;
    findings.push({
      problem: `${unit} is enabled, but its ${kind} ${name} does not exist`,
      fix: `create the ${kind}, as with system.${kind}s`,
    });
  }
  return findings;
}

async function faultOfProgram(root: Root, program: string): Promise<string | undefined> {
  for (const path of program.startsWith("/") ? [program] : programDirectories.map((each) => `${each}/${program}`)) {
    const stats = await ifExists(stat(await root.resolve(path)));
    if (stats) return stats.mode & 0o111 ? undefined : "is not executable";
  }
  return "is missing";
}
