import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { sharedCacheDirectory } from "./paths.ts";
import { scratch } from "./scratch.ts";
import { run } from "./workshop.ts";

/** Writes a package of a lock to `deb` under a higher version, and returns its control file. A build has to have cached it. */
export function writeNewerPackage({ sha256 }, deb) {
  const tree = scratch();
  run("dpkg-deb", "--raw-extract", join(sharedCacheDirectory, `v1/package-${sha256}.deb`), tree);
  const control = readFileSync(join(tree, "DEBIAN/control"), "utf8").replace(/^Version: .*/m, "$&+newer");
  writeFileSync(join(tree, "DEBIAN/control"), control);
  run("dpkg-deb", "-Znone", "--build", tree, deb);
  return control;
}
