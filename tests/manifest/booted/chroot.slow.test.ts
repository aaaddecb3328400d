import { expect, test } from "vitest";
import { checkBoot } from "../../support/boot.ts";
import { build } from "../../support/cli.ts";
import { makeDeb } from "../../support/deb.ts";
import { withDisk } from "../../support/disk.ts";
import { workshop } from "../../support/workshop.ts";
import { sealNetwork } from "../plugins/sealed.ts";
import { diskManifest } from "../tasks/manifests.ts";
import { ansibleWith, isHardened, networkSysctls, roleFiles, rolePackages } from "./role.ts";

const shop = workshop();

test("a hardening role runs in the chroot as on a machine, and the disk boots", async () => {
  shop.write(roleFiles);
  const files = [
    { content: "the user's\n", dst: "/etc/tool.conf" },
    {
      src: makeDeb(shop.directory, {
        name: "tool",
        files: { "/etc/tool.conf": "the package's\n" },
        scripts: { conffiles: "/etc/tool.conf\n" },
      }),
      dst: "/tmp/tool.deb",
    },
  ];
  const manifest = diskManifest({
    system: {
      boot_mode: "uefi",
      scripts: ["apt-get install --yes /tmp/tool.deb", "echo net.ipv4.ip_forward=1 >>/etc/sysctl.conf"],
    },
    packages: rolePackages,
    plugins: { ansible: ansibleWith(networkSysctls), file_copy: { files } },
  });
  const { artifact, stderr } = await build(manifest, (await sealNetwork(shop)).options);

  expect(stderr).toMatch(/count only if a file in \/etc\/sysctl.d has them too: net.ipv4.ip_default_ttl/);
  expect(stderr).toContain("/etc/sysctl.conf has no effect");
  await withDisk(artifact("disk"), async (root) => {
    expect((await root.list("/etc/ssh")).filter((name) => name.startsWith("ssh_host_"))).toEqual([]);
    expect(await root.read("/etc/tool.conf")).toBe("the user's\n");
  });
  await checkBoot(artifact("disk"), { firmware: "uefi", checks: isHardened });
});
