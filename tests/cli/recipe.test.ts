import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { runCli, startCli } from "../support/cli.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { scratch } from "../support/scratch.ts";

function withRecipe(command) {
  const directory = scratch();
  const recipe = `architecture: amd64\nactions:\n  - action: {{ or .action "run" }}\n    command: ${command}\n`;
  writeFileSync(join(directory, "recipe.yml"), recipe);
  mkdirSync(join(directory, "out"));
  return { directory };
}

const run = (flags, place) => runCli([...flags.split(" "), "recipe.yml"], place);

test("a debos command line builds, with -t, -e, --artifactdir and a note on the fakemachine flags", async () => {
  const place = withRecipe('echo {{ .word }} "$MORE" >"$ARTIFACTDIR/note"');
  const flags = "-t word:a:b -e MORE:c --artifactdir=out -b kvm -m 4GB --cpus=4 --scratchsize 8G --print-recipe";
  const { status, stdout, stderr } = await run(flags, place);
  expect(status, stderr).toBe(0);
  expect(readFileSync(join(place.directory, "out/note"), "utf8")).toBe("a:b c\n");
  expect(stdout).toContain("command: echo a:b ");
  expect(stderr.match(/built on the host, so --[\w-]+ has no effect/g)).toHaveLength(4);
});

test("--dry-run --print-recipe prints the rendered text alone, even if it does not validate", async () => {
  const text = (action) => `architecture: amd64\nactions:\n  - action: ${action}\n    command: ls\n`;
  const print = (action) => run(`--dry-run --print-recipe --disable-fakemachine -t action:${action}`, withRecipe("ls"));
  expect(await print("run")).toMatchObject({ status: 0, stdout: text("run"), stderr: "" });
  expect(await print("rum")).toMatchObject({ status: 2, stdout: text("rum") });
});

test("--debug-shell opens a shell in the failed build without asking", async () => {
  const place = withRecipe('echo 42 >"$ROOTDIR/evidence"; false');
  const { child, finished } = startCli(["--debug-shell", "--artifactdir", "out", "recipe.yml"], place);
  child.stdin.end("cat evidence\n");
  expect(await finished).toMatchObject({ status: 1, stdout: "42\n", stderr: expect.stringContaining("ON THE HOST") });
  expect(leftovers(place.directory)).toEqual(nothing);
});

test("a dry run masks a secret in the command that it lists", async () => {
  const directory = scratch();
  const text = "architecture: amd64\nactions:\n  - action: run\n    command: echo {{ .password }}\n";
  writeFileSync(join(directory, "secret.yml"), text);
  const { stdout } = await runCli(["--dry-run", "-t", "password:planted in words", "secret.yml"], { directory });
  expect(stdout).toContain("Running echo ***\n");
});
