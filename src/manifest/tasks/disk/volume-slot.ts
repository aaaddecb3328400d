import type { TreeVolume } from "../../../disk/assembly/tree-volume.ts";
import type { Volume } from "../../../disk/volume.ts";
import { slot } from "../../../engine/state.ts";

/** Filled by attach-volume, or by the task that takes its place. */
export const volumeSlot = slot<Volume | TreeVolume>("volume");
