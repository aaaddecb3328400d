import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { diskManifest } from "../manifest/tasks/manifests.ts";
import { place } from "../recipe/support.ts";
import { tryBuild } from "../support/cli.ts";
import { withDisk } from "../support/disk.ts";

const users = { ops: { password: "test-only" } };
const unit = (name, text) => ({
  dst: `/etc/systemd/system/${name}.service`,
  content: `${text}\n[Install]\nWantedBy=multi-user.target\nAlias=other-${name}.service\n`,
});
const failing = (more = "") => `[Unit]\n${more}\n[Service]\nType=oneshot\nExecStart=/bin/false`;

test("the error has only the failures that are not allowed, the first one first, and the disk is kept", async () => {
  const units = {
    zulu: failing(),
    alpha: failing("After=zulu.service"),
    expected: failing(),
    joining: "[Service]\nExecStart=/bin/false\nRestart=always\nRestartSec=2",
  };
  const directory = place({
    "tools/verify": '#!/bin/sh\ngrep -q "$1" rules/all\n',
    "rules/all": "sound\n",
    "good.sh": "\ufeff#!/bin/bash\r\n[[ -d rules ]]\r\n./verify sound\r\n",
    "bad check.sh": "#!/bin/sh\necho looking\n./verify other\necho too far\n",
  });
  const manifest = diskManifest({
    system: { users, boot_mode: "bios", services: { enable: Object.keys(units) } },
    packages: ["nvme-cli"],
    plugins: { file_copy: { files: Object.entries(units).map(([name, text]) => unit(name, text)) } },
    boot_test: {
      allow_failed: ["other-expected", "joining.service", "absent"],
      files: ["tools/verify", "rules"],
      checks: [
        { file: "good.sh" },
        { file: "bad check.sh" },
        'test -s /etc/nvme/hostid; grep -x "nqn.2014-08.org.nvmexpress:uuid:$(cat /etc/nvme/hostid)" /etc/nvme/hostnqn',
      ],
    },
  });
  const { status, stderr, artifact, outputDirectory } = await tryBuild(manifest, { directory, args: ["--boot-test"] });
  expect(status).toBe(1);
  expect(stderr).not.toContain("warning");
  const verdicts = stderr.split("The console ended")[0].match(/(unit \S+|check \d .*) (failed|keeps restarting)$/gm);
  expect(verdicts, stderr).toEqual([
    "unit zulu.service failed",
    "unit alpha.service failed",
    "check 2 (bad check.sh) failed",
  ]);
  expect(stderr).toContain("looking");
  expect(stderr).not.toContain("too far");

  const kept = join(outputDirectory, "disk.failed.raw");
  expect([artifact("failed-disk"), artifact("disk"), existsSync(join(outputDirectory, "disk.raw"))]).toEqual([
    kept,
    undefined,
    false,
  ]);
  expect(stderr).toContain(`bootstrap-vz boot --provider kvm --architecture amd64 --firmware bios ${kept}`);
  await withDisk(kept, async (root) => {
    expect(await root.list("/etc/nvme")).toEqual(["discovery.conf"]);
    expect(await root.exists("/etc/bootstrap-vz-probe")).toBe(false);
  });
});

test("a blocked filesystem is foretold, and emergency mode is traced to its mount", async () => {
  const manifest = diskManifest({
    system: { users, boot_mode: "uefi" },
    plugins: { file_copy: { files: [{ dst: "/etc/modprobe.d/hardening.conf", content: "blacklist vfat\n" }] } },
  });
  const { status, stderr, log } = await tryBuild(manifest, { args: ["--boot-test"] });
  expect(status).toBe(1);
  expect(stderr).toMatch(/needs vfat for \/boot\/efi.*\n.*hardening.conf/);
  expect(stderr).toMatch(
    /emergency mode. The first failure: unit boot-efi.mount failed\n[\s\S]*unknown filesystem type/,
  );
  expect(log()).toMatch(/uefi console: .*BdsDxe[\s\S]*uefi console: .*You are in emergency mode/);
});
