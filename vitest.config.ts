import { defineConfig } from "vitest/config";

const minutes = 60_000;
const shared = { globalSetup: "tests/support/global-setup.ts", setupFiles: "tests/support/no-cloud.ts" };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...shared,
          name: "unit",
          include: ["tests/**/*.test.ts"],
          exclude: ["tests/**/*.{build,slow}.test.ts"],
          testTimeout: minutes,
          hookTimeout: minutes,
        },
      },
      {
        test: {
          ...shared,
          name: "build",
          include: ["tests/**/*.build.test.ts"],
          testTimeout: 15 * minutes,
          hookTimeout: 15 * minutes,
        },
      },
      {
        test: {
          ...shared,
          name: "slow",
          include: ["tests/**/*.slow.test.ts"],
          testTimeout: 60 * minutes,
          hookTimeout: 60 * minutes,
        },
      },
    ],
    maxWorkers: 2,
  },
});
