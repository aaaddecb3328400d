import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { parse } from "yaml";
import { homeOf, sudoer } from "../cli/home.ts";
import { runCli, startBuild } from "../support/cli.ts";
import { serveFiles } from "../support/file-server.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { busybox, cook, inRoot, onHost, place, recipeOf, sh, tryToCook } from "./support.ts";

test("each kind of command gets its own variables", async () => {
  const show = (name) => `env > "$ARTIFACTDIR/${name}"`;
  const built = await cook(
    [
      { ...onHost(`${show("after")}; cat chroot > seen; pwd > place`), postprocess: true },
      busybox,
      onHost(show("plain")),
      { action: "run", chroot: true, script: "scripts/main.sh 'one two' {{ env `FROM_USER` }}" },
      onHost('cp "$ROOTDIR/env" "$ARTIFACTDIR/chroot"; ls -A "$ROOTDIR/tmp" "$ROOTDIR/etc" > "$ARTIFACTDIR/left"'),
    ],
    {
      files: {
        "scripts/main.sh": '#!/bin/sh\ntouch /tmp/private\n{ env; echo "ARGS=$1|$2"; cat "${0%/*}/beside"; } > /env\n',
        "scripts/beside": "BESIDE=yes\n",
      },
      args: ["-e", "GIVEN:a:b", "-e", "ftp_proxy:"],
      env: { FROM_USER: "three", ftp_proxy: "http://127.0.0.1:9", rsync_proxy: "127.0.0.1:9" },
    },
  );
  const variables = (name) =>
    Object.fromEntries(
      built
        .read(name)
        .split("\n")
        .map((line) => line.split(/=(.*)/)),
    );
  const places = { RECIPEDIR: built.directory, ARTIFACTDIR: built.outputDirectory };
  expect(variables("plain")).toMatchObject({ ...places, GIVEN: "a:b", ROOTDIR: expect.any(String) });
  expect(variables("seen")).toMatchObject({
    GIVEN: "a:b",
    ARGS: "one two|three",
    BESIDE: "yes",
    rsync_proxy: "127.0.0.1:9",
  });
  expect(variables("after")).toMatchObject(places);
  expect(built.read("plain")).not.toMatch(/ftp_proxy|FROM_USER|IMAGE/);
  expect(built.read("seen")).not.toMatch(/ftp_proxy|DIR=/);
  expect(built.read("after")).not.toMatch(/GIVEN|ROOTDIR/);
  expect(built.read("place")).toBe(`${built.outputDirectory}\n`);
  expect(built.read("left")).not.toMatch(/private|script|resolv/);
});

test("postprocess runs as the user who asked for the build", async () => {
  const actions = [onHost("id -u > $ARTIFACTDIR/during"), { ...onHost("id -u > after"), postprocess: true }];
  const home = homeOf(sudoer(), parse(recipeOf(actions)));
  const { status, stderr } = await runCli(["--output-dir", "out", "image.yml"], home);
  expect(status, stderr).toBe(0);
  expect(sh("cat out/during out/after", home.directory)).toBe(`0\n${home.uid}\n`);
});

test("a command that fails stops the build, and nothing is left of it", async () => {
  const after = { ...onHost("touch after"), postprocess: true };
  const built = await tryToCook([after, busybox, inRoot("sleep 600 & false; true")]);
  expect(built.status).toBe(1);
  expect(built.statuses).toMatchObject({ "run-2": "failed", "run-3": "planned" });
  expect(leftovers(built.directory)).toEqual(nothing);
});

test("--debug-shell opens in the root as the failed command left it", async () => {
  const recipe = recipeOf([busybox, inRoot("echo evidence > /tmp/note; false")]);
  const { child, finished } = startBuild(recipe, { args: ["--debug-shell", "--shell", "/bin/sh"] });
  child.stdin.end("cat /tmp/note >&2\n");
  const { status, stderr, directory } = await finished;
  expect([status, stderr]).toEqual([1, expect.stringMatching(/^evidence$/m)]);
  expect(leftovers(directory)).toEqual(nothing);
});

