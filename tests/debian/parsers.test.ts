import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { armor, distributionKeyring, readKeyring } from "../../src/debian/archive/keys.ts";
import { formatSource, parseSource } from "../../src/debian/archive/sources.ts";
import { formatStanzas, parseStanzas, stanzasWithLine } from "../../src/debian/control.ts";
import { repackUncompressed } from "../../src/debian/install/repack.ts";
import { Host } from "../../src/host/host.ts";
import { MiB } from "../../src/support/size.ts";
import { makeDeb } from "../support/deb.ts";
import { recordingLog } from "../support/log.ts";
import { check } from "../support/property.ts";
import { scratch } from "../support/scratch.ts";

const word = fc.stringMatching(/^[a-z][a-z0-9-]{0,8}$/);

test("a source is read back as it was written, whatever its spaces and comment", () => {
  const source = fc.record({
    type: fc.constantFrom("deb", "deb-src"),
    options: fc.dictionary(word, fc.stringMatching(/^[\w/.,]{1,12}$/), { noNullPrototype: true }),
    url: word.map((host) => `https://${host}.example/debian`),
    suite: fc.oneof(word, fc.constant("./")),
    components: fc.array(word),
  });
  check(
    fc.property(source, fc.constantFrom(" ", "\t", "   "), fc.constantFrom("", " # why"), (each, space, comment) => {
      expect(parseSource(formatSource(each).replaceAll(" ", space) + comment)).toEqual(each);
    }),
  );
});

test("stanzas are read back as they were written", () => {
  const stanza = fc.dictionary(word, fc.stringMatching(/^[!-~][ -~]*$/), { minKeys: 1, noNullPrototype: true });
  check(
    fc.property(fc.array(stanza, { minLength: 1 }), (stanzas) => {
      expect(parseStanzas(formatStanzas(stanzas).replace(/\n+$/, ""))).toEqual(stanzas);
    }),
  );
});

test("stanzas are found by a line wherever the pieces of a large index end", async () => {
  const file = join(scratch(), "Packages");
  const small = [
    { Package: "a", Priority: "required", Section: "admin" },
    { Package: "b", Priority: "required-not" },
    { Package: "c", Priority: "required" },
  ];
  for (let shift = 20; shift < 150; shift++) {
    const long = { Package: "long", Priority: "required", Description: "x".repeat(2 * MiB - shift) };
    writeFileSync(file, formatStanzas([long, ...small]).slice(0, -1));
    const found = await stanzasWithLine(file, ["Priority: required"]);
    expect(found.slice(1)).toEqual([small[0], small[2]]);
    expect(found[0].Description).toHaveLength(long.Description.length);
  }
});

test("an armoured key gives its bytes back, also with headers, a checksum and CRLF", async () => {
  const file = join(scratch(), "key");
  await check(
    fc.asyncProperty(
      fc.uint8Array({ maxLength: 300, size: "max" }),
      fc.constantFrom("\n", "\r\n"),
      async (rest, end) => {
        const key = Buffer.from([0x99, ...rest]);
        const text = armor(key).replace("-\n", "-\nComment: a\n").replace("-----END", "=AbCd\n-----END");
        writeFileSync(file, text.replaceAll("\n", end));
        expect(await readKeyring(file)).toEqual(key);
      },
    ),
    50,
  );
  writeFileSync(file, "<html>Not found</html>");
  await expect(readKeyring(file)).rejects.toThrow("holds no OpenPGP public key");
});

test("the shipped keys alone cover every current release", async () => {
  const shipped = Object.values(
    JSON.parse(readFileSync(new URL("../../src/debian/archive/debian-keys.json", import.meta.url))),
  );
  const input = Buffer.concat(shipped.map((key) => Buffer.from(key, "base64")));
  const listing = execFileSync("gpg", ["--homedir", scratch(), "--show-keys"], { input, stdio: "pipe" }).toString();
  for (const release of ["11/bullseye", "12/bookworm", "13/trixie"]) {
    expect(listing).toContain(`Debian Archive Automatic Signing Key (${release})`);
    expect(listing).toContain(`Debian Security Archive Automatic Signing Key (${release})`);
  }
  expect((await distributionKeyring({ distribution: "debian", retired: false })).includes(input)).toBe(true);
});

test("a repacked package holds the same files, uncompressed", async () => {
  const directory = scratch();
  const noise = execFileSync("head", ["--bytes=200001", "/dev/urandom"]);
  const [deb, copy] = [makeDeb(directory, { name: "a", files: { "/noise": noise } }), join(directory, "copy.deb")];
  await repackUncompressed(new Host(recordingLog()), deb, copy, new AbortController().signal);
  const contentOf = (file) =>
    ["--fsys-tarfile", "--ctrl-tarfile"].map((part) => execFileSync("dpkg-deb", [part, file]));
  expect(Buffer.concat(contentOf(copy)).equals(Buffer.concat(contentOf(deb)))).toBe(true);
  expect(readFileSync(copy, "latin1")).toContain("data.tar    ");
});
