import { ownNodeVersion } from "./node.ts";
import { testReference } from "./reference.ts";

// The Node, the way and the firmware that reference.build.test.ts leaves out.
testReference({ nodeVersion: ownNodeVersion === 24 ? 20 : 24, boots: [["attach", "bios"]] });
