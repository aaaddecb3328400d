import { linkSync, mkdirSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { buildSummary } from "../../src/action/build-summary.ts";
import { largestDirectories, measureImage } from "../../src/debian/inventory/sizes.ts";
import { Host } from "../../src/host/host.ts";
import { Root } from "../../src/host/root.ts";
import { writeFiles } from "../support/files.ts";
import { recordingLog } from "../support/log.ts";
import { scratch } from "../support/scratch.ts";

const filled = (bytes) => "x".repeat(bytes);

function measure(directory) {
  const host = new Host(recordingLog());
  return measureImage({ host, root: new Root(host, directory), workspace: { scratch: scratch() } });
}

test("an image's size is told by directory, by package and by the files of no package", async () => {
  const list = "/.\n/bin\n/bin/tool\n/bin/alias\n/usr\n/etc\n/var\n/var/lib\n/var/lib/dpkg\n/var/lib/dpkg/info\n";
  const directory = writeFiles({
    "var/lib/dpkg/info/tool:amd64.list": list,
    "usr/bin/tool": filled(50_000),
    "usr/bin/stray": filled(9000),
    "opt/app/lib/a.js": filled(20_000),
    "opt/app/lib-b/b.js": filled(10_000),
    "srv/only/<b>one": filled(7000),
    "etc/small": filled(10),
  });
  linkSync(join(directory, "usr/bin/tool"), join(directory, "usr/bin/alias"));
  symlinkSync("/usr", join(directory, "to-the-host"));
  const notUtf8 = Buffer.concat([Buffer.from(`${directory}/etc/caf`), Buffer.from([0xe9])]);
  mkdirSync(notUtf8);
  writeFileSync(Buffer.concat([notUtf8, Buffer.from("/file")]), filled(500));

  const size = await measure(directory);
  expect(size).toMatchObject({
    bytes: 96_510 + list.length,
    unpackagedBytes: 46_510 + list.length,
    packages: [{ name: "tool", bytes: 50_000 }],
  });
  expect(size.directories.map(({ path }) => path)).toEqual([
    "/usr/bin/",
    "/opt/app/lib/",
    "/opt/app/lib-b/",
    "/srv/only/",
  ]);
  expect(size.unpackaged.slice(0, 3)).toEqual([
    { path: "/opt/app/", bytes: 30_000 },
    { path: "/usr/bin/stray", bytes: 9000 },
    { path: "/srv/only/<b>one", bytes: 7000 },
  ]);

  const result = { name: "image", changed: true, tasks: [], artifacts: [], cache: [], amis: {}, size };
  const summary = buildSummary("image.yml", { result });
  expect(summary).toMatch(/Largest directories.*\n.*\n\| <code>\/usr\/bin\/<\/code> \| 57.6 KiB/);
  expect(summary).toMatch(/Largest files of no package.*\n.*\n\| <code>\/opt\/app\/<\/code> \| 29.3 KiB/);
  expect(summary).not.toContain("<b>");
});

test("many small directories are named by their parent, and what shrinks counts like what grows", () => {
  const small = Array.from({ length: 100 }, (_, index) => [`/usr/share/doc/${index}`, 10]);
  expect(largestDirectories(new Map([...small, ["/var/cache", -2000], ["/etc", 1]]))).toEqual([
    { path: "/var/cache/", bytes: -2000 },
    { path: "/usr/share/doc/", bytes: 1000 },
  ]);
});
