import { copyFile, mkdir } from "node:fs/promises";
import { basename, join } from "node:path";
import { download, sha256OfFile } from "../../../host/download.ts";
import type { PackageDownload } from "../../manifest.ts";
import type { ManifestContext } from "../../task.ts";

/** Gets the package files that the manifest names by URL, from the cache if it has them. Gives their paths. */
export function fetchDownloads(context: ManifestContext): Promise<string[]> {
  return Promise.all(context.manifest.packages.downloads.map((each, index) => fetchDownload(context, each, index)));
}

async function fetchDownload(
  { host, cache, workspace }: ManifestContext,
  { url, sha256 }: PackageDownload,
  index: number,
) {
  const directory = join(workspace.scratch, `package-${index}`);
  const file = join(directory, `${basename(url.replace(/[?#].*/, ""), ".deb").replace(/[^\w.+-]/g, "-")}.deb`);
  const key = `package-${sha256.toLowerCase()}.deb`;
  await mkdir(directory);
  const hit = await cache.find(key);
  if (hit) await copyFile(hit.file, file);
  if (hit && (await sha256OfFile(file)) === sha256.toLowerCase()) return file;
  if (hit) await cache.discard(key, "it is not the file that the manifest names");
  await download(host, url, file, sha256);
  cache.saveInBackground(key, (entry) => copyFile(file, entry));
  return file;
}

/** The architectures of package files, whose dependencies come from the same. */
export async function architecturesOfFiles({ host }: ManifestContext, debs: readonly string[]): Promise<string[]> {
  const architectures = await Promise.all(debs.map((deb) => host.output(["dpkg-deb", "--field", deb, "Architecture"])));
  return architectures.filter((name) => name !== "all");
}
