import { defineConfig } from "vitest/config";
import Sequencer from "./tests/support/sequencer.ts";

const minutes = 60_000;

// The timeouts only end a test that hangs. Speed is for scripts/bench to measure.
const shared = { setupFiles: "tests/support/no-cloud.ts", expect: { poll: { timeout: minutes } } };

export default defineConfig({
  test: {
    globalSetup: ["tests/support/global-setup.ts", "tests/support/quick-starts.ts"],
    projects: [
      {
        test: {
          ...shared,
          name: "unit",
          include: ["tests/**/*.test.ts"],
          exclude: ["tests/**/*.{build,slow,release}.test.ts"],
          testTimeout: 3 * minutes,
          hookTimeout: 3 * minutes,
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
      {
        test: {
          ...shared,
          name: "release",
          include: ["tests/**/*.release.test.ts"],
          testTimeout: 60 * minutes,
          hookTimeout: 60 * minutes,
        },
      },
    ],
    maxWorkers: 2,
    sequence: { sequencer: Sequencer },
  },
});
