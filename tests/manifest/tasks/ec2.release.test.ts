import { test } from "vitest";
import { expectInstance } from "./instance.ts";
import { cloudManifest } from "./manifests.ts";

const instances = {
  "trixie on arm64": [
    cloudManifest({ system: { architecture: "arm64" } }),
    { architecture: "arm64", firmware: "uefi" },
  ],
  "bullseye with cloud-init": [cloudManifest({ system: { release: "bullseye" } }), {}],
  "trixie with the standard base system": [cloudManifest({ bootstrapper: {} }), {}],
};

test.for(Object.keys(instances))("%s lets its owner in, grows and runs user data", async (name, context) => {
  await expectInstance(context, ...instances[name]);
});
