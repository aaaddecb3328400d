import { statSync } from "node:fs";
import { expect, test } from "vitest";
import { startBuild } from "../../../tests/support/cli.ts";
import { held, inImage, tinyImage, withTrap } from "../../../tests/support/tiny.ts";
import { peakMegabytes, record } from "./figure.ts";

const scripts = {
  "1 GB of lines": [`busybox yes ${"x".repeat(99)} | busybox head -c 1000000000`, 1e9],
  "one line of 1 GB": ["busybox head -c 1000000000 /dev/zero | busybox tr '\\0' x", 6e4],
};

test.for(Object.keys(scripts))("memory of the command and the worker, after %s", async (name, context) => {
  const [script, loggedBytes] = scripts[name];
  const manifest = withTrap(tinyImage(inImage(script)), "hang", { phase: "system-cleaning" });
  const { child, finished, shows } = startBuild(manifest);
  await shows(held);
  const megabytes = peakMegabytes(child.pid);
  child.kill();
  expect(statSync((await finished).artifact("log")).size).toBeGreaterThan(loggedBytes);
  record(context, megabytes, 300, "MB");
});
