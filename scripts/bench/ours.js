import { readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { output, remove, timed } from "./run.js";

/** The bundled command with one cache of its own. */
export class Ours {
  #cli;
  #directory;

  constructor(cli, directory) {
    this.#cli = cli;
    this.#directory = directory;
  }

  get outputs() {
    return join(this.#directory, "out");
  }

  emptyCache() {
    remove(join(this.#directory, "cache"));
  }

  /** Returns `{ seconds, result }`. The outputs of the build before it are gone. */
  async build(input, ...flags) {
    remove(this.outputs);
    const places = ["--output-dir", this.outputs, "--cache-dir", join(this.#directory, "cache")];
    const argv = [process.execPath, this.#cli, "--json", "--no-publish", ...places, ...flags, input];
    const { seconds, stdout } = await timed(argv);
    return { seconds, result: JSON.parse(stdout) };
  }

  lock(manifest) {
    return timed([process.execPath, this.#cli, "lock", manifest]);
  }

  layerBytes() {
    const entries = join(this.#directory, "cache/v1");
    const layers = readdirSync(entries).filter((name) => name.startsWith("layer-"));
    return layers.reduce((sum, name) => sum + statSync(join(entries, name)).size, 0);
  }

  /** Makes a .deb of a package in the cache, with a higher version. */
  newerVersionOf(name) {
    const entries = join(this.#directory, "cache/v1");
    const deb = readdirSync(entries)
      .flatMap((entry) => (entry.endsWith(".deb") ? [join(entries, entry)] : []))
      .find((file) => output("dpkg-deb", "--field", file, "Package") === name);
    const tree = join(this.#directory, name);
    remove(tree);
    output("dpkg-deb", "--raw-extract", deb, tree);
    const control = join(tree, "DEBIAN/control");
    writeFileSync(control, readFileSync(control, "utf8").replace(/^Version: .*/m, "$&+newer"));
    output("dpkg-deb", "--build", tree, `${tree}.deb`);
    return `${tree}.deb`;
  }
}

export function artifactOf({ result }, kind) {
  return result.artifacts.find((each) => each.kind === kind).path;
}

export function packagesOf(run) {
  return readFileSync(artifactOf(run, "packages"), "utf8").match(/^\S+/gm);
}
