import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { serveFiles } from "../support/file-server.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { cook, onHost, place, sh } from "./support.ts";

/** Adds a package to the repository `tiny` in this directory. `fill` is run where its files go. */
function publish(directory, name, files, { fill = "true", depends = [] } = {}) {
  const fields = [`pkgname = ${name}`, "pkgver = 1-1", "arch = any", ...depends.map((each) => `depend = ${each}`)];
  const tree = place({ ...files, ".PKGINFO": `${fields.join("\n")}\n` });
  const file = join(directory, `${name}-1-1-any.pkg.tar`);
  sh(`${fill}; tar -cf ${file} $(ls -A); repo-add --quiet ${join(directory, "tiny.db.tar.gz")} ${file}`, tree);
}

test.each(["Never", "Optional"])("pacstrap and pacman install from a repository, with SigLevel %s", async (level) => {
  const server = await serveFiles();
  onTestFinished(() => server.stop());
  const config = `[options]\nArchitecture = auto\nCheckSpace\nSigLevel = ${level}\n[tiny]\nInclude = /etc/pacman.d/mirrorlist\n`;
  // Enough of this host for its pacman to run in the image.
  const programs = "/usr/bin/pacman /usr/bin/busybox /usr/bin/gpg /usr/bin/gpgconf";
  const fill = `cp --parents --dereference ${programs} $(ldd /usr/bin/pacman /usr/bin/gpg | grep -o '/\\S* ' | sort -u) .`;
  publish(
    server.directory,
    "pacman",
    { "etc/pacman.conf": config, "etc/mtab": { link: "../proc/self/mounts" }, "bin/sh": { link: "/usr/bin/busybox" } },
    { fill },
  );
  publish(server.directory, "base", { "etc/os-release": "ID=arch\n" }, { depends: ["pacman"] });
  publish(server.directory, "hello", {
    "usr/share/hello": "hi\n",
    ".INSTALL": "post_install() { echo $WORD > /word; }\n",
  });

  const built = await cook(
    [
      { action: "pacstrap", config: "pacman.conf", mirror: "mirrorlist" },
      { action: "pacman", packages: ["hello"] },
      onHost(
        'cd "$ROOTDIR"; { ls var/lib/pacman/local; cat word; ls etc/pacman.d/gnupg/pubring.gpg || true; } > "$ARTIFACTDIR/seen"',
      ),
    ],
    { files: { "pacman.conf": config, mirrorlist: `Server = ${server.url}\n` }, args: ["-e", "WORD:installed"] },
  );
  expect(built.read("seen")).toContain("base-1-1\nhello-1-1\npacman-1-1\ninstalled\n");
  expect(built.read("seen").includes("pubring")).toBe(level !== "Never");
  expect(leftovers(built.directory)).toEqual(nothing);
});
