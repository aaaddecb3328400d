import { copyFile, mkdir } from "node:fs/promises";
import { basename, join } from "node:path";
import { download, sha256OfFile } from "../../../host/download.ts";
import type { PackageDownload } from "../../manifest.ts";
import type { ManifestContext } from "../../task.ts";

/** Gets the package files that the manifest names by URL, from the cache if it has them. Gives their paths. */
export function fetchDownloads(context: ManifestContext): Promise<string[]> {
  return Promise.all(context.manifest.packages.downloads.map((each, index) => fetchDownload(context, each, index)));
}

async function fetchDownload(context: ManifestContext, wanted: PackageDownload, index: number) {
  const directory = join(context.workspace.scratch, `package-${index}`);
  const file = join(directory, `${basename(wanted.url.replace(/[?#].*/, ""), ".deb").replace(/[^\w.+-]/g, "-")}.deb`);
  await mkdir(directory);
  await downloadOnce(context, wanted, file, `package-${wanted.sha256.toLowerCase()}.deb`);
  return file;
}

/** Gets a file whose checksum is known from the cache's entry of this key, or else from its URL. */
export async function downloadOnce(
  { host, cache }: ManifestContext,
  { url, sha256 }: PackageDownload,
  file: string,
  key: string,
) {
  const hit = await cache.find(key);
  if (hit) await copyFile(hit.file, file);
  if (hit && (await sha256OfFile(file)) === sha256.toLowerCase()) return;
  if (hit) await cache.discard(key, "it is not the file that the manifest names");
  await download(host, url, file, sha256);
  cache.saveInBackground(key, (entry) => copyFile(file, entry));
}

/** The architectures of package files, whose dependencies come from the same. */
export async function architecturesOfFiles({ host }: ManifestContext, debs: readonly string[]): Promise<string[]> {
  const architectures = await Promise.all(debs.map((deb) => host.output(["dpkg-deb", "--field", deb, "Architecture"])));
  return architectures.filter((name) => name !== "all");
}
