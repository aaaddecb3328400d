import { test } from "vitest";
import { expectFaultsToBeNamed, expectFaultsToCostRetries } from "./faults.ts";

test("a mirror that fails each kind of file in each way costs retries and no build", () => expectFaultsToCostRetries());

test("a fault that lasts is named, and not taken for an untrusted key", () => expectFaultsToBeNamed());
