import { test } from "vitest";
import { expectInstance } from "./instance.ts";
import { ec2Manifest } from "./manifests.ts";

// The instances of ../providers/ec2-network.slow.test.ts have to do the same, with and without cloud-init.
test("trixie with admin_user alone lets its owner in, grows and runs user data", async (context) => {
  const manifest = ec2Manifest({ system: { hostname: "web.example" }, plugins: { admin_user: { username: "ops" } } });
  await expectInstance(context, manifest, { user: "ops", firmware: "uefi" });
});
