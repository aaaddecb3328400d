import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { release } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { KernelGuard } from "../../../src/host/guard/guard.ts";
import { Host, systemPath } from "../../../src/host/host.ts";
import { shellJoin } from "../../../src/support/quote.ts";
import { recordingLog } from "../../support/log.ts";
import { scratch } from "../../support/scratch.ts";

/** Runs a script in a new network namespace, which stands for the host. `guarded COMMAND` runs one behind the guard. */
async function onOwnHost(script) {
  const { launcher, env } = await new KernelGuard().around({ PATH: systemPath });
  const whole = `ip link set lo up; guarded() { ${shellJoin(launcher)} "$@"; }\n${script}`;
  return (await promisify(execFile)("unshare", ["--net", "bash", "-ec", whole], { env })).stdout;
}

const guarded = (script, options) =>
  new Host(recordingLog()).output(["sh", "-ec", script], { entersImage: true, ...options });

test("firewall rules can be built and saved over several commands, and the host's stay as they were", async () => {
  const printed = await onOwnHost(`
    nft add table inet of_the_host
    guarded nft flush ruleset
    guarded /usr/sbin/iptables-nft -P INPUT DROP
    guarded /usr/sbin/iptables-nft -A INPUT -p tcp --dport 22 -j ACCEPT
    guarded iptables-nft-save
    echo ---; nft list ruleset`);
  const [saved, ofHost] = printed.split("---\n");
  expect(saved).toContain(":INPUT DROP");
  expect(saved).toContain("-A INPUT -p tcp -m tcp --dport 22 -j ACCEPT");
  expect(ofHost).toBe("table inet of_the_host {\n}\n");
});

test("a program sees the host's network, and cannot change its routes or addresses", async () => {
  const printed = await onOwnHost(`
    ip address add 192.0.2.1/24 dev lo
    guarded ip -brief address show lo
    guarded ip route add 198.51.100.0/24 dev lo 2>&1 || true
    guarded ip address flush dev lo 2>&1 || true
    echo ---; ip route show table all; ip -brief address`);
  const [said, ofHost] = printed.split("---\n");
  expect(said).toContain("192.0.2.1/24");
  expect(said.match(/Operation not permitted/g)).toHaveLength(2);
  expect(ofHost).toContain("192.0.2.1/24");
  expect(ofHost).not.toContain("198.51.100.0");
});

test("uname gives the image's kernel to every program, also to one that outlives its command", async () => {
  const file = join(scratch(), "later");
  const script = `uname -r; (sleep 1; uname -r >${file}) >/dev/null 2>&1 &`;
  expect(await guarded(script, { kernelRelease: "6.1.0-9-planted" })).toBe("6.1.0-9-planted");
  await expect.poll(() => readFileSync(file, "utf8")).toBe("6.1.0-9-planted\n");
  expect(await guarded("uname -r")).toBe(release());
});

test("a script that signals its own process group can go on", async () => {
  const script = "trap '' TERM; kill 0; sleep 0.2; uname -r";
  expect(await guarded(script, { kernelRelease: "6.1.0-9-planted" })).toBe("6.1.0-9-planted");
});

test("a command keeps its input, its status and its variables, and gets nothing else", async () => {
  const env = { PERL5OPT: "-MNo::Such::Module", LC_ALL: "xx_XX" };
  const script = 'cat; env | grep -i perl; ls /proc/self/fd | tr -d "\\n"; exit 7';
  const run = (entersImage) =>
    new Host(recordingLog()).attempt(["sh", "-c", script], { entersImage, env, input: "typed\n" });
  const finished = await run(true);
  expect(finished).toMatchObject({ status: 7, tail: [] });
  expect(finished.stdout).toMatch(/^typed\nPERL5OPT=-MNo::Such::Module\n012/);
  expect(finished.stdout).toBe((await run(false)).stdout);
});
