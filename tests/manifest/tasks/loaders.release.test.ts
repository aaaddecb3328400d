import { test } from "vitest";
import { expectToBoot, otherTables } from "./loaders.ts";

test.each(otherTables)("%s on %s boots with %s", expectToBoot);
