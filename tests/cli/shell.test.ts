import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { runCli, startCli } from "../support/cli.ts";
import { leftovers, nothing } from "../support/leftovers.ts";
import { scratch } from "../support/scratch.ts";
import { inImage, tinyImage } from "../support/tiny.ts";

function workplace() {
  const directory = scratch();
  writeFileSync(join(directory, "image.yml"), stringify(tinyImage(inImage("echo made >/by-commands"))));
  return { directory };
}

const shell = (line, ...flags) => ["shell", "image.yml", "--output-dir", "out", ...flags, "--", "sh", "-c", line];

test("a second shell comes from the cache, and sees nothing of the first", async () => {
  const place = workplace();
  const first = await runCli(shell("echo changed >/etc/passwd; touch /new; exit 5"), place);
  const second = await runCli(shell("cat /etc/passwd; ls /new /by-commands 2>/dev/null; hostname"), place);
  expect([first.status, second.status]).toEqual([5, 0]);
  expect(second.stdout).toBe("root:x:0:0::/root:/bin/sh\nlocalhost\n");
  expect(second.stderr).toContain("Installing BusyBox (cached)");
  expect([readdirSync(join(place.directory, "out")), leftovers(place.directory)]).toEqual([[], nothing]);
});

test("the shell is guarded as a script is", async () => {
  const { stdout, stderr } = await runCli(shell("cat /proc/self/status"), workplace());
  const [netAdmin, bounding] = [1n << 12n, /^CapBnd:\s(\w+)/m.exec(stdout)?.[1]];
  expect(BigInt(`0x${bounding}`) & netAdmin, stderr).toBe(0n);
  expect(stdout).toMatch(/^Seccomp:\s2$/m);
});

test("--after opens the system at that task, and the command has our input but not our variables", async () => {
  const env = { GITHUB_TOKEN: "planted", AWS_SECRET_ACCESS_KEY: "planted" };
  const line = "cat /by-commands -; env | grep planted";
  const { child, finished } = startCli(shell(line, "--after", "run-commands"), { ...workplace(), env });
  child.stdin.end("piped\n");
  expect((await finished).stdout).toBe("made\npiped\n");
});

test("SIGTERM ends the command and the debug shell", async () => {
  const { child, shows, finished, directory } = startCli(shell("echo inside >&2; sleep 600"), workplace());
  await shows("inside");
  child.kill();
  expect((await finished).status).toBe(143);
  expect([existsSync(join(directory, "out/tiny.raw")), leftovers(directory)]).toEqual([false, nothing]);
});
