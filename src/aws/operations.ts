// Everything that needs the AWS SDK. Import this module only with import(), so that planning never loads the SDK.
export { Account } from "./account.ts";
export { writeAmiList } from "./ami-list.ts";
export { copyImage, registerImage } from "./images.ts";
export { launchInstance } from "./instances.ts";
export { pointParameters } from "./parameter.ts";
export { checkRegions } from "./preflight.ts";
export { openPublication } from "./publication.ts";
export { removeResource } from "./removal.ts";
export { removeOldImages } from "./retention.ts";
export { adoptPublished } from "./reuse.ts";
export { deprecateImages, shareImages } from "./sharing.ts";
export { snapshotVolume } from "./snapshots.ts";
export { uploadSnapshot } from "./upload.ts";
export { attachVolume, createVolume, detachVolume } from "./volumes.ts";
