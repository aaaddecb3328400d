import { readFile } from "node:fs/promises";
import { gunzipSync } from "node:zlib";
import type { Root } from "../../host/root.ts";
import { compareVersions } from "../version.ts";
import type { InstalledPackage } from "./installed.ts";

// What a package says of itself in /usr/share/doc. A minimized image may lack these files.

async function readDocument(root: Root, name: string, file: string): Promise<string | undefined> {
  try {
    const content = await readFile(await root.resolve(`/usr/share/doc/${name}/${file}`));
    return (file.endsWith(".gz") ? gunzipSync(content) : content).toString();
  } catch {
    return undefined;
  }
}

/** The licences that a machine-readable copyright file gives to any of the package's files, in Debian's words. */
export async function licencesOf(root: Root, { name }: InstalledPackage): Promise<string[]> {
  const text = (await readDocument(root, name, "copyright")) ?? "";
  if (!/^Format:.*(copyright-format|dep5)/i.test(text)) return [];
  const paragraphs = text.split(/\n\s*\n/).filter((paragraph) => /^Files:/m.test(paragraph));
  const names = paragraphs.flatMap(
    (paragraph) => /^License:(.*)/m.exec(paragraph)?.[1]?.split(/,?\s+(?:and|or)\s+|,/i) ?? [],
  );
  return distinct(names.map((each) => each.trim()).filter(Boolean));
}

/** The CVEs that the Debian changelog mentions in its entries after this version. */
export async function cvesSince(root: Root, { name, source }: InstalledPackage, version: string): Promise<string[]> {
  const text =
    (await readDocument(root, name, "changelog.Debian.gz")) ?? (await readDocument(root, name, "changelog.gz")) ?? "";
  const isNew = (entry: string) => {
    const [, entrySource = "", written = "0"] = /^(\S+) \(([^)]+)\)/.exec(entry) ?? [];
    // The changelog of a signed package writes 1.2-3 as 1.2+3, and that of the boot loader puts a 1+ before it.
    const plain = (each: string) => each.replace(/^1\+(?=\d+\.)/, "").replaceAll("-", "+");
    const isOfSigned = entrySource !== source.name && entrySource.includes("-signed");
    return (isOfSigned ? compareVersions(plain(written), plain(version)) : compareVersions(written, version)) > 0;
  };
  const entries = text.split(/^(?=\S+ \([^)]+\) )/m);
  const end = entries.findIndex((entry) => !isNew(entry));
  const newer = entries.slice(0, end < 0 ? undefined : end).join();
  return distinct(newer.match(/CVE-\d{4}-\d{4,}/g) ?? []);
}

/** The words are copied, since a substring keeps its whole document in memory. */
function distinct(words: readonly string[]): string[] {
  return structuredClone([...new Set(words)].sort());
}
