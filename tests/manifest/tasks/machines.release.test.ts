import { expect, test } from "vitest";
import { build } from "../../support/cli.ts";
import { needsArchitecture } from "../../support/machine.ts";
import { diskManifest } from "./manifests.ts";

const bootTest = { args: ["--boot-test"] };

test.for([
  ["an i386 system", { release: "bookworm", architecture: "i386" }, "i686"],
  ["an i386 user space on an amd64 kernel", { userspace_architecture: "i386" }, "x86_64"],
])("%s boots", async ([, system, machine], context) => {
  needsArchitecture(context, "i386");
  const checks = [`test $(uname -m) = ${machine}`, "test $(dpkg --print-architecture) = i386"];
  const { log } = await build(diskManifest({ system, boot_test: { checks } }), bootTest);
  expect(log()).toContain("The image boots");
});
