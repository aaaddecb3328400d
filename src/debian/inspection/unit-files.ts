import type { Root } from "../../host/root.ts";
import { linesOf } from "../../support/text.ts";

export const localUnits = "/etc/systemd/system";
const unitDirectories = [localUnits, "/usr/local/lib/systemd/system", "/lib/systemd/system", "/usr/lib/systemd/system"];

/** What the image's systemctl says of the unit files that match, such as `enabled` or `masked`. */
export async function unitFileStates(root: Root, patterns: readonly string[]): Promise<Map<string, string>> {
  if (!(await root.exists("/lib/systemd/systemd"))) return new Map();
  // systemctl fails if no file matches.
  const { stdout } = await root.attempt([
    "systemctl",
    "--root=/",
    "list-unit-files",
    "--no-legend",
    "--full",
    ...patterns,
  ]);
  const rows = linesOf(stdout).map((line) => line.split(/\s+/));
  return new Map(rows.map(([unit = "", state = ""]) => [unit, state]));
}

/** The units that the administrator's links start, less the masked ones. */
export async function enabledUnits(root: Root): Promise<string[]> {
  const units = new Set<string>();
  for (const directory of (await root.list(localUnits)).filter((name) => /\.(wants|requires)$/.test(name))) {
    for (const unit of await root.list(`${localUnits}/${directory}`)) units.add(unit);
  }
  const enabled: string[] = [];
  for (const unit of units)
    if (!(await root.resolve(`${localUnits}/${unit}`)).endsWith("/dev/null")) enabled.push(unit);
  return enabled;
}

function templateOf(unit: string): string {
  return unit.replace(/@.*\./, "@.");
}

export async function fileOfUnit(root: Root, unit: string): Promise<string | undefined> {
  for (const name of new Set([unit, templateOf(unit)])) {
    for (const directory of unitDirectories)
      if (await root.exists(`${directory}/${name}`)) return `${directory}/${name}`;
  }
  return undefined;
}

/** The values of each setting, with the unit's drop-ins applied. An empty value drops the earlier ones. */
export async function readUnit(root: Root, unit: string): Promise<Map<string, string[]>> {
  const file = await fileOfUnit(root, unit);
  const settings = new Map<string, string[]>();
  if (!file || (await root.resolve(file)).endsWith("/dev/null")) return settings;
  const files = [file];
  const names = [...new Set([templateOf(unit), unit])];
  for (const directory of unitDirectories.toReversed().flatMap((each) => names.map((name) => `${each}/${name}.d`))) {
    const dropIns = (await root.list(directory)).filter((name) => name.endsWith(".conf"));
    files.push(...dropIns.map((name) => `${directory}/${name}`));
  }
  for (const path of files) {
    const text = ((await root.readIfExists(path)) ?? "").replaceAll("\\\n", " ");
    for (const [, key = "", value = ""] of text.matchAll(/^[ \t]*(\w+)[ \t]*=[ \t]*(.*?)\s*?$/gm)) {
      settings.set(key, value === "" ? [] : [...(settings.get(key) ?? []), value]);
    }
  }
  return settings;
}
