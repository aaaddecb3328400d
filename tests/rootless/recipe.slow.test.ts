import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runCli } from "../support/cli.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { forbidsUserNamespaces, userHome } from "./user.ts";

test("a user with no sudo runs a recipe that has no partitions", async ({ skip }) => {
  skip(Boolean(forbidsUserNamespaces), forbidsUserNamespaces || "");
  const actions = [
    { action: "debootstrap", suite: "trixie", variant: "minbase" },
    { action: "apt", packages: ["hello"] },
    { action: "run", chroot: true, command: "hello >/greeting; chown daemon:adm /greeting" },
    { action: "run", command: 'cat "$ROOTDIR/greeting" /dev/null >"$ARTIFACTDIR/seen"' },
    { action: "pack", file: "root.tar.gz" },
  ];
  const home = userHome({ architecture: "amd64", actions });
  const { status, stderr } = await runCli(["--output-dir", "out", "image.yml"], home);
  expect(status, stderr).toBe(0);
  expect(readFileSync(join(home.directory, "out/seen"), "utf8")).toBe("Hello, world!\n");
  const listing = ["--numeric-owner", "-tvf", join(home.directory, "out/root.tar.gz"), "./greeting"];
  expect(String(execFileSync("tar", listing))).toContain(" 1/4 ");
  expect(leftovers(home.directory)).toEqual(nothing);
});
