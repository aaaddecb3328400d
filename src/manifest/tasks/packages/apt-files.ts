import { lines } from "../../../support/text.ts";
import type { Preference } from "../../manifest.ts";
import type { ManifestContext, Planned } from "../../task.ts";

/** apt's main files, each with the suffix that it asks of the files in the directory beside it. */
const suffixes = { "sources.list": ".list", preferences: ".pref", "apt.conf": ".conf" };

type MainFile = keyof typeof suffixes;

/** A name without the characters for which apt would skip its file. */
export function aptFileName(name: string): string {
  return name.replace(/[^\w.-]/g, "-").replace(/^\./, "-");
}

/**
 * The name `main` stands for the main file, and any other for a file in its `.d` directory. A pin or a setting gets the
 * suffix only if its name has a dot, since apt reads such a file without one too.
 */
export function aptFilePath(mainFile: MainFile, name: string): string {
  if (name === "main") return `/etc/apt/${mainFile}`;
  const suffix = suffixes[mainFile];
  const isRead = mainFile !== "sources.list" && (!name.includes(".") || name.endsWith(suffix));
  return `/etc/apt/${mainFile}.d/${aptFileName(name)}${isRead ? "" : suffix}`;
}

/** The pins by path, in the order in which apt reads them. The first pin of a package wins, so the user's lead. */
export function preferenceFilesOf({ manifest, image }: Planned): Record<string, string> {
  const named = [...Object.entries(manifest.packages.preferences), ...Object.entries(image.preferences)];
  return byPath(
    "preferences",
    named.map(([name, pins]) => [name, pins.map(formatPreference).join("\n")]),
  );
}

/** The settings by path, in the order in which apt reads them: the main file last. */
export function settingFilesOf({ manifest }: Pick<Planned, "manifest">): Record<string, string> {
  const named = Object.entries(manifest.packages["apt.conf.d"]);
  const mainPath = aptFilePath("apt.conf", "main");
  const { [mainPath]: main, ...parts } = byPath(
    "apt.conf",
    named.map(([name, text]) => [name, lines(text.trimEnd())]),
  );
  return { ...parts, ...(main && { [mainPath]: main }) };
}

/** Writes a plugin's file into `apt.conf.d`. The manifest's settings of the same name follow in it, and so win. */
export function writeAptSettings(
  context: ManifestContext,
  name: string,
  text: string,
  options: { mode?: number } = {},
) {
  const path = aptFilePath("apt.conf", name);
  return context.root.write(path, text + (settingFilesOf(context)[path] ?? ""), options);
}

/** Two names that lead to one file share it. */
function byPath(mainFile: MainFile, named: readonly (readonly [name: string, text: string])[]): Record<string, string> {
  const texts = new Map<string, string[]>();
  for (const [name, text] of named) {
    const path = aptFilePath(mainFile, name);
    texts.set(path, [...(texts.get(path) ?? []), text]);
  }
  return Object.fromEntries(
    [...texts].sort(([a], [b]) => (a < b ? -1 : 1)).map(([path, all]) => [path, all.join("\n")]),
  );
}

function formatPreference(preference: Preference): string {
  return lines(
    `Package: ${preference.package}`,
    `Pin: ${preference.pin}`,
    `Pin-Priority: ${preference["pin-priority"]}`,
  );
}
