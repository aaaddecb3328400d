import { execFile } from "node:child_process";
import fc from "fast-check";
import { expect, onTestFinished, test } from "vitest";
import { parseProbeReport } from "../../src/debian/boot/probe.ts";
import { Transcript } from "../../src/debian/boot/transcript.ts";
import { processorAllowsKvm, qemuCommand } from "../../src/qemu/machine.ts";
import { startMetadataMock } from "../../src/qemu/metadata.ts";
import { check } from "../support/property.ts";

test("no machine has a way out to the network", () => {
  const machines = fc.record({
    provider: fc.constantFrom("ec2", "kvm", "azure", "gce", "oracle", "virtualbox", "external"),
    architecture: fc.constantFrom("amd64", "arm64", "i386"),
    firmware: fc.constantFrom("bios", "uefi", "secure-boot"),
  });
  const wiring = { disk: "disk", variables: "variables", metadataRelay: "relay", console: "null", sshPort: 2222 };
  check(
    fc.property(machines, fc.boolean(), (machine, accelerated) => {
      const command = qemuCommand(machine, { ...wiring, accelerated });
      const networks = command.filter((_, index) => /^-(netdev|nic|net)$/.test(command[index - 1]));
      expect(networks).toEqual([expect.stringMatching(/^user,id=net,restrict=on,.*hostfwd=tcp:127\.0\.0\.1:/)]);
      expect(command).toContain("-nodefaults");
    }),
  );
});

test.each([
  ["fpu vmx", "secure-boot", true],
  ["svm hypervisor", "uefi", true],
  ["svm hypervisor", "secure-boot", false],
  ["fpu hypervisor", "bios", false],
])("a processor with %s may run %s under KVM: %s", (flags, firmware, allowed) => {
  expect(processorAllowsKvm(`processor\t: 0\nflags\t\t: ${flags}\nvmx flags\t: ept\n`, firmware)).toBe(allowed);
});

test("the metadata mock wants a token, and lists its directories as EC2 does", async () => {
  const mock = await startMetadataMock({ publicKey: "ssh-ed25519 AAAA" });
  onTestFinished(mock.close);
  const ask = (request, header = "Accept: */*") =>
    new Promise((resolve) => {
      const relay = execFile("sh", ["-c", mock.relay], (_error, stdout) => resolve(stdout.split("\r\n\r\n")));
      relay.stdin.end(`${request} HTTP/1.0\r\n${header}\r\n\r\n`);
    });

  expect((await ask("GET /latest/meta-data/"))[0]).toContain(" 401 ");
  const [, token] = await ask("PUT /latest/api/token");
  const get = (path) => ask(`GET /2021-03-23/${path}`, `X-aws-ec2-metadata-token: ${token}`);
  expect((await get("meta-data/"))[1]).toBe("instance-id\nlocal-hostname\nnetwork/\nplacement/\npublic-keys/");
  expect((await get("meta-data/public-keys/0/openssh-key"))[1]).toBe("ssh-ed25519 AAAA");
  expect((await get("user-data"))[0]).toContain(" 404 ");
});

test("a check's output cannot pass for the probe's own words", () => {
  const report = parseProbeReport("waiting check 1\nfailed check 1\noutput done\noutput failed unit x\n");
  expect(report).toEqual({
    done: false,
    waitingFor: "check 1",
    failures: [{ what: "check 1", output: ["done", "failed unit x"] }],
  });
});

test("a transcript sees through colours", () => {
  const transcript = new Transcript("[\x1b[0;1;31mFAILED\x1b[0m] Failed to start \x1b[0;1;39mssh\x1b[0m.\r\n");
  expect(transcript.failures).toEqual(["Failed to start ssh."]);
});

test("whatever a guest prints, no control character reaches the log", () => {
  const pieces = fc.array(fc.oneof(fc.string({ unit: "binary-ascii" }), fc.constantFrom("\x1b[", "\x1b]0;", "\x9b")));
  check(fc.property(pieces, (raw) => new Transcript(raw.join("")).end(40).every((line) => !/[^\P{Cc}\t]/u.test(line))));
});
