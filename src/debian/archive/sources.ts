import { lines } from "../../support/text.ts";
import { loginsOf, withoutLogins } from "../../support/url.ts";
import { atLeast, type Release } from "../releases.ts";
import type { Mirrors } from "./mirrors.ts";

/** One line of a sources.list. */
export interface Source {
  readonly type: "deb" | "deb-src";
  /** What stands in square brackets, such as `signed-by`. */
  readonly options: Readonly<Record<string, string>>;
  readonly url: string;
  /** With a slash at its end, the directory of a flat repository. */
  readonly suite: string;
  readonly components: readonly string[];
}

const oneLineEntry = /^\s*(deb|deb-src)\s+(?:\[([^\]]*)\]\s*)?([a-z][\w+.-]*:\S+)\s+([^\s#]+)([^#]*)/;

export function parseSource(line: string): Source | undefined {
  const [, type, options = "", url, suite, components = ""] = oneLineEntry.exec(line) ?? [];
  if (url === undefined || suite === undefined) return undefined;
  return {
    type: type === "deb" ? "deb" : "deb-src",
    options: Object.fromEntries([...options.matchAll(/(\S+?)=(\S*)/g)].map(([, name, value]) => [name, value])),
    url,
    suite,
    components: components.match(/\S+/g) ?? [],
  };
}

export function parseSources(entries: readonly string[]): Source[] {
  return entries.flatMap((entry) => parseSource(entry) ?? []);
}

export function formatSource({ type, options, url, suite, components }: Source): string {
  const settings = Object.entries(options).map(([name, value]) => `${name}=${value}`);
  return [type, ...(settings.length > 0 ? [`[${settings.join(" ")}]`] : []), url, suite, ...components].join(" ");
}

export function binarySource(url: string, suite: string, components: readonly string[]): Source {
  return { type: "deb", options: {}, url, suite, components };
}

/** The release's own suite, its updates and its security suite. */
export function defaultSuites(release: Release): string[] {
  const { codename, retired } = release;
  if (codename === "sid") return [codename];
  const security = atLeast(release, "bullseye") ? `${codename}-security` : `${codename}/updates`;
  // The archive of retired releases has not kept every updates suite, whose packages the last point release took in.
  return [codename, ...(retired ? [] : [`${codename}-updates`]), security];
}

export function suiteSource(suite: string, mirrors: Mirrors, components: readonly string[]): Source {
  return binarySource(/(-security|\/updates)$/.test(suite) ? mirrors.security : mirrors.main, suite, components);
}

/** The URL of the directory that holds a source's Release files. */
export function releaseDirectory({ url, suite }: Source): string {
  const top = url.replace(/\/+$/, "");
  return suite.endsWith("/") ? `${top}/${suite.replace(/^\.?\//, "")}` : `${top}/dists/${suite}/`;
}

/** The start of a URL, up to its path. */
export function serverOf(url: string): string {
  return /^[^/]*(\/\/[^/]*)?/.exec(withoutLogins(url))?.[0] ?? url;
}

/** The logins in these URLs, as apt's auth.conf wants them. It knows no quoting, and would send the quotes along. */
export function aptAuthOf(urls: readonly string[]): string {
  const entries = loginsOf(urls).map(({ url, user, password }) =>
    [`machine ${url.origin}${url.pathname} login ${user}`, ...(password ? [`password ${password}`] : [])].join(" "),
  );
  return lines(...entries);
}

/** The logins in these URLs, as wget's .netrc wants them. */
export function netrcOf(urls: readonly string[]): string {
  const quote = (word: string) => `"${word.replace(/["\\]/g, "\\$&")}"`;
  const entries = loginsOf(urls).map(
    ({ url, user, password }) => `machine ${url.hostname} login ${quote(user)} password ${quote(password)}`,
  );
  return lines(...entries);
}
