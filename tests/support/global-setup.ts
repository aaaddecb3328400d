import { bundle } from "../../scripts/bundle.js";
import { bundleDirectory } from "./paths.ts";

let bundled: Promise<void> | undefined;

/** The worker is a process of its own, so tests run a fresh bundle of the source. */
export default async function setup() {
  bundled ??= bundle(bundleDirectory);
  await bundled;
}
