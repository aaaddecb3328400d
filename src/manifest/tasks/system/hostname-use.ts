import { writeFile } from "node:fs/promises";
import { checksumsByName } from "../../../debian/install/resolve.ts";
import { ShippedFiles } from "../../../debian/keys/shipped.ts";
import { isLocalDeb } from "../../../debian/package-request.ts";
import { inputsRevised } from "../../../engine/cache/layers.ts";
import { slot } from "../../../engine/state.ts";
import { plainLocale } from "../../../host/root.ts";
import { digestOf } from "../../../support/json.ts";
import { linesOf } from "../../../support/text.ts";
import type { ManifestContext } from "../../task.ts";
import { packagingSlot } from "../packages/resolve.ts";
import { hostFiles, writeHostFiles } from "./hostname.ts";

const ignoresHostname = slot<true>("note that no package recorded the host name");

/** What stands for the host name in the key of the installed system. */
export async function hostnameInKey(context: ManifestContext): Promise<string | undefined> {
  const { hostname } = context.manifest.system;
  return hostname && ((await isHostnameUnused(context)) ? kindOf(hostname) : hostname);
}

/** A name without a domain cannot show whether a package would record one. */
function kindOf(hostname = ""): string {
  return hostname.includes(".") ? "any name with a domain" : "any plain name";
}

/** The entry says of one set of packages that none of them records the host name. */
function hintKey({ state, manifest }: ManifestContext): string {
  const packages = checksumsByName(state.get(packagingSlot).resolution.all);
  return `unnamed-${digestOf([packages, kindOf(manifest.system.hostname)])}.txt`;
}

/** A package file of the user's own may change under one key, so a hint says nothing about it. */
function mayUseHint({ state, cache }: ManifestContext): boolean {
  return cache.enabled && !state.get(packagingSlot).selection.install.some(isLocalDeb);
}

async function isHostnameUnused(context: ManifestContext): Promise<boolean> {
  const { state, cache } = context;
  if (state.find(inputsRevised)) return state.find(ignoresHostname) ?? false;
  return mayUseHint(context) && (await cache.find(hintKey(context))) !== undefined;
}

/** Most packages ignore the host name. Their layer then serves every name, such as one made from the image's. */
export async function noteUseOfHostname(context: ManifestContext): Promise<void> {
  const { manifest, host, root, state, cache } = context;
  const { hostname } = manifest.system;
  if (hostname === undefined || !mayUseHint(context)) return;
  const labels = hostname
    .split(".")
    .slice(0, 2)
    .flatMap((label) => ["-e", label]);
  const skipped = ["--exclude=templates.dat*", "--exclude-dir=dpkg", "--exclude-dir=ucf"];
  const places = ["etc", "opt", "srv", "var/cache/debconf", "var/lib", "var/spool"];
  const search = [
    "grep",
    "--recursive",
    "--files-with-matches",
    "--no-messages",
    "--fixed-strings",
    "--word-regexp",
    "--ignore-case",
  ];
  const { stdout } = await host.attempt([...search, ...skipped, ...labels, ...places], {
    cwd: root.directory,
    env: plainLocale,
  });
  const shipped = new ShippedFiles(root);
  const mentions = await shipped.without(
    linesOf(stdout)
      .map((name) => ({ path: `/${name}` }))
      .filter(({ path }) => !hostFiles.includes(path)),
  );
  state.set(inputsRevised, true);
  for (const { path } of mentions) if (!(await shipped.hasCopyOf(path))) return;
  // set-hostname writes the files again, for whichever name the layer then serves.
  await writeHostFiles(root, undefined);
  state.set(ignoresHostname, true);
  cache.saveInBackground(hintKey(context), (file) => writeFile(file, "\n"));
}
