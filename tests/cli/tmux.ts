import { execFileSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished } from "vitest";
import { stringify } from "yaml";
import { shellJoin } from "../../src/support/quote.ts";
import { bundleDirectory } from "../support/paths.ts";
import { scratch } from "../support/scratch.ts";

/** Types the command into a shell in a real terminal. When it ends, the screen shows `status=N`. */
export function inTerminal(manifest, args) {
  // tmux and its shell stay out of the build's directory, where they would count as leftovers.
  const [directory, home] = [scratch(), scratch()];
  writeFileSync(join(directory, "image.yml"), stringify(manifest));
  const env = { ...process.env, BOOTSTRAP_VZ_JOURNAL_DIR: "journal", LC_ALL: "C.UTF-8", NO_COLOR: "" };
  const tmux = (...words) =>
    execFileSync("tmux", ["-S", "tmux.socket", "-f", "/dev/null", ...words], { cwd: home, env, encoding: "utf8" });
  tmux("new-session", "-d", "-x", "100", "-y", "60", "env PS1=host: HISTFILE= bash --norc");
  onTestFinished(() => tmux("kill-server"));

  const screen = (...flags) => tmux("capture-pane", "-p", "-J", ...flags);
  const type = (line) => tmux("send-keys", "-l", `${line}\n`);
  const command = [process.execPath, join(bundleDirectory, "cli.js"), ...args, "--output-dir=out", "--no-cache"];
  type(`clear; env --chdir ${shellJoin([directory, ...command, "image.yml"])}; echo status=$?`);
  return {
    directory,
    screen,
    type,
    press: (key) => tmux("send-keys", key),
    shows: (pattern) => expect.poll(screen, { timeout: 45_000, interval: 100 }).toMatch(pattern),
  };
}
