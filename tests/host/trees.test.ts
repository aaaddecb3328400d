import { execFileSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { describeFiles } from "../../src/host/content.ts";
import { copyIntoImage } from "../../src/host/copy.ts";
import { Host } from "../../src/host/host.ts";
import { removeTree } from "../../src/host/remove.ts";
import { Root } from "../../src/host/root.ts";
import { unpackAsTar, unpackIntoImage } from "../../src/host/unpack.ts";
import { recordingLog } from "../support/log.ts";
import { scratch } from "../support/scratch.ts";

/** Runs a script beside the directories `image` and `source`. `$odd` is a name in Latin-1. */
function setUp(script) {
  const directory = scratch();
  const sh = (lines) =>
    execFileSync("bash", ["-ec", `umask 022; odd=$'caf\\xe9'; ${lines}`], {
      cwd: directory,
      encoding: "latin1",
    }).trim();
  sh(`mkdir image source; ${script}`);
  const root = new Root(new Host(recordingLog()), join(directory, "image"));
  const metadata = (paths) => sh(`cd image; stat -c '%u:%g %a' ${paths}`).split("\n");
  return { sh, root, metadata, path: (name) => join(directory, name) };
}

describe("a copy", () => {
  test("keeps holes, and names and link targets that are not UTF-8", async () => {
    const { sh, root, path } = setUp(`cd source; mkdir $odd; echo one >$odd/$odd; ln -s $odd/$odd link
      truncate -s 300M $odd/sparse; echo end >>$odd/sparse; echo two >$'caf\\xe8'`);
    await copyIntoImage(root, path("source"), "/opt/app");
    expect(sh("diff -r --no-dereference source image/opt/app; cat image/opt/app/link")).toBe("one");
    expect(Number(sh("du -sk image | cut -f1"))).toBeLessThan(1024);
  });

  test("follows the image's links inside the image, whatever their names", async () => {
    const { sh, root, path } = setUp(`mkdir image/real source/$odd; ln -s /real image/$odd; echo new >source/$odd/file
      ln -s /missing/target image/dangling; echo through >source/dangling`);
    await copyIntoImage(root, path("source"), "/");
    expect(sh("cat image/real/file image/missing/target; readlink image/$odd")).toBe("new\nthrough\n/real");
  });

  test("leaves the image's directories, a replaced file's owner and its other hard links alone", async () => {
    const { sh, root, path, metadata } = setUp(`mkdir -m 750 image/etc; echo old >image/etc/a; ln image/etc/a image/b
      chown 7:8 image/etc image/etc/a; mkdir -m 775 source/etc source/new; echo new >source/etc/a
      echo >source/tool; chown -R 1000:1000 source; chmod 4755 source/tool`);
    await copyIntoImage(root, path("source"), "/");
    expect(metadata(". etc etc/a new tool")).toEqual(["0:0 755", "7:8 750", "7:8 644", "0:0 775", "0:0 4755"]);
    expect(sh("cat image/etc/a image/b")).toBe("new\nold");
  });

  test.each([
    ["mkfifo source/$odd", "source", /source\/caf\\xe9 is neither a file/],
    ["mkdir image/x; echo >source/x", "source", /which is a directory in the image/],
    ["true", ".", /cannot be copied into itself/],
    ["true", "gone", /ENOENT/],
  ])("is refused after %s, from %s", async (script, source, message) => {
    const { root, path } = setUp(script);
    await expect(copyIntoImage(root, path(source), "/")).rejects.toThrow(message);
  });
});

test("the digest tells apart files whose names differ only outside UTF-8", async () => {
  const { sh, path } = setUp("cd source; echo a >$odd; echo b >$'caf\\xe8'; head -c 100000 /dev/urandom >größe");
  const sha256 = (name) => `100644 ${sh(`sha256sum <source/${name}`).slice(0, 64)}`;
  expect(await describeFiles(path("source"), "in")).toEqual({
    in: "40755",
    "in/caf\\xe9": sha256("$odd"),
    "in/caf\\xe8": sha256("$'caf\\xe8'"),
    "in/größe": sha256("größe"),
  });
});

describe("an archive", () => {
  const release = `mkdir -p image/{srv,usr/sbin} source/{srv,sbin,tmp,fresh/$odd}; mkdir -m 1777 image/tmp; ln -s usr/sbin image/sbin
    cd source; touch sbin/tool tmp/note srv/$odd fresh/$odd/file; chown -R 1001:1002 .; chmod -R g+w .; chmod 2755 sbin/tool
    tar -cf ../a.tar .; zip -qr ../a.zip .`;

  test.each(["a.tar", "a.zip"])("%s leaves the image's directories as they are", async (name) => {
    const { sh, root, path, metadata } = setUp(release);
    await unpackIntoImage(root, path(name), "/");
    await unpackIntoImage(root, path(name), "/srv/new");
    expect(metadata(". srv usr/sbin tmp")).toEqual(["0:0 755", "0:0 755", "0:0 755", "0:0 1777"]);
    expect(metadata("fresh")).toEqual([name === "a.tar" ? "1001:1002 775" : "0:0 775"]);
    expect(sh("ls -A image")).toBe("fresh\nsbin\nsrv\ntmp\nusr");
  });

  test("leaves an empty destination as it is, and decides about one that it makes", async () => {
    const { root, path, metadata } = setUp(release);
    for (const destination of ["/srv", "/made/too"]) await unpackIntoImage(root, path("a.tar"), destination);
    expect(metadata("srv made made/too")).toEqual(["0:0 755", "0:0 755", "1001:1002 775"]);
  });

  test("goes to one owner, with its modes", async () => {
    const { root, path, metadata } = setUp(release);
    await unpackIntoImage(root, path("a.tar"), "/", { owner: { uid: 33, gid: 4 } });
    expect(metadata("srv srv/$odd fresh/$odd/file usr/sbin/tool")).toEqual([
      "0:0 755",
      "33:4 664",
      "33:4 664",
      "33:4 2755",
    ]);
  });

  test("moves to another filesystem of the image", async () => {
    const { sh, root, path, metadata } = setUp(`${release}; mount -t tmpfs -o mode=755 tmpfs ../image/srv`);
    try {
      await unpackIntoImage(root, path("a.tar"), "/");
      expect(metadata("srv srv/$odd")).toEqual(["0:0 755", "1001:1002 664"]);
    } finally {
      sh("umount image/srv");
    }
  });

  test.each(["a.tar", "a.zip"])("%s loses its leading directories", async (name) => {
    const { sh, root, path } = setUp(`cd source; mkdir -p v1/x/bin v1/y/lib; touch README v1/NEWS v1/x/bin/a v1/y/lib/b
      tar -cf ../a.tar README v1; zip -qr ../a.zip .`);
    await unpackIntoImage(root, path(name), "/opt", { stripComponents: 2 });
    expect(sh("cd image; find . -type f | sort")).toBe("./opt/bin/a\n./opt/lib/b");
    await expect(unpackIntoImage(root, path(name), "/opt", { stripComponents: 4 })).rejects.toThrow(/nothing is left/);
  });

  test("of a recipe sets the directories that it lists, as tar does, and no others", async () => {
    const { root, path, metadata } = setUp(`${release}; tar -cf ../some.tar ./srv tmp/note`);
    const restated = [];
    const onOwnerAndModeSet = (directory, was, is) => restated.push([directory, was.uid, is.uid]);
    for (const name of ["some.tar", "a.zip"]) await unpackAsTar(root, path(name), "/", { onOwnerAndModeSet });
    expect(metadata("srv tmp")).toEqual(["1001:1002 775", "0:0 1777"]);
    expect(restated).toEqual([["/srv", 0, 1001]]);
  });
});

test("a tree goes with its immutable and append-only files", async () => {
  const { path } =
    setUp(`cd source; mkdir -p d{1..40}/e; touch d{1..40}/e/f{1..20} d7/$odd; ln -s /etc link; mkfifo pipe
    chattr +i d1/e/f1 d7/$odd d9; chattr +a d20/e d30/e/f5`);
  await removeTree(path("source/d1/e/f1"));
  await removeTree(path("source"));
  expect(existsSync(path("source"))).toBe(false);
});
