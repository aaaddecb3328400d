import { readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";

/** Writes the notices of the packages that the bundled files come from. Packages with the same text share it. */
export async function writeLicences(project, bundledFiles, file) {
  const directories = bundledFiles.flatMap((path) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []);
  const packagesByNotice = new Map();
  for (const directory of [...new Set(directories)].sort()) {
    const { name, version, license } = JSON.parse(await readFile(join(project, directory, "package.json"), "utf8"));
    const notice = (await noticeOf(join(project, directory))) || `Licence: ${license}`;
    packagesByNotice.set(notice, [...(packagesByNotice.get(notice) ?? []), `${name} ${version}`]);
  }
  const sections = [...packagesByNotice].map(([notice, packages]) => `${packages.join("\n")}\n\n${notice}\n`);
  await writeFile(file, sections.join(`\n${"-".repeat(80)}\n\n`));
}

async function noticeOf(directory) {
  const names = (await readdir(directory)).filter((name) => /^(licen[cs]e|notice)/i.test(name)).sort();
  const texts = await Promise.all(names.map((name) => readFile(join(directory, name), "utf8")));
  return texts.join("\n").replaceAll("\r", "").trim();
}
