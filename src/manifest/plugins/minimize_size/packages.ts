import { lines } from "../../../support/text.ts";
import type { ManifestTask } from "../../task.ts";
import { updatePackageLists } from "../../tasks/packages/apt-configuration.ts";
import { writeAptSettings } from "../../tasks/packages/apt-files.ts";
import { type AptSettings, type DpkgSettings, settings } from "./settings.ts";

type LinesByFile = Record<string, readonly string[]>;

/** Files for `/etc/dpkg/dpkg.cfg.d`. */
export function dpkgFilters({ locales, exclude_docs }: DpkgSettings = {}): LinesByFile {
  const excludeAllBut = (directory: string, kept: readonly string[]) => [
    `path-exclude=${directory}/*`,
    ...kept.map((path) => `path-include=${directory}/${path}`),
  ];
  const languages = locales?.map((locale) => `${locale}/*`) ?? [];
  return {
    ...(locales && {
      "10filter-locales": excludeAllBut("/usr/share/locale", ["locale.alias", ...languages]),
      // The sections stay as empty directories, because packages link their alternatives into them.
      "10filter-manpages": excludeAllBut("/usr/share/man", ["man[1-9]", ...languages]),
    }),
    ...(exclude_docs && {
      "10exclude-docs": [...excludeAllBut("/usr/share/doc", []), ...excludeAllBut("/usr/share/info", [])],
    }),
  };
}

/** Files for `/etc/apt/apt.conf.d`. */
export function aptOptions({ autoclean, languages, gzip_indexes, autoremove_suggests }: AptSettings = {}): LinesByFile {
  return {
    ...(autoclean && {
      "90clean": [
        'DPkg::Post-Invoke { "rm -f /var/cache/apt/archives/*.deb /var/cache/apt/archives/partial/*.deb"; };',
        'Dir::Cache::pkgcache "";',
        'Dir::Cache::srcpkgcache "";',
      ],
    }),
    ...(languages && { "20languages": [`Acquire::Languages { ${languages.map((each) => `"${each}";`).join(" ")} };`] }),
    ...(gzip_indexes && { "20gzip-indexes": ['Acquire::GzipIndexes "true";'] }),
    ...(autoremove_suggests && { "20autoremove-suggests": ['APT::AutoRemove::SuggestsImportant "false";'] }),
  };
}

export const minimizeApt: ManifestTask = {
  name: "minimize-apt",
  description: "Telling apt to keep less",
  phase: "system-modification",
  successors: () => [updatePackageLists],
  async run(context) {
    for (const [name, options] of Object.entries(aptOptions(settings(context).apt))) {
      await writeAptSettings(context, name, lines(...options));
    }
  },
};
