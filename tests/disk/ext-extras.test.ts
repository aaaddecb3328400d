import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { tunedSettings } from "../../src/disk/assembly/ext-extras.ts";
import { scratch } from "../support/scratch.ts";

const run = (program, args, input) => execFileSync(program, args, { input, encoding: "utf8", stdio: "pipe" });

// These are files, since some kernels do not let tune2fs write to a mounted partition.
test("what tune2fs has set is carried to a new filesystem", async () => {
  const [tuned, fresh] = ["tuned", "fresh"].map((name) => join(scratch(), name));
  for (const file of [tuned, fresh]) run("mkfs.ext4", [file, "16M"]);
  run("tune2fs", ["-c", "20", "-e", "remount-ro", "-i", "7d", "-r", "123", "-L", "my data", "-o", "discard", tuned]);

  run("debugfs", ["-w", "-f", "-", fresh], `${(await tunedSettings(tuned)).join("\n")}\n`);
  const summary = run("dumpe2fs", ["-h", fresh]);
  expect(summary).toMatch(/^Filesystem volume name: +my data$/m);
  expect(summary).toMatch(/^Default mount options: .*discard/m);
  expect(summary).toMatch(/^Errors behavior: +Remount read-only$/m);
  expect(summary).toMatch(/^Reserved block count: +123$/m);
  expect(summary).toMatch(/^Maximum mount count: +20$/m);
  expect(summary).toMatch(/^Check interval: +604800 /m);
});
