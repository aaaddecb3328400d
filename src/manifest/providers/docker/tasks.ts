import { join } from "node:path";
import { asUser } from "../../../engine/as-user.ts";
import { compressionTools } from "../../../host/compression.ts";
import { archiveTime } from "../../../host/tar.ts";
import { findTool } from "../../../host/tools.ts";
import { lines } from "../../../support/text.ts";
import { providerSettings } from "../../extension.ts";
import type { ManifestTask, Planned } from "../../task.ts";
import { deliverImage, imageFile } from "../../tasks/disk/image-file.ts";
import { reportSize } from "../../tasks/system/image-size.ts";
import { unmountVirtualFilesystemsTask } from "../../tasks/system/virtual-filesystems.ts";
import { applyInstruction, baseConfig } from "./dockerfile.ts";
import { rfc3339, writeOciArchive } from "./oci.ts";
import { parseReference } from "./reference.ts";

export interface Settings {
  readonly labels?: Readonly<Record<string, string>>;
  readonly dockerfile?: readonly string[];
}

const settings = providerSettings<Settings>();

/** The task comes last, so that no package or script finds these files. */
export const adaptToContainer: ManifestTask = {
  name: "adapt-to-container",
  description: "Adapting the system to a container",
  phase: "volume-unmounting",
  predecessors: () => [unmountVirtualFilesystemsTask],
  async run({ root }) {
    const policy = lines("#!/bin/sh", "# A container has no init system, so no package starts its daemon.", "exit 101");
    await root.write("/usr/sbin/policy-rc.d", policy, { mode: 0o755 });
    await root.write("/etc/dpkg/dpkg.cfg.d/docker-apt-speedup", lines("force-unsafe-io"));
    await root.write("/run/systemd/container", lines("docker"));
  },
};

const archiveName = ({ manifest }: Planned) => `${manifest.name.replace(/[/:]/g, "-")}.oci.tar`;

export const packOciArchive: ManifestTask = {
  name: "pack-oci-archive",
  description: "Packing the OCI archive",
  phase: "image-registration",
  predecessors: () => [reportSize],
  successors: () => [deliverImage],
  tools: compressionTools("gz"),
  productName: archiveName,
  async run(context) {
    const { host, root, workspace, manifest, state } = context;
    const reference = parseReference(manifest.name);
    if (!reference) throw new Error(`${manifest.name} is not an image name`);
    const { labels, dockerfile = [] } = settings(context);
    const architecture = manifest.system.userspace_architecture ?? manifest.system.architecture;
    const time = archiveTime(host);
    const defaults = { name: manifest.name, architecture, "build-date": rfc3339(time) };
    const config = dockerfile.reduce(applyInstruction, baseConfig(labels ? { ...defaults, ...labels } : {}));

    const path = join(workspace.scratch, "oci.tar");
    const image = { tree: root.directory, reference, architecture, time, config };
    await writeOciArchive(host, image, join(workspace.scratch, "oci"), path);
    state.set(imageFile, { path, kind: "oci", format: "tar", name: archiveName(context) });
  },
};

export const loadIntoDocker: ManifestTask = {
  name: "load-into-docker",
  description: "Loading the image into Docker, if it is running",
  phase: "image-registration",
  predecessors: () => [deliverImage],
  async run(context) {
    const { host, log, state, manifest } = context;
    const docker = (...words: string[]) => asUser(context, ["docker", ...words], /^DOCKER_/);
    const { path } = state.get(imageFile);
    if (!(await findTool(host, "docker")) || (await host.attempt(...docker("version"))).status !== 0) {
      return log.info(`No Docker daemon answers. To use the image, run: docker load --input ${path}`);
    }
    await host.exec(...docker("load", "--input", path));
    log.info(`Loaded ${manifest.name} into Docker`);
  },
};
