import {
  highestIds
} from "./shared.host.privilege.id-maps.js";
import {
  Archive
} from "./shared.manifest.schema.manifest.js";
import {
  archiveTools,
  binarySource,
  distributionKeyring,
  hostArchitecture,
  loadAws,
  newestScript,
  readKeyring,
  scriptsDirectory
} from "./shared.engine.as-user.js";
import {
  archiveTime
} from "./shared.host.tar.js";
import {
  withTemporaryDirectory
} from "./shared.support.temporary.js";
import {
  findRelease,
  hasLoopDevices
} from "./shared.disk.layout.js";
import {
  findTool,
  requireTools,
  tool
} from "./shared.host.mounts.js";
import {
  inUserNamespace
} from "./shared.host.sudo.js";
import {
  BuildError,
  ifExists
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/planning/facts.ts
import { readFile as readFile2 } from "node:fs/promises";

// src/debian/bootstrap/default-mirror.ts
import { readFile } from "node:fs/promises";
import { join } from "node:path";
var setting = /^\s*(?:(?:export +)?DEF_(?:HTTPS_)?MIRROR=|default_mirror +)["']?(?:\$\{\w+:[-=])?(https?:\/\/[^\s"'}]+)/gm;
async function defaultMirror(host, distribution) {
  const suiteScripts = [newestScript[distribution], ...distribution === "debian" ? ["debian-common"] : []];
  const files = [
    ...suiteScripts.map((name) => join(scriptsDirectory, name)),
    await findTool(host, "debootstrap") ?? []
  ].flat();
  const texts = await Promise.all(files.map((file) => ifExists(readFile(file, "utf8"))));
  const mirror = mirrorIn(texts.join("\n"), distribution);
  if (mirror) return mirror;
  throw new BuildError(`this host's debootstrap names no default mirror of ${distribution}`, {
    fix: "set packages.mirror and packages.security"
  });
}
__name(defaultMirror, "defaultMirror");
function mirrorIn(code, distribution) {
  const urls = [...code.matchAll(setting)].map(([, url = ""]) => url.replace(/\/$/, ""));
  const current = urls.filter((url) => !/\/\/(old-releases|ports|archive\.debian)\.|-ports$/.test(url));
  return current.find((url) => url.includes("ubuntu") === (distribution === "ubuntu"));
}
__name(mirrorIn, "mirrorIn");

// src/planning/facts.ts
async function gatherFacts({ archive, ami }, host, options) {
  const { defaultMirrorOf, alias, keyring } = archive;
  const tools = [...defaultMirrorOf ? [tool("debootstrap")] : [], ...alias ? archiveTools : []];
  await requireTools(host, tools, { install: options.installTools });
  const fallback = defaultMirrorOf && await defaultMirror(host, defaultMirrorOf);
  const mirror = archive.mirror ?? fallback;
  const codename = alias && mirror && await codenameOf(host, alias, mirror, keyring);
  return {
    defaultMirror: fallback,
    codename,
    ...await deviceFacts(ami, host, options),
    highestIds: inUserNamespace() ? await highestIds() : void 0,
    hostArchitecture,
    epoch: host.env.SOURCE_DATE_EPOCH ? archiveTime(host) : void 0
  };
}
__name(gatherFacts, "gatherFacts");
async function deviceFacts(ami, host, { rootless }) {
  const onEc2 = await isOnEc2();
  if (rootless) return { onEc2, canAttach: false, hasLoopDevices: false };
  const isMethodOpen = onEc2 && ami && (ami.provider.snapshot_method ?? "auto") === "auto";
  const canAttach = isMethodOpen ? await (await loadAws()).canAttachVolume(ami.provider, host.log, host.signal) : void 0;
  return { onEc2, canAttach, hasLoopDevices: hasLoopDevices() };
}
__name(deviceFacts, "deviceFacts");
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
  const read = /* @__PURE__ */ __name((path) => readFile2(path, "utf8").catch(() => ""), "read");
  const [vendor, xenUuid] = await Promise.all([read("/sys/class/dmi/id/sys_vendor"), read("/sys/hypervisor/uuid")]);
  return vendor.startsWith("Amazon EC2") || xenUuid.startsWith("ec2");
}
__name(isOnEc2, "isOnEc2");

export {
  gatherFacts,
  deviceFacts,
  isOnEc2
};
