import { mkdir, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { compressionTools } from "../../../host/compression.ts";
import { archiveTime, packReproducibly } from "../../../host/tar.ts";
import { lines } from "../../../support/text.ts";
import type { ManifestTask } from "../../task.ts";
import { deliverImage } from "../../tasks/disk/image-file.ts";
import { writeDropIn } from "../../tasks/system/services.ts";

const kernelArchitectures = { amd64: "x86_64", arm64: "aarch64", i386: "i686" };

const archiveName = (image: string) => `${image}.metadata.tar.xz`;

/** One archive serves all three tools: Incus and LXD read metadata.yaml, and lxc-create reads the other files. */
export const writeLxcMetadata: ManifestTask = {
  name: "write-lxc-metadata",
  description: "Writing the LXC metadata",
  phase: "image-registration",
  predecessors: () => [deliverImage],
  outputs: ({ manifest }) => [archiveName(manifest.name)],
  tools: compressionTools("xz"),
  async run({ host, workspace, manifest, image }) {
    const { distribution, codename } = image.release;
    const architecture = manifest.system.userspace_architecture ?? manifest.system.architecture;
    const description = `${distribution} ${codename} ${architecture}`;
    const time = archiveTime(host);
    const configuration = (...includes: string[]) =>
      lines(
        ...includes.map((name) => `lxc.include = LXC_TEMPLATE_CONFIG/${name}.conf`),
        `lxc.arch = ${kernelArchitectures[architecture]}`,
      );
    const files = {
      "metadata.yaml": lines(
        `architecture: ${kernelArchitectures[architecture]}`,
        `creation_date: ${time}`,
        "properties:",
        ...Object.entries({ description, os: distribution, release: codename, architecture }).map(
          ([key, value]) => `  ${key}: ${value}`,
        ),
      ),
      config: configuration("common"),
      "config-user": configuration("common", "userns"),
      "excludes-user": lines("./dev/*"),
      "create-message": lines(`This container holds ${description}. Enter it with lxc-attach.`),
    };

    const directory = join(workspace.scratch, "lxc");
    await mkdir(directory);
    for (const [name, text] of Object.entries(files)) await writeFile(join(directory, name), text, { mode: 0o644 });
    const file = join(workspace.scratch, "metadata.tar.xz");
    const members = (await readdir(directory)).sort();
    await packReproducibly(host, { directory, file, time, compression: "xz", members });
    await workspace.deliver(file, archiveName(manifest.name), { kind: "archive", format: "tar.xz" });
  },
};

/** systemd-networkd takes a writable /sys, as an unprivileged container has, as a sign that udev will announce its cards. */
export const networkWithoutUdev: ManifestTask = {
  name: "network-without-udev",
  description: "Letting the network start without udev",
  phase: "system-modification",
  run: ({ root }) =>
    writeDropIn(root, "systemd-networkd.service", "container", ["[Service]", "BindReadOnlyPaths=/sys"]),
};
