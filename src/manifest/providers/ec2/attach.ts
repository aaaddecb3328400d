import { identifyInstance } from "../../../aws/calls/metadata.ts";
import type { EbsVolume } from "../../../aws/snapshots/volumes.ts";
import { connectingToAws, instanceSlot, loadAws, publicationSlot, registerAmi } from "../../../aws/tasks.ts";
import { Volume } from "../../../disk/volume.ts";
import { slot } from "../../../engine/state.ts";
import { tool } from "../../../host/tools.ts";
import type { Draft } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { deliverImage } from "../../tasks/disk/image-file.ts";
import { attachVolume, createVolume, volumeSlot } from "../../tasks/disk/volume.ts";
import { layoutOf } from "../../tasks/disk/volume-layout.ts";

const ebsVolumeSlot = slot<EbsVolume>("EBS volume");

function findInstance(onEc2: boolean): ManifestTask {
  return {
    name: "find-instance",
    description: "Asking which EC2 instance this is",
    phase: "validation",
    successors: () => [connectingToAws],
    run: async ({ state }) => state.set(instanceSlot, await identifyInstance(onEc2)),
  };
}

const createEbsVolume: ManifestTask = {
  name: "create-ebs-volume",
  description: "Creating the EBS volume",
  phase: "volume-creation",
  async run({ manifest, state }) {
    const aws = await loadAws();
    const { bytes } = layoutOf(manifest);
    state.set(ebsVolumeSlot, await aws.createVolume(state.get(publicationSlot), state.get(instanceSlot), bytes));
  },
};

const attachEbsVolume: ManifestTask = {
  name: "attach-ebs-volume",
  description: "Attaching the EBS volume",
  phase: "volume-creation",
  tools: [tool("blockdev", "util-linux")],
  async run(context) {
    const { manifest, state, host } = context;
    const aws = await loadAws();
    const { home } = state.get(publicationSlot);
    const volume = state.get(ebsVolumeSlot);
    const device = await aws.attachVolume(home, volume, state.get(instanceSlot));
    const release = async () => {
      // EC2 detaches a volume without waiting for the kernel's buffered writes.
      await host.exec(["blockdev", "--flushbufs", device]);
      await aws.detachVolume(home, volume.id);
    };
    // The unwritten blocks of an encrypted volume read as noise, not as zeros.
    state.set(volumeSlot, new Volume(context, layoutOf(manifest), { device, blank: false, release }));
  },
};

const snapshotEbsVolume: ManifestTask = {
  name: "snapshot-ebs-volume",
  description: "Taking a snapshot of the EBS volume",
  phase: "image-registration",
  async run({ state }) {
    const { snapshotVolume } = await loadAws();
    await snapshotVolume(state.get(publicationSlot), state.get(ebsVolumeSlot).id);
  },
};

const deleteEbsVolume: ManifestTask = {
  name: "delete-ebs-volume",
  description: "Deleting the EBS volume",
  phase: "image-registration",
  predecessors: () => [snapshotEbsVolume],
  successors: () => [registerAmi],
  run: ({ state }) => state.get(publicationSlot).ledger.release("aws-volume"),
};

export const attachTasks = [createEbsVolume, attachEbsVolume, snapshotEbsVolume, deleteEbsVolume];

/** Builds on an EBS volume that is attached to this instance, instead of in a file. */
export function planAttachedVolume(draft: Draft): void {
  draft.replace(createVolume, createEbsVolume);
  draft.replace(attachVolume, attachEbsVolume);
  draft.remove(deliverImage);
  draft.add(findInstance(draft.facts.onEc2 === true), snapshotEbsVolume, deleteEbsVolume);
}
