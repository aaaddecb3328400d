import { sealed } from "../../engine/cache/seal.ts";
import type { BuildContext } from "../../engine/context.ts";
import { createTarCommand, extractTarCommand } from "../../host/tar.ts";
import { findTool } from "../../host/tools.ts";
import type { Archive } from "./archive.ts";

const keyOf = (digest: string) => `lists-${digest}.tar.zst`;

/**
 * Like `archive.update`, but while the Release files stay the same, the lists come from an earlier build that verified
 * them. They stay on this machine, since a mirror is as quick as the remote cache.
 */
export async function fetchLists(
  { host, cache }: Pick<BuildContext, "host" | "cache">,
  archive: Archive,
): Promise<string> {
  if (archive.updatedTo) return archive.updatedTo;
  const current = cache.enabled && (await findTool(host, "zstd")) && (await archive.currentDigest());
  if (!current) return archive.update();
  const tar = { directory: archive.lists, metadata: "none", compressor: ["zstd", "--fast"] } as const;
  const hit = await cache.findSealed(keyOf(current), { isShared: false });
  if (hit && (await host.attempt(extractTarCommand({ ...tar, file: hit.file }))).status === 0) {
    archive.updatedTo = current;
    return current;
  }
  const verified = await archive.update();
  const write = sealed((file, signal: AbortSignal) => host.exec(createTarCommand({ ...tar, file }), { signal }));
  cache.saveInBackground(keyOf(verified), write, { isShared: false });
  return verified;
}
