import { readFileSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { makeDeb } from "../support/deb.ts";
import { startRepository } from "../support/repository.ts";
import { scratch } from "../support/scratch.ts";
import { cook, onHost } from "./support.ts";

const greeter = (version) => ({
  name: "greeter",
  version,
  fields: { Recommends: "extra" },
  scripts: { postinst: "tr -d - < /proc/sys/kernel/random/uuid > /etc/machine-id" },
});

test("packages from a source that an overlay adds are cached until it changes", async () => {
  const repository = await startRepository({ packages: [greeter("1"), { name: "extra" }, { name: "needed" }] });
  onTestFinished(() => repository.stop());
  const directory = scratch();
  makeDeb(`${directory}/debs`, { name: "own", depends: "needed" });
  const files = {
    "overlay/etc/apt/sources.list": `${repository.source}\n`,
    "overlay/etc/apt/trusted.gpg.d/own.asc": readFileSync(repository.armouredKeyFile, "utf8"),
  };
  const actions = [
    { action: "debootstrap", suite: "trixie", variant: "minbase" },
    { action: "overlay", source: "overlay" },
    { action: "apt", packages: ["greeter"] },
    { action: "install-deb", packages: ["debs/*.deb", "debs/own*"], update: false },
    onHost('cp "$ROOTDIR/etc/machine-id" "$ARTIFACTDIR"'),
  ];
  const ids = new Set();
  const again = async () => {
    const { statuses, read } = await cook(actions, { directory, files });
    ids.add(read("machine-id"));
    const installed = read("image.packages.tsv").match(/^(extra|greeter|needed|own)\t.*/gm);
    return [statuses.apt, statuses["install-deb"], ...installed];
  };

  expect(await again()).toEqual(["done", "done", "greeter\t1", "needed\t1.0", "own\t1.0"]);
  expect(await again()).toEqual(["cached", "cached", "greeter\t1", "needed\t1.0", "own\t1.0"]);
  repository.publish([greeter("2")]);
  expect(await again()).toEqual(["done", "done", "greeter\t2", "needed\t1.0", "own\t1.0"]);
  expect(ids.size).toBe(3);
});
