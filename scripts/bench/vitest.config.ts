import { resolve } from "node:path";
import { defineConfig } from "vitest/config";

// The cases run under Vitest, so that they can use the tests' helpers and stand-ins.
export default defineConfig({
  test: {
    root: resolve(import.meta.dirname, "../.."),
    include: ["scripts/bench/cases/*.case.ts"],
    globalSetup: "tests/support/global-setup.ts",
    setupFiles: "tests/support/no-cloud.ts",
    reporters: ["dot", "./scripts/bench/figures-reporter.js"],
    fileParallelism: false,
    testTimeout: 60 * 60_000,
    hookTimeout: 10 * 60_000,
    expect: { poll: { timeout: 60_000 } },
  },
});
