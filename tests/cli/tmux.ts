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
  const directory = scratch();
  writeFileSync(join(directory, "image.yml"), stringify(manifest));
  const env = { ...process.env, BOOTSTRAP_VZ_JOURNAL_DIR: "journal", LC_ALL: "C.UTF-8", NO_COLOR: "" };
  const tmux = (...words) =>
    execFileSync("tmux", ["-S", "tmux.socket", "-f", "/dev/null", ...words], { cwd: directory, env, encoding: "utf8" });
  tmux("new-session", "-d", "-x", "100", "-y", "60", "-c", directory, "bash --norc");
  onTestFinished(() => tmux("kill-server"));

  const screen = (...flags) => tmux("capture-pane", "-p", "-J", ...flags);
  const type = (line) => tmux("send-keys", "-l", `${line}\n`);
  const command = [process.execPath, join(bundleDirectory, "cli.js"), ...args];
  type(`clear; ${shellJoin([...command, "--output-dir", "out", "--no-cache", "image.yml"])}; echo status=$?`);
  return {
    directory,
    screen,
    type,
    press: (key) => tmux("send-keys", key),
    shows: (pattern) => expect.poll(screen, { timeout: 45_000, interval: 100 }).toMatch(pattern),
  };
}
