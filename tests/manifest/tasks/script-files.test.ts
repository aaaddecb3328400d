import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readScript, withUnixLines } from "../../../src/host/files/script-text.ts";
import { startDistribution } from "../../debian/distribution.ts";
import { busybox, cook, place, sh } from "../../recipe/support.ts";
import { tryBuild } from "../../support/cli.ts";
import { leftovers, nothing } from "../../support/leftovers.ts";
import { recordingLog } from "../../support/log.ts";
import { tinyImage } from "../../support/tiny.ts";

const fromNotepad = (...lines) => ({ content: `\uFEFF${["#!/bin/sh", ...lines, ""].join("\r\n")}`, mode: 0o755 });

test.each([
  ["CRLF", "a\r\nb \\\r\n c\r", "a\nb \\\n c"],
  ["a byte-order mark", "\xef\xbb\xbf#!/bin/sh\n", "#!/bin/sh\n"],
  ["a code page, and a carriage return within a line", "echo \xe9\rx\r\n", "echo \xe9\rx\n"],
  ["CRLF only in a here-document", "cat <<E\na\r\nE\n", "cat <<E\na\r\nE\n"],
  ["a binary payload", "exit\r\n\0\r\n", "exit\r\n\0\r\n"],
])("the text of a script with %s", (_, saved, run) => {
  expect(withUnixLines(Buffer.from(saved, "latin1")).toString("latin1")).toBe(run);
});

test("mixed line ends and UTF-16 are named", async () => {
  const directory = place({ mixed: "a\nb\nc\r\n", wide: { content: Buffer.from("\uFEFFecho", "utf16le") } });
  const warnings = [];
  const log = { ...recordingLog(), warn: (text) => warnings.push(text) };
  await readScript({ log }, join(directory, "mixed"));
  expect(warnings).toEqual([expect.stringContaining("mixed:3 ends in CRLF")]);
  await expect(readScript({ log }, join(directory, "wide"))).rejects.toThrow(/UTF-16/);
});

test("scripts and commands from Windows run as they read, and an immutable file leaves nothing behind", async () => {
  const onHost = fromNotepad('cat "$(dirname "$0")/beside" >>"$1/seen"');
  const directory = place({
    "in.sh": fromNotepad("echo \\", "  image >/seen"),
    "my host.sh": onHost,
    beside: "host\n",
  });
  const commands = [
    ["{manifest_dir}/my host.sh", "{root}"],
    ["sh", "-e", "my host.sh", "{root}", "-c"],
    ['sh "{manifest_dir}/my host.sh" {root}'],
    ["echo nameserver ::1 >{root}/new; mv {root}/new {root}/etc/resolv.conf; chattr +i {root}/etc/resolv.conf"],
    ["chroot", "{root}", "sh", "-c", ":"],
  ];
  const system = { release: "trixie", locale: "C", scripts: [{ file: "in.sh" }] };
  const { build } = await startDistribution();
  const built = await build({ system, plugins: { commands: { commands } } }, [], { directory });
  expect([built.read("/seen"), built.read("/etc/resolv.conf")]).toEqual([
    "image\nhost\nhost\nhost\n",
    "nameserver ::1\n",
  ]);
  expect(readFileSync(join(directory, "my host.sh"), "utf8")).toBe(onHost.content);
  expect(readdirSync(built.outputDirectory).filter((name) => name.startsWith("."))).toEqual([]);
});

test("a recipe's scripts from Windows run too, and it warns of an archive that gives away a directory", async () => {
  const files = {
    "scripts/in.sh": fromNotepad('cat "$(dirname "$0")/beside" >/seen'),
    "scripts/host.sh": fromNotepad('cat "$ROOTDIR/seen" "$(dirname "$0")/beside" >"$ARTIFACTDIR/seen"'),
    "scripts/after.sh": fromNotepad('echo "$1" >>seen'),
    "scripts/beside": "beside\n",
    "tree/etc/a": "",
  };
  const directory = place(files);
  sh("tar --owner=:1000 -C tree -cf a.tar etc", directory);
  const actions = [
    busybox,
    { action: "unpack", origin: "recipe", file: "a.tar" },
    { action: "run", script: "scripts/in.sh", chroot: true },
    { action: "run", script: "scripts/host.sh" },
    { action: "run", script: "scripts/after.sh after", postprocess: true },
  ];
  const built = await cook(actions, { directory });
  expect(built.read("seen")).toBe("beside\nbeside\nafter\n");
  expect(built.stderr).toContain("a.tar gives /etc to an ordinary user");
  expect(leftovers(directory)).toEqual(nothing);
});

test("a timeout ends the script and its daemon, and names the line", async () => {
  const run = "#!/bin/sh\ntrap '' TERM\nsetsid sleep 900 &\nsleep 900";
  const scripts = [
    { run: "#!/bin/sh\n:", timeout: 900 },
    { run, timeout: 1 },
  ];
  const { status, result, stderr, directory } = await tryBuild({
    ...tinyImage(),
    system: { release: "trixie", scripts },
  });
  const line =
    readFileSync(join(directory, "image.yml"), "utf8")
      .split("\n")
      .findIndex((text) => text.endsWith("timeout: 1")) + 1;
  expect([status, result.failure.problem]).toEqual([
    1,
    expect.stringContaining(`image.yml:${line}: the script ran into its timeout of 1 s`),
  ]);
  expect(stderr).toContain("which was left running in the image");
  expect(leftovers(directory)).toEqual(nothing);
});
