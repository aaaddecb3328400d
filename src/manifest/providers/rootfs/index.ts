import { join } from "node:path";
import { atLeast } from "../../../debian/releases.ts";
import { flag, openSection } from "../../../document/schema-parts.ts";
import { compressionTools } from "../../../host/compression.ts";
import { archiveTime, packReproducibly } from "../../../host/tar.ts";
import { type Provider, providerSettings } from "../../extension.ts";
import type { ManifestTask, Planned } from "../../task.ts";
import { deliverImage, imageFile } from "../../tasks/disk/image-file.ts";
import { planRootTree, systemTasks } from "../../tasks/plans.ts";
import { reportSize } from "../../tasks/system/image-size.ts";
import { configureNetworkd, planNetwork } from "../../tasks/system/network.ts";
import { keepRun, planKeptRun } from "../../tasks/system/virtual-filesystems.ts";
import { networkWithoutUdev, writeLxcMetadata } from "./lxc.ts";

/** The tarball's formats, by the value of `provider.compression`. */
const formats = {
  zstd: { format: "tar.zst", compression: "zstd" },
  gzip: { format: "tar.gz", compression: "gz" },
  xz: { format: "tar.xz", compression: "xz" },
  none: { format: "tar", compression: undefined },
} as const;

interface Settings {
  readonly compression?: keyof typeof formats;
  readonly lxc?: boolean;
}

const settings = providerSettings<Settings>();

/** The default for LXC is xz, because lxc-create reads nothing else. */
function formatOf(planned: Planned) {
  const { compression, lxc } = settings(planned);
  return formats[compression ?? (lxc ? "xz" : "zstd")];
}

const tarballName = (planned: Planned) => `${planned.manifest.name}.${formatOf(planned).format}`;

const packRootfs: ManifestTask = {
  name: "pack-rootfs",
  description: "Packing the root filesystem",
  phase: "image-registration",
  predecessors: () => [reportSize],
  successors: () => [deliverImage],
  tools: (context) => compressionTools(formatOf(context).compression),
  productName: tarballName,
  async run(context) {
    const { host, root, workspace, state } = context;
    const { format, compression } = formatOf(context);
    const file = join(workspace.scratch, `rootfs.${format}`);
    await packReproducibly(host, { directory: root.directory, file, time: archiveTime(host), compression });
    state.set(imageFile, { path: file, kind: "rootfs", format, name: tarballName(context) });
  },
};

export const rootfs: Provider<Settings> = {
  name: "rootfs",
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["none"],
  backings: ["folder"],
  tables: ["none"],
  schema: openSection("A tarball of a root filesystem with no kernel, for chroot, bubblewrap, systemd-nspawn or LXC.", {
    compression: {
      description: "How the tarball is compressed. The default is zstd, or xz with `lxc`.",
      enum: Object.keys(formats),
    },
    lxc: flag("Adds an init system and DHCP, and writes the metadata archive that LXC, Incus and LXD import.", false),
  }),
  tasks: [...systemTasks, keepRun, reportSize, packRootfs, writeLxcMetadata, networkWithoutUdev],

  plan(draft, { lxc }) {
    planRootTree(draft);
    draft.add(reportSize, packRootfs, deliverImage);
    if (!lxc) return planKeptRun(draft);
    const { release, packages } = draft.image;
    packages.push(atLeast(release, "jessie") ? "systemd-sysv" : "sysvinit");
    draft.add(writeLxcMetadata);
    planNetwork(draft);
    if (draft.has(configureNetworkd)) draft.add(networkWithoutUdev);
  },
};
