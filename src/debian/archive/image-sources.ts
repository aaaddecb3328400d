import { mkdtemp } from "node:fs/promises";
import { join } from "node:path";
import type { BuildContext } from "../../engine/context.ts";
import { hostArchitecture } from "../../host/emulation.ts";
import { digestOf } from "../../support/json.ts";
import { lines } from "../../support/text.ts";
import { withoutLogins } from "../../support/url.ts";
import { codeDigest } from "../../support/version.ts";
import { createPrivateApt } from "./private-apt.ts";
import { digestOfRelease, fetchReleaseFile, listsChecksums, releaseFileNames } from "./release-files.ts";

// Cache keys for an image whose own apt installs. Such an image keeps its package lists, so whole Release files count.

/** The digest of each source's InRelease or Release file, by that file's URL. */
export type ReleaseDigests = Readonly<Record<string, string>>;

const keyOf = (digest: string) => `sources-${digestOf([codeDigest, digest])}.json`;

/** Saves the URLs of the Release files for the next build to check. A wrong list only causes a cache miss. */
export function rememberSources({ cache }: BuildContext, digest: string, releases: ReleaseDigests): void {
  cache.saveJson(keyOf(digest), Object.keys(releases));
}

/** What the sources that were remembered under this digest serve today. */
export async function currentReleases(
  { cache, host, workspace }: BuildContext,
  digest: string,
): Promise<ReleaseDigests | null> {
  const hint = await cache.findJson<string[]>(keyOf(digest));
  if (!hint) return null;
  const fetchRelease = async (url: string) =>
    [url, digestOfRelease(await fetchReleaseFile(host, workspace.scratch, [url]))] as const;
  return Object.fromEntries(await Promise.all(hint.value.map(fetchRelease)));
}

/** The Release files that the image's apt has fetched, or else the reason why they cannot stand for its sources. */
export async function releasesInImage({ host, root, workspace }: BuildContext): Promise<ReleaseDigests | string> {
  const settings = lines(
    `Dir::Etc::SourceList "${await root.resolve("/etc/apt/sources.list")}";`,
    `Dir::Etc::SourceParts "${await root.resolve("/etc/apt/sources.list.d")}";`,
  );
  const directory = await mkdtemp(join(workspace.scratch, "apt-"));
  const env = await createPrivateApt(directory, [hostArchitecture], { "etc/apt/apt.conf": settings });
  const { status, stdout } = await host.attempt(["apt-get", "update", "--print-uris"], { env });
  if (status !== 0) return "the host's apt cannot read the image's sources";

  const releases: Record<string, string> = {};
  for (const [, url = "", list = ""] of stdout.matchAll(/^'(\S+\/)InRelease' (\S+)InRelease /gm)) {
    if (withoutLogins(url) !== url) return "the URL of a source holds a login";
    const fetched = await root.list("/var/lib/apt/lists");
    const name = releaseFileNames.find((each) => fetched.includes(list + each));
    const text = name ? await root.read(`/var/lib/apt/lists/${list}${name}`) : "";
    if (!listsChecksums(text)) return `no Release file of ${url} tells when that source changes`;
    releases[url + name] = digestOfRelease(text);
  }
  return releases;
}