test("every compression packs and unpacks", async () => {
  const kinds = {
    gz: "gzip",
    bzip2: "bzip2",
    xz: "XZ",
    lzip: "lzip",
    lzma: "LZMA",
    lzop: "lzop",
    zstd: "Zstandard",
    none: "tar",
  };
  const built = await cook([
    onHost('cd "$ROOTDIR"; mkdir sub; echo hello > sub/a; chown 12:34 sub/a; chmod 4750 sub/a'),
    ...Object.keys(kinds).flatMap((compression) => [
      { action: "pack", file: `packed/${compression}`, subdir: "sub", compression },
      {
        action: "unpack",
        file: `packed/${compression}`,
        destdir: `/${compression}`,
        ...(compression !== "none" && { compression }),
      },
    ]),
    { action: "pack", file: "all.tar.xz", compression: "auto" },
  ]);
  for (const [compression, name] of Object.entries(kinds)) {
    expect(sh(`file --brief ${built.path(`packed/${compression}`)}`)).toContain(name);
    expect(sh(`xz -dc ${built.path("all.tar.xz")} | tar -tv ./${compression}/a`)).toMatch(/^-rwsr-x--- 12\/34 +6 /);
  }
});

test("a download is retried, checked, and serves as an origin", async () => {
  const server = await serveFiles();
  onTestFinished(() => server.stop());
  place({ "tree/etc/a": "from zip\n", "plain.txt": "plain\n" }, server.directory);
  sh("zip -qr ../a.zip .", join(server.directory, "tree"));
  const sha256sum = createHash("sha256")
    .update(readFileSync(join(server.directory, "a.zip")))
    .digest("hex");
  server.intercept(() => [503, "drop"][server.requests.length - 1]);
  const zip = { action: "download", url: `${server.url}/a.zip?x=1`, name: "zip", sha256sum: sha256sum.toUpperCase() };

  const built = await cook([
    { ...zip, unpack: true },
    { ...zip, name: "packed" },
    { action: "download", url: `${server.url}/plain.txt`, name: "plain" },
    { action: "overlay", origin: "zip", source: "etc", destination: "/one" },
    { action: "overlay", origin: "plain", destination: "/two/b" },
    { action: "overlay", origin: "filesystem", source: "/two", destination: "/three" },
    { action: "unpack", origin: "packed", destdir: "/four" },
    { ...zip, name: "unnamed", filename: "root", unpack: true, compression: "zip" },
    { action: "overlay", origin: "unnamed", destination: "/five" },
    { ...zip, name: "beside", filename: "b.zip", unpack: true },
    onHost('cd "$ROOTDIR"; test -f five/etc/a; cmp ../a.zip ../b.zip; cmp one/a ../b.zip.d/etc/a'),
    onHost('cd "$ROOTDIR"; cat one/a two/b three/b four/etc/a > "$ARTIFACTDIR/all"'),
  ]);
  expect(built.read("all")).toBe("from zip\nplain\nplain\nfrom zip\n");

  const refused = await tryToCook([{ ...zip, sha256sum: "f".repeat(64) }]);
  expect([refused.status, refused.result.failure.problem]).toEqual([1, expect.stringContaining(sha256sum)]);
});

test("an overlay follows the image's links inside the image", async () => {
  const built = await cook(
    [
      onHost('mkdir "$ARTIFACTDIR/outside"; ln -s "$ARTIFACTDIR/outside" "$ROOTDIR/link"'),
      { action: "overlay", source: "a", destination: "/link/a" },
      onHost('test -f "$ROOTDIR$ARTIFACTDIR/outside/a"'),
    ],
    { files: { a: "a" } },
  );
  expect(existsSync(built.path("outside/a"))).toBe(false);
});

test("debos's command line works", async () => {
  const directory = place({ "out/.keep": "", "a.yaml": recipeOf([onHost("echo {{ .word }} > $ARTIFACTDIR/word")]) });
  const flags = [
    "-t",
    "word:hello",
    "--artifactdir",
    "out",
    "--memory",
    "4G",
    "--disable-fakemachine",
    "--print-recipe",
  ];
  const dry = await runCli([...flags, "--dry-run", "a.yaml"], { directory });
  expect(dry.stdout).toBe(recipeOf([onHost("echo hello > $ARTIFACTDIR/word")]));
  expect(dry.stderr).toContain("--memory has no effect");
  expect(existsSync(join(directory, "out/word"))).toBe(false);

  expect((await runCli([...flags, "a.yaml"], { directory })).stdout).toBe(dry.stdout);
  expect(readFileSync(join(directory, "out/word"), "utf8")).toBe("hello\n");
});
