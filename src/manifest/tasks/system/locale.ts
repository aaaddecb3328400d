import { atLeast } from "../../../debian/releases.ts";
import { slot } from "../../../engine/state.ts";
import { BuildError } from "../../../support/errors.ts";
import { nearest } from "../../../support/nearest.ts";
import { lines, linesOf } from "../../../support/text.ts";
import type { Manifest } from "../../manifest.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { compileBytecode } from "../packages/bytecode.ts";

const defaultsFile = "/etc/default/locale";
const supportedFile = "/usr/share/i18n/SUPPORTED";
const compilation = slot<Promise<void>>("compilation of the locale");

/** The C locale is part of libc. */
function isBuiltIn({ system }: Manifest): boolean {
  return ["C", "POSIX"].includes(system.locale);
}

export const generateLocale: ManifestTask = {
  name: "generate-locale",
  description: "Generating the locale",
  phase: "package-installation",
  predecessors: () => [compileBytecode],
  concurrent: true,
  packages: ({ manifest }) => (isBuiltIn(manifest) ? [] : ["locales"]),
  cacheInputs: ({ manifest }) => [manifest.system.locale, manifest.system.charmap],
  // apply-settings has done this before, but a package's script may have undone it.
  async run(context) {
    await chooseLocale(context);
    await compiledLocale(context);
  },
};

export async function canChooseLocale({ manifest, root }: ManifestContext): Promise<boolean> {
  return isBuiltIn(manifest) || root.exists(supportedFile);
}

/** Waits for the work that `chooseLocale` has started. */
export async function compiledLocale({ state }: ManifestContext): Promise<void> {
  await state.find(compilation);
}

/**
 * Writes the locale's settings, and starts to compile it. C is also the default, so it gives way to a locale that the
 * user has set in another way, such as through debconf.
 */
export async function chooseLocale(context: ManifestContext): Promise<void> {
  const { manifest, root, state } = context;
  const { locale, charmap } = manifest.system;
  if (isBuiltIn(manifest)) {
    const isSet = /^LANG="?[a-z]{2}/m.test((await root.readIfExists(defaultsFile)) ?? "");
    if (!isSet) await writeLang(context, charmap === "UTF-8" ? "C.UTF-8" : "C");
    return;
  }
  const entry = findEntry(linesOf(await root.read(supportedFile)), locale, charmap);
  const template = await root.read("/etc/locale.gen");
  if (!linesOf(template).includes(entry)) {
    const enabled = template.replace(`# ${entry}\n`, `${entry}\n`);
    await root.write("/etc/locale.gen", enabled === template ? template + lines(entry) : enabled);
    state.set(compilation, root.exec(["locale-gen"]));
    state.get(compilation).catch(() => {});
  }
  await writeLang(context, entry.split(" ")[0] ?? "");
}

/** Since trixie, systemd turns the old file into a link to the new one as it is installed. */
async function writeLang({ root, image }: ManifestContext, lang: string): Promise<void> {
  for (const file of [defaultsFile, ...(atLeast(image.release, "trixie") ? ["/etc/locale.conf"] : [])]) {
    const others = linesOf((await root.readIfExists(file)) ?? "").filter((line) => /^(LC_|LANGUAGE)/.test(line));
    await root.write(file, lines(`LANG=${lang}`, ...others));
  }
}

/** An entry names its character map twice, as in `en_US.UTF-8 UTF-8`, unless that is the locale's usual one. */
function findEntry(supported: readonly string[], locale: string, charmap: string): string {
  const plain = (entry: string) => entry.replace(/\.[^@ ]+(?=[@ ])/, "");
  const wanted = plain(`${locale} ${charmap}`);
  const entry = supported.find((each) => plain(each) === wanted);
  if (entry) return entry;
  const [otherLocale, otherCharmap] = nearest(wanted, supported.map(plain))?.split(" ") ?? [];
  throw new BuildError(`libc has no locale ${locale} with the character map ${charmap}`, {
    fix: otherLocale
      ? `set system.locale to ${otherLocale} and system.charmap to ${otherCharmap}`
      : `choose a pair from ${supportedFile}`,
  });
}
