import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { Host } from "../../src/host/host.ts";
import { unpackArchive } from "../../src/host/unpack.ts";
import { recordingLog } from "../support/log.ts";
import { scratch } from "../support/scratch.ts";

/** Random bytes are stored as they are, so only the checksum at the end of the stream shows a change in them. */
const content = randomBytes(20_000);
const padding = Buffer.alloc(300_000);
const compress = (program, input) => execFileSync(program, ["-c"], { input });

function tarOf(name, ...after) {
  const directory = scratch();
  writeFileSync(join(directory, name), content, { mode: 0o751 });
  return Buffer.concat([execFileSync("tar", ["-cf", "-", "-C", directory, name]), ...after]);
}

function flipped(archive) {
  const copy = Buffer.from(archive);
  const index = copy.indexOf(content.subarray(9000, 9016));
  copy[index < 0 ? copy.length >> 1 : index] ^= 1;
  return copy;
}

function debOf(name, data) {
  const members = { "debian-binary": "2.0\n", "control.tar": tarOf("control"), [name]: data };
  const parts = Object.entries(members).flatMap(([member, bytes]) => [
    `${member.padEnd(16)}${"0".padEnd(12)}0     0     100644  ${String(bytes.length).padEnd(10)}\`\n`,
    bytes,
    "\n".repeat(bytes.length % 2),
  ]);
  return Buffer.concat(["!<arch>\n", ...parts].map((part) => Buffer.from(part)));
}

async function unpacked(archive, options) {
  const [file, directory] = ["an archive", "out"].map((name) => join(scratch(), name));
  writeFileSync(file, archive);
  mkdirSync(directory);
  await unpackArchive(new Host(recordingLog(), undefined, process.env), file, directory, options);
  return readdirSync(directory).map((name) => ({
    name,
    isIntact: readFileSync(join(directory, name)).equals(content),
    mode: statSync(join(directory, name)).mode & 0o777,
  }));
}
const only = (name) => [{ name, isIntact: true, mode: 0o751 }];

describe.each([
  ["gzip", "gz"],
  ["zstd", "zstd"],
  ["xz", "xz"],
])("a tar file in %s", (program, compression) => {
  test.each([{}, { compression }])(
    "is refused with a flipped bit, however much padding follows: %j",
    async (options) => {
      const archive = compress(program, tarOf("file", padding));
      expect(await unpacked(archive, options)).toEqual(only("file"));
      await expect(unpacked(flipped(archive), options)).rejects.toThrow(/tar exited/);
    },
  );

  test("is refused if it is cut short in the padding", async () => {
    await expect(unpacked(compress(program, tarOf("file", padding)).subarray(0, -4))).rejects.toThrow(/tar exited/);
  });

  test("ends at its end marker, whatever follows", async () => {
    const archive = compress(program, tarOf("file", tarOf("later"), randomBytes(300_000)));
    expect(await unpacked(archive)).toEqual(only("file"));
  });
});

test.each([
  ["gzip", "data.tar.gz"],
  ["zstd", "data.tar.zst"],
])("a deb in %s is refused with a flipped bit, however much padding follows", async (program, member) => {
  const data = compress(program, tarOf("file", padding));
  expect(await unpacked(debOf(member, data), { name: "a.deb" })).toEqual(only("file"));
  await expect(unpacked(debOf(member, flipped(data)), { name: "a.deb" })).rejects.toThrow(/exited/);
});

test.each(["file", "BZh9", "LZIP"])(
  "a plain tar file that starts with %s is not taken for compressed",
  async (name) => {
    expect(await unpacked(tarOf(name), { name: "a.tar.gz" })).toEqual(only(name));
  },
);

test("a missing archive is tar's to report", async () => {
  const host = new Host(recordingLog(), undefined, process.env);
  await expect(unpackArchive(host, join(scratch(), "gone.tar"), scratch())).rejects.toThrow(/tar exited/);
});
