import { mkdtemp } from "node:fs/promises";
import { basename, join, parse } from "node:path";
import { readKeyring } from "../../../debian/archive/keys.ts";
import { parseSources } from "../../../debian/archive/sources.ts";
import { download } from "../../../host/download.ts";
import { withoutLogins } from "../../../support/url.ts";
import type { Repository } from "../../image.ts";
import type { KeyDownload } from "../../manifest.ts";
import type { ManifestContext, Planned } from "../../task.ts";
import { aptFileName } from "./apt-files.ts";
import { downloadOnce } from "./local.ts";

export const keyrings = "/etc/apt/keyrings";
export const trustedForAll = "/etc/apt/trusted.gpg.d";

type Key = NonNullable<Repository["key"]>;

export function keyPathOf(repository: string): string {
  return `${keyrings}/${repository}.gpg`;
}

/**
 * The entries of `trusted-keys`, by their paths in the image. A key goes where a source's `signed-by` expects a file of
 * its name. Any other key gets a number if its name is taken, since many vendors call their keys the same.
 */
export function trustedKeysOf({ manifest, image }: Planned): Map<string, Key[]> {
  const { sources, mirror, security, "trusted-keys": entries } = manifest.packages;
  const own = parseSources(Object.values(sources).flat());
  const named = own.flatMap(({ options }) => options["signed-by"]?.split(",") ?? []);
  // If the manifest has no source of its own, the keys are for one that a command adds, so apt trusts them for all.
  // Retired releases get the same, since they lack signed-by.
  const directory = image.release.retired || (own.length === 0 && !mirror && !security) ? trustedForAll : keyrings;
  const ofPlugins = image.repositories.flatMap(({ name, key }) => (key ? keyPathOf(name) : []));
  const keys = new Map<string, Key[]>();
  const freePath = (stem: string, number = 1): string => {
    const path = `${directory}/${stem}${number > 1 ? `-${number}` : ""}.gpg`;
    return keys.has(path) || ofPlugins.includes(path) ? freePath(stem, number + 1) : path;
  };
  for (const entry of new Set(entries)) {
    const name = fileNameOf(entry);
    const path =
      named.find((each) => each.startsWith("/") && parse(each).name === parse(name).name) ??
      freePath(aptFileName(name.replace(/\.(gpg|asc)$/, "")));
    keys.set(path, [...(keys.get(path) ?? []), typeof entry === "string" ? { file: entry } : entry]);
  }
  return keys;
}

function fileNameOf(entry: string | KeyDownload): string {
  if (typeof entry === "string") return basename(entry);
  if (entry.name) return `${entry.name.replace(/\.(gpg|asc)$/, "")}.gpg`;
  return basename(withoutLogins(entry.url).replace(/[?#].*/, ""));
}

/** The binary keyrings of the manifest and its plugins, by their paths in the image. */
export async function readKeys(context: ManifestContext): Promise<Record<string, Buffer>> {
  const ofPlugins = context.image.repositories.flatMap(({ name, key }) =>
    key ? [[keyPathOf(name), [key]] as const] : [],
  );
  const keyringsByPath: Record<string, Buffer> = {};
  for (const [path, keys] of [...trustedKeysOf(context), ...ofPlugins]) {
    const read = await Promise.all(keys.map((key) => readKey(context, key)));
    keyringsByPath[path] = Buffer.concat([keyringsByPath[path] ?? [], read].flat());
  }
  return keyringsByPath;
}

async function readKey(context: ManifestContext, key: Key): Promise<Buffer> {
  if ("file" in key) return readKeyring(key.file);
  const { url, sha256 } = key;
  const file = join(await mkdtemp(join(context.workspace.scratch, "key-")), "key");
  const read = () => readKeyring(file, withoutLogins(url));
  if (sha256) await downloadOnce(context, { url, sha256 }, file, `key-${sha256.toLowerCase()}`);
  else await download(context.host, url, file, undefined, { verify: read });
  return read();
}
