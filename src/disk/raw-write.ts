import { createReadStream, createWriteStream } from "node:fs";
import { stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { BuildError } from "../support/errors.ts";

/** Writes a file at `offset` of the region that starts at `base` and has `limit` bytes. Throws if it does not fit. */
export async function writeRaw(device: string, file: string, offset: number, limit: number, base = 0): Promise<void> {
  const { size } = await stat(file);
  if (offset + size > limit) {
    throw new BuildError(`${file} has ${size} bytes, which at offset ${offset} do not fit into ${limit} bytes`, {
      fix: "lower the offset, or make the partition or the disk larger",
    });
  }
  await pipeline(
    createReadStream(file, { highWaterMark: 1 << 20 }),
    createWriteStream(device, { flags: "r+", start: base + offset, flush: true }),
  );
}
