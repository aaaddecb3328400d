import { expect, test } from "vitest";
import { failInTurn } from "../../debian/network/faults.ts";
import { build } from "../../support/cli.ts";
import { serveFiles } from "../../support/file-server.ts";
import { run, workshop } from "../../support/workshop.ts";
import { publishModule } from "./forge.ts";
import { treeWith } from "./manifests.ts";

const shop = workshop();

test("a Forge's faults cost retries and no build", async () => {
  const server = shop.keep(await serveFiles());
  publishModule(shop, server);
  const { remaining } = failInTurn(server, [/releases/, /\.tar\.gz/], [503, "stall", "portal", "cut"]);
  const puppet = { install_modules: [["tests-greeting"]], forge_url: server.url };
  const { stderr, artifact } = await build(treeWith({ puppet }));
  expect(remaining()).toEqual([]);
  expect(stderr).toMatch(/Trying again.*tests-greeting: the Forge answers with 503/);
  expect(run("tar", "--list", "--file", artifact("rootfs"), "--wildcards", "*/greeting/*")).toContain("init.pp");
});
