import { readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { writeFiles } from "./files.ts";
import { digestOf, inheritPackages, useDirectory } from "./run-directories.ts";

test("the digest follows names and contents, and not the place", () => {
  const digest = (files) => digestOf(writeFiles(files));
  const original = digest({ "a.js": "1", "below/b.js": "2" });
  expect(digest({ "below/b.js": "2", "a.js": "1" })).toBe(original);
  expect(digest({ "a.js": "1", "below/b.js": "3" })).not.toBe(original);
  expect(digest({ "a.js": "1", "below/c.js": "2" })).not.toBe(original);
});

test("only directories of the same kind that were unused for a day are removed", () => {
  const [own, recent, stale] = ["a", "b", "c"].map((digit) => `code-${digit.repeat(16)}`);
  const hoursUnused = { [own]: 48, [recent]: 23, [stale]: 25, "code-of-a-user": 48 };
  const parent = writeFiles(Object.fromEntries(Object.keys(hoursUnused).map((name) => [`${name}/entry`, ""])));
  for (const [name, hours] of Object.entries(hoursUnused)) {
    const usedAt = new Date(Date.now() - hours * 3_600_000);
    utimesSync(join(parent, name), usedAt, usedAt);
  }
  const { path, release } = useDirectory(parent, "code", "a".repeat(16));
  release();
  expect(readdirSync(parent).sort()).toEqual([own, recent, "code-of-a-user"]);
  expect(readdirSync(path)).toEqual(["entry"]);
});

test("a new cache starts with the packages that others have used lately, also if those are removed", () => {
  const [own, recent, stale, empty] = ["a", "b", "c", "d"].map((digit) => `code-${digit.repeat(16)}`);
  const [inBoth, inStale, unused] = ["1", "2", "3"].map((digit) => `package-${digit.repeat(64)}.deb`);
  const entries = { [recent]: [inBoth, unused, "layer-1.tar.zst", "packages-a-1.tar"], [stale]: [inBoth, inStale] };
  const paths = Object.entries(entries).flatMap(([cache, names]) => names.map((name) => `${cache}/v1/${name}`));
  const parent = writeFiles(Object.fromEntries([...paths, `${empty}/other`].map((path) => [path, ""])));
  for (const path of [stale, `${recent}/v1/${unused}`]) utimesSync(join(parent, path), 0, 0);

  const { path, release } = useDirectory(parent, "code", "a".repeat(16), inheritPackages);
  release();
  expect(readdirSync(parent).sort()).toEqual([own, recent, empty]);
  expect(readdirSync(join(path, "v1")).sort()).toEqual([inBoth, inStale]);
});
