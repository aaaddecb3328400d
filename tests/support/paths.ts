import { mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

export const projectDirectory = resolve(import.meta.dirname, "../..");
export const bundleDirectory = join(projectDirectory, ".build/dist");

/** One cache for all builds of the suite, so that only the first of each kind pays for a bootstrap. */
export const sharedCacheDirectory = process.env.BOOTSTRAP_VZ_TEST_CACHE ?? join(tmpdir(), "bootstrap-vz-test-cache");

export const newDirectory = () => mkdtempSync(join(tmpdir(), "bootstrap-vz-test-"));
