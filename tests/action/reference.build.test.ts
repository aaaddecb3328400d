import { ownNodeVersion } from "./node.ts";
import { testReference } from "./reference.ts";

testReference({ nodeVersion: ownNodeVersion, boots: [["direct", "uefi"]] });
