import {
  Archive
} from "./shared.manifest.registry.js";
import {
  archiveTools,
  binarySource,
  defaultMirror,
  distributionKeyring,
  findRelease,
  hostArchitecture,
  loadAws,
  readKeyring
} from "./shared.engine.as-user.js";
import {
  withTemporaryDirectory
} from "./shared.qemu.metadata.js";
import {
  archiveTime
} from "./shared.host.tar.js";
import {
  requireTools,
  tool
} from "./shared.host.apt.js";
import {
  BuildError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/planning/facts.ts
import { readFile } from "node:fs/promises";
async function gatherFacts({ archive, ami }, host, options) {
  const { defaultMirrorOf, alias, keyring } = archive;
  const tools = [...defaultMirrorOf ? [tool("debootstrap")] : [], ...alias ? archiveTools : []];
  await requireTools(host, tools, { install: options.installTools });
  const fallback = defaultMirrorOf && await defaultMirror(host, defaultMirrorOf);
  const mirror = archive.mirror ?? fallback;
  const codename = alias && mirror && await codenameOf(host, alias, mirror, keyring);
  const onEc2 = await isOnEc2();
  const isMethodOpen = onEc2 && ami && (ami.provider.snapshot_method ?? "auto") === "auto";
  const canAttach = isMethodOpen ? await (await loadAws()).canAttachVolume(ami.provider, host.log, host.signal) : void 0;
  return {
    defaultMirror: fallback,
    codename,
    onEc2,
    canAttach,
    hostArchitecture,
    epoch: host.env.SOURCE_DATE_EPOCH ? archiveTime(host) : void 0
  };
}
__name(gatherFacts, "gatherFacts");
async function codenameOf(host, alias, mirror, keyring) {
  const trusted = keyring ? await readKeyring(keyring) : await distributionKeyring({ distribution: "debian", retired: false });
  return withTemporaryDirectory("bootstrap-vz-", async (scratch) => {
    const sources = [binarySource(mirror, alias, ["main"])];
    const archive = await Archive.open(host, scratch, { architectures: [hostArchitecture], sources, trusted });
    const codename = (await archive.releases())[0]?.Codename ?? "";
    if (findRelease(codename)) return codename;
    throw new BuildError(`the archive says that ${alias} is "${codename}", a release that this version does not know`, {
      fix: "upgrade bootstrap-vz, or name the release by its codename"
    });
  });
}
__name(codenameOf, "codenameOf");
async function isOnEc2() {
  const read = /* @__PURE__ */ __name((path) => readFile(path, "utf8").catch(() => ""), "read");
  const [vendor, xenUuid] = await Promise.all([read("/sys/class/dmi/id/sys_vendor"), read("/sys/hypervisor/uuid")]);
  return vendor.startsWith("Amazon EC2") || xenUuid.startsWith("ec2");
}
__name(isOnEc2, "isOnEc2");

export {
  gatherFacts
};
