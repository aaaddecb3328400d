import { createHash } from "node:crypto";
import { type FileHandle, open } from "node:fs/promises";
import { CompleteSnapshotCommand, PutSnapshotBlockCommand, StartSnapshotCommand } from "@aws-sdk/client-ebs";
import { blocksOf, type Range } from "../../disk/ranges.ts";
import { concurrently } from "../../support/concurrently.ts";
import { formatSize, GiB, KiB } from "../../support/size.ts";
import { AwsError } from "../calls/errors.ts";
import type { Publication } from "../publication.ts";
import { tagList } from "../tags.ts";
import { acquireSnapshot, waitForSnapshot } from "./snapshots.ts";

const blockBytes = 512 * KiB;
const digestBytes = 32;
const defaultWorkers = 32;
/** A deleted snapshot stays pending until it has been idle for this long. The retries of one block end sooner. */
const idleMinutes = 20;

/**
 * Makes a snapshot of a raw disk file with the EBS direct APIs. Every block that touches a range is sent, zero or
 * not, because a block that was never sent reads as noise on an encrypted volume.
 */
export async function uploadSnapshot(publication: Publication, path: string, ranges: readonly Range[]): Promise<void> {
  const { home, context } = publication;
  const blocks = blocksOf(ranges, blockBytes);
  const file = await open(path);
  try {
    const { size } = await file.stat();
    const SnapshotId = await startSnapshot(publication, Math.ceil(size / GiB));
    context.log.info(`Uploading ${formatSize(blocks.length * blockBytes)} of ${formatSize(size)} to ${SnapshotId}`);
    const digests = await sendBlocks(publication, SnapshotId, file, blocks);
    const complete = new CompleteSnapshotCommand({
      SnapshotId,
      ChangedBlocksCount: blocks.length,
      Checksum: sha256(digests).toString("base64"),
      ChecksumAlgorithm: "SHA256",
      ChecksumAggregationMethod: "LINEAR",
    });
    await home.ebs(complete).catch((error: unknown) => {
      // A repeat may be refused because the unanswered call did its work. The snapshot's state will tell.
      if (!(error instanceof AwsError && error.mayHaveWorked && error.code === "ValidationException")) throw error;
    });
    await waitForSnapshot(home, SnapshotId);
    context.result.uploadedBytes = blocks.length * blockBytes;
  } finally {
    await file.close();
  }
}

function startSnapshot(publication: Publication, VolumeSize: number): Promise<string> {
  const { home, request, ledger } = publication;
  const { Encrypted, KmsKeyId } = publication.encryptionIn(home);
  const command = new StartSnapshotCommand({
    VolumeSize,
    Description: request.name,
    Tags: tagList(publication.snapshotTags),
    ClientToken: ledger.build,
    Timeout: idleMinutes,
    Encrypted,
    KmsKeyArn: KmsKeyId,
  });
  // The call names no new id, so what is not found is the key, and waiting does not help.
  const failOn = /^ResourceNotFoundException$/;
  return acquireSnapshot(publication, async () => (await home.ebs(command, { failOn })).SnapshotId);
}

/** Gives the blocks' digests, joined in order. Each worker has one buffer, so memory does not grow with the disk. */
async function sendBlocks(publication: Publication, SnapshotId: string, file: FileHandle, blocks: readonly number[]) {
  const { home, request, context } = publication;
  const buffers = Array.from({ length: request.provider.upload_workers ?? defaultWorkers }, () =>
    Buffer.alloc(blockBytes),
  );
  const digests = Buffer.alloc(blocks.length * digestBytes);
  const queue = blocks.entries();
  let done = 0;

  await concurrently(buffers, context.signal, async (BlockData, signal) => {
    const region = home.withSignal(signal);
    for (const [position, BlockIndex] of queue) {
      const { bytesRead } = await file.read(BlockData, 0, blockBytes, BlockIndex * blockBytes);
      const digest = sha256(BlockData.fill(0, bytesRead));
      digest.copy(digests, position * digestBytes);
      const checksum = { Checksum: digest.toString("base64"), ChecksumAlgorithm: "SHA256" } as const;
      await region.ebs(
        new PutSnapshotBlockCommand({ SnapshotId, BlockIndex, BlockData, DataLength: blockBytes, ...checksum }),
      );
      done += blockBytes;
      context.log.progress({ done, total: blocks.length * blockBytes, unit: "bytes" });
    }
  });
  return digests;
}

function sha256(data: Buffer): Buffer {
  return createHash("sha256").update(data).digest();
}
