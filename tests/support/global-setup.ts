import { randomBytes } from "node:crypto";
import { rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { bundle } from "../../scripts/bundle.js";
import { digestOf, inheritPackages, useDirectory } from "./run-directories.ts";

const caches = resolve(process.env.BOOTSTRAP_VZ_TEST_CACHE ?? join(tmpdir(), "bootstrap-vz-test-cache"));

/**
 * The worker is a process of its own, so tests run a fresh bundle of the source. Each run has its own, as several may
 * go on in one checkout. Runs of the same code share a cache, and changed code keeps only the packages.
 */
export default async function setup({ provide }) {
  const run = useDirectory(resolve(import.meta.dirname, "../../.build"), "tests", randomBytes(8).toString("hex"));
  const removeBundle = () => {
    run.release();
    rmSync(run.path, { recursive: true, force: true });
  };
  const bundleDirectory = join(run.path, "dist");
  await bundle(bundleDirectory).catch((error) => {
    removeBundle();
    throw error;
  });
  // The tests' own plugins fill the cache too.
  const code = digestOf(bundleDirectory, join(import.meta.dirname, "plugins"));
  const cache = useDirectory(caches, "code", code, inheritPackages);

  provide("bundleDirectory", bundleDirectory);
  provide("sharedCacheDirectory", cache.path);
  return () => {
    cache.release();
    removeBundle();
  };
}
