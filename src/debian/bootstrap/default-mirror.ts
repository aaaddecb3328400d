import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Host } from "../../host/host.ts";
import { findTool } from "../../host/tools.ts";
import { BuildError, ifExists } from "../../support/errors.ts";
import type { Distribution } from "../releases.ts";
import { newestScript, scriptsDirectory } from "./debootstrap.ts";

const setting =
  /^\s*(?:(?:export +)?DEF_(?:HTTPS_)?MIRROR=|default_mirror +)["']?(?:\$\{\w+:[-=])?(https?:\/\/[^\s"'}]+)/gm;

/** The mirror that the host's debootstrap takes when it is given none. For Ubuntu, that of x86. */
export async function defaultMirror(host: Host, distribution: Distribution): Promise<string> {
  // A suite's script overrides the program, whose own default a derivative may have turned to its own archive.
  const suiteScripts = [newestScript[distribution], ...(distribution === "debian" ? ["debian-common"] : [])];
  const files = [
    ...suiteScripts.map((name) => join(scriptsDirectory, name)),
    (await findTool(host, "debootstrap")) ?? [],
  ].flat();
  const texts = await Promise.all(files.map((file) => ifExists(readFile(file, "utf8"))));
  const mirror = mirrorIn(texts.join("\n"), distribution);
  if (mirror) return mirror;
  throw new BuildError(`this host's debootstrap names no default mirror of ${distribution}`, {
    fix: "set packages.mirror and packages.security",
  });
}

/** The first default in debootstrap's shell code that leads to the distribution's current archive. */
export function mirrorIn(code: string, distribution: Distribution): string | undefined {
  const urls = [...code.matchAll(setting)].map(([, url = ""]) => url.replace(/\/$/, ""));
  const current = urls.filter((url) => !/\/\/(old-releases|ports|archive\.debian)\.|-ports$/.test(url));
  return current.find((url) => url.includes("ubuntu") === (distribution === "ubuntu"));
}
