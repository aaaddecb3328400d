import { ownNodeVersion } from "./node.ts";
import { testReference } from "./reference.ts";

// What reference.build.test.ts leaves out.
testReference({
  nodeVersion: ownNodeVersion === 24 ? 20 : 24,
  boots: [
    ["direct", "bios"],
    ["attach", "bios"],
    ["attach", "uefi"],
  ],
});
