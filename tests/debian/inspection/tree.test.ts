import { expect, test } from "vitest";
import { inspectTree } from "../../../src/debian/inspection/inspect.ts";
import { checkInit } from "../../../src/debian/inspection/system.ts";
import { Host } from "../../../src/host/host.ts";
import { Root } from "../../../src/host/root.ts";
import { place } from "../../recipe/support.ts";
import { recordingLog } from "../../support/log.ts";

const sound = {
  "lib/systemd/systemd": "#!",
  "usr/bin/daemon": "#!",
  "bin/sh": "#!",
  "etc/passwd": "root:x:0:0::/root:/bin/sh\n",
  "etc/machine-id": "",
  "etc/fstab":
    "# UUID=old / ext4\nUUID=ab / ext4 defaults 0 1\ntmpfs /tmp tmpfs defaults 0 0\nLABEL=data /data ext4 nofail 0 2\n",
  "etc/systemd/network/90-dhcp.network": "",
  "var/lib/dpkg/status": "Package: a\nStatus: install ok installed\n",
};
const enabled = (name, text = "ExecStart=/usr/bin/daemon") => ({
  [`lib/systemd/system/${name}`]: `[Service]\n${text}\n`,
  [`etc/systemd/system/multi-user.target.wants/${name}`]: { link: `/lib/systemd/system/${name}` },
});
const rootOf = (files) =>
  new Root(new Host(recordingLog()), place({ ...sound, ...enabled("systemd-networkd.service"), ...files }));
const problemsOf = async (files) =>
  (await inspectTree({ root: rootOf(files) }, ["UUID=AB"])).map(({ problem }) => problem);
const once = (conditions, name = "seed.service") => enabled(name, `ExecStart=daemon\n[Unit]\n${conditions}`);

test.each([
  [once("ConditionFirstBoot=true"), /seed.service never runs, because ConditionFirstBoot=yes/],
  [once("AssertFirstBoot = 1"), /because AssertFirstBoot=yes/],
  [{ ...once("ConditionFirstBoot=|yes", "seed.timer"), "etc/machine-id": "0123\n" }, /seed.timer never runs/],
  [
    { ...once("", "seed@a.service"), "etc/systemd/system/seed@.service.d/a.conf": "ConditionFirstBoot=yes" },
    /seed@a.service never runs/,
  ],
  [enabled("connman.service"), /systemd-networkd.service and connman.service are both enabled/],
  [
    { ...enabled("networking.service"), "etc/network/interfaces": "iface eth0 inet dhcp\n" },
    /networking.service are both enabled/,
  ],
  [{ ...enabled("chrony.service"), ...enabled("ntpd-rs.service") }, /fight over the clock/],
  [
    enabled("app.service", "ExecStart=/opt/app \\\n --flag"),
    /app.service is enabled, but its program \/opt\/app is missing/,
  ],
  [{ ...enabled("app.service", "ExecStart=/opt/app"), "opt/app": "text" }, /is not executable/],
  [enabled("app.service", "ExecStartPre=/opt/prepare"), /its program \/opt\/prepare is missing/],
  [enabled("app.service", "Group=app"), /its group app does not exist/],
  [{ "etc/passwd": "root:x:0:0::/root:/bin/zsh\n" }, /the shell \/bin\/zsh is missing/],
  [{ "etc/resolv.conf": { link: "../run/systemd/resolve/stub-resolv.conf" } }, /no name resolves/],
  [{ "etc/systemd/system/systemd-networkd.service": { link: "/dev/null" } }, /no network manager is enabled/],
  [enabled("app.service", "User=app\nExecStart=daemon"), /its user app does not exist/],
  [{ ...enabled("job.timer", ""), "etc/systemd/system/job.service": "ExecStart=/gone" }, /job.service/],
  [{ "etc/fstab": "/dev/disk/by-uuid/cd /srv ext4 defaults 0 2\n" }, /on \/srv, which is not on this disk/],
  [{ "var/lib/dpkg/status": "Package: a\nStatus: install ok half-configured\n" }, /not finished with a/],
  [{ "var/lib/dkms/zfs/2/a": "", "lib/modules/6.1/a": "", "boot/vmlinuz-6.1": "" }, /dkms has not built zfs/],
])("is found: %#", async (files, message) => {
  expect(await problemsOf(files)).toEqual([expect.stringMatching(message)]);
});

test.each([
  [{}],
  [once("ConditionFirstBoot=no")],
  [once("ConditionFirstBoot=yes\nConditionFirstBoot=")],
  [once("ConditionFirstBoot=|yes\nConditionPathExists=|/seed")],
  [once("ConditionFirstBoot=yes", "sshd-keygen.service")],
  [{ ...once("ConditionFirstBoot=yes"), "etc/machine-id": "uninitialized\n" }],
  [{ ...enabled("networking.service"), "etc/network/interfaces": "iface lo inet loopback\n" }],
  [{ ...enabled("connman.service"), "etc/systemd/system/connman.service": { link: "/dev/null" } }],
  [enabled("app.service", "ExecStart=-/gone\nUser=app\nDynamicUser=yes")],
  [enabled("app.service", "ConditionPathExists=/gone\nExecStart=/gone")],
  [
    {
      ...enabled("app.service", "ExecStart=/gone"),
      "etc/systemd/system/app.service.d/a.conf": "ExecStart=\nExecStart=daemon\n",
    },
  ],
])("is no fault: %#", async (files) => {
  expect(await problemsOf(files)).toEqual([]);
});

test("a disk without an init cannot boot, unless the kernel is told of another", async () => {
  expect(await checkInit(rootOf({}), "linux /vmlinuz ro")).toMatchObject([{ isFatal: true }]);
  expect(await checkInit(rootOf({}), "linux /vmlinuz init=/usr/bin/daemon")).toEqual([]);
});
