import { chmodSync, cpSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { place, recipeOf } from "../recipe/support.ts";
import { tryBuild } from "../support/cli.ts";
import { bundleDirectory } from "../support/paths.ts";

/** A dry run by a user who may not look into the directory `closed`. */
function planAsNobody(manifest) {
  const directory = place({
    "closed/a.sh": "",
    "closed/tree/b": "",
    "closed/plugin.mjs": "",
    "package.json": '{"type":"module"}',
  });
  cpSync(bundleDirectory, join(directory, "dist"), { recursive: true });
  chmodSync(directory, 0o755);
  chmodSync(join(directory, "closed"), 0o700);
  const args = ["--dry-run", "--cache-dir", "closed/cache"];
  return tryBuild(manifest, { directory, args, command: join(directory, "dist/cli.js"), uid: 65534, gid: 65534 });
}

const tree = { name: "a", provider: "rootfs", system: { release: "trixie" } };

test("a manifest plans with inputs that only the build, as root, can read", async () => {
  const { status, stderr } = await planAsNobody({
    ...tree,
    system: { release: "trixie", scripts: [{ file: "closed/a.sh" }] },
    plugins: {
      file_copy: {
        files: [
          { src: "closed/tree", dst: "/srv" },
          { src: "closed/a.sh", dst: "/a", template: true },
        ],
      },
      commands: { commands: [["sh", "{manifest_dir}/closed/a.sh"]], files: ["closed", "closed/a.sh", "closed/*.sh"] },
    },
  });
  expect([status, stderr]).toEqual([0, expect.not.stringContaining("EACCES")]);
});

test("so does a recipe", async () => {
  const actions = [
    { action: "overlay", source: "closed/tree" },
    { action: "run", script: "closed/a.sh" },
  ];
  const { status, stderr } = await planAsNobody(recipeOf(actions));
  expect([status, stderr]).toEqual([0, expect.not.stringContaining("EACCES")]);
});

test("a plugin, which planning itself has to read, gets advice that works", async () => {
  const { status, stderr } = await planAsNobody({ ...tree, external_plugins: ["./closed/plugin.mjs"] });
  expect([status, stderr]).toEqual([2, expect.stringContaining("give your user the right to read it")]);
});
