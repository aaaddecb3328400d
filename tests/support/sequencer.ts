import { BaseSequencer } from "vitest/node";

/**
 * The longest files of each suite start first, so that no worker is left alone with one at the end. Until the
 * reference has filled the shared cache, the other worker has files that do not use that cache.
 */
const first = [
  "action/reference.build",
  "engine/chain",
  "engine/layers",
  "debian/lock",
  "debian/requests",
  "remote/ssh",
  "debian/mirror",
  "faults/rollback",

  "action/reference.slow",
  "disk/identical.slow",
  "manifest/providers/disks.slow",
  "manifest/tasks/extlinux.slow",
  "manifest/providers/ec2-network.slow",
  "manifest/tasks/ordinary.slow",
  "manifest/tasks/loaders.slow",

  "disk/zfs.release",
  "manifest/tasks/ec2.release",
  "hosts/releases.release",
  "manifest/tasks/extlinux.release",
];

function placeOf({ moduleId }) {
  const index = first.findIndex((name) => moduleId.endsWith(`/tests/${name}.test.ts`));
  return index < 0 ? first.length : index;
}

/** Vitest knows the times only after a run, and until then takes a file's size for its time. */
export default class Sequencer extends BaseSequencer {
  async sort(files) {
    return (await super.sort(files)).toSorted((a, b) => placeOf(a) - placeOf(b));
  }
}
