import {
  tool
} from "./shared.host.mounts.js";
import {
  formatSize
} from "./shared.support.size.js";
import {
  BuildError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/disk/lvm.ts
var lvmTools = [tool("lvm", "lvm2")];
async function requireRoomFor(host, { group, name, bytes }) {
  const report = ["--noheadings", "--nosuffix", "--units=b"];
  const free = await host.output(["lvm", "vgs", ...report, "--options=vg_free", group]).catch((cause) => {
    const fix = "create it with vgcreate, or correct volume.volumegroup";
    throw new BuildError(`the build host has no volume group ${group}`, { fix, cause });
  });
  if ((await host.output(["lvm", "lvs", ...report, "--options=lv_name", group])).split(/\s+/).includes(name)) {
    throw new BuildError(`the logical volume ${group}/${name} exists already`, {
      fix: "remove it with lvremove, or change volume.logicalvolume"
    });
  }
  if (Number(free) < bytes) {
    throw new BuildError(`${group} has ${formatSize(Number(free))} free, but the disk needs ${formatSize(bytes)}`, {
      fix: "extend the volume group, or shrink a partition"
    });
  }
}
__name(requireRoomFor, "requireRoomFor");
async function createLogicalVolume(context, { group, name, bytes }, tag) {
  const { host, undo, journal } = context;
  const forget = await journal.record({ kind: "logical-volume", group, tag });
  undo.add(`remove the unfinished ${group}/${name}`, async () => {
    await removeLogicalVolumes(host, group, tag);
    await forget();
  });
  await host.exec(["lvm", "lvcreate", "--yes", `--size=${bytes}b`, `--name=${name}`, `--addtag=${tag}`, group]);
  return {
    device: `/dev/${group}/${name}`,
    keep: /* @__PURE__ */ __name(() => host.exec(["lvm", "lvchange", `--deltag=${tag}`, `${group}/${name}`]), "keep")
  };
}
__name(createLogicalVolume, "createLogicalVolume");
function removeLogicalVolumes(host, group, tag) {
  return host.exec(["lvm", "lvremove", "--yes", `--select=lv_tags={${tag}}`, group]);
}
__name(removeLogicalVolumes, "removeLogicalVolumes");

export {
  lvmTools,
  requireRoomFor,
  createLogicalVolume,
  removeLogicalVolumes
};
