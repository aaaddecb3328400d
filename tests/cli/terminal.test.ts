import { randomUUID } from "node:crypto";
import { describe, expect, test } from "vitest";
import { leftovers, nothing } from "../support/leftovers.ts";
import { inImage, tinyImage, withTrap } from "../support/tiny.ts";
import { inTerminal } from "./tmux.ts";

test("a terminal shows the running task with its time and output, and Ctrl+C rolls back", async () => {
  const terminal = inTerminal(withTrap(tinyImage(), "hang"), []);
  await terminal.shows(/✓ Installing BusyBox.*[⠀-⣿] Setting off the trap \[\d+\/\d+\] [1-9]\d*\.\d s\n {2}holding/s);
  expect(terminal.screen("-e")).toContain("\x1b[32m✓");
  terminal.press("C-c");
  await terminal.shows(/error: the build was cancelled.*status=130/s);
  expect(terminal.screen()).toContain("✗ Setting off the trap");
  expect(terminal.screen()).not.toMatch(/[⠀-⣿]/);
  expect(leftovers(terminal.directory)).toEqual(nothing);
});

test("sudo may ask for a password at a terminal", async () => {
  const password = randomUUID();
  const terminal = inTerminal(tinyImage(), [], { password });
  await terminal.shows("password for");
  terminal.type(password);
  await terminal.shows(/^Built tiny in .*status=0/ms);
  expect(terminal.screen()).not.toContain(password);
});

describe("--pause-on-error", () => {
  const failing = tinyImage(inImage("echo $((6 * 7)) >/evidence; exit 3"));

  test("offers a shell in the failed build, and rolls back when it is left", async () => {
    const terminal = inTerminal(failing, ["--pause-on-error", "--shell", "/bin/sh"]);
    await terminal.shows(/task run-commands failed.*Paused/s);
    terminal.type("s");
    await terminal.shows(/This shell is in the image.*# /s);
    terminal.type("echo found $(cat /evidence); sleep 600");
    await terminal.shows("found 42");
    // This Ctrl+C is for the sleep, not for the build.
    terminal.press("C-c");
    await terminal.shows(/\^C.*# /s);
    terminal.type("exit");
    await terminal.shows("status=1\n");
    expect(terminal.screen()).not.toContain("Cancelling");
    expect(leftovers(terminal.directory)).toEqual(nothing);
  });

  test.each(["Enter", "C-c"])("rolls back at %s", async (key) => {
    const terminal = inTerminal(failing, ["--pause-on-error"]);
    await terminal.shows("Paused");
    expect(leftovers(terminal.directory).live).not.toEqual([]);
    terminal.press(key);
    await terminal.shows("status=1\n");
    expect(leftovers(terminal.directory)).toEqual(nothing);
  });
});

test("shell is interactive, falls back to sh where there is no bash, and passes on its status", async () => {
  const terminal = inTerminal(tinyImage(), ["shell"]);
  await terminal.shows(/thrown away.*# /s);
  terminal.type("exit 7");
  await terminal.shows("status=7");
  expect(leftovers(terminal.directory)).toEqual(nothing);
});
