import { appendFile, readFile, stat } from "node:fs/promises";
import { sha256OfFile } from "../../host/download.ts";
import { readAt } from "../../support/chunks.ts";

// A seal ends a file with the SHA-256 of all bytes before it. zstd's own checksum is not enough: it leaves out the
// headers, and tar may stop reading before it.

/** zstd passes over a frame that starts like this, so a sealed layer is still an ordinary archive. */
export function skippableFrame(content: string): Buffer {
  const frame = Buffer.from(`\x50\x2a\x4d\x18size${content}`, "latin1");
  frame.writeUInt32LE(content.length, 4);
  return frame;
}

export const frameHeaderBytes = 8;
const sealBytes = frameHeaderBytes + 64;

/** A writer of cache entries that seals what `write` has written. */
export function sealed<Rest extends unknown[]>(write: (file: string, ...rest: Rest) => Promise<unknown>) {
  return async (file: string, ...rest: Rest): Promise<void> => {
    await write(file, ...rest);
    await appendFile(file, skippableFrame(await sha256OfFile(file)));
  };
}

export async function checkSeal(file: string): Promise<"intact" | "broken" | "absent"> {
  const contentBytes = Math.max(0, (await stat(file)).size - sealBytes);
  const found = await readAt(file, contentBytes, sealBytes);
  const expected = skippableFrame(await sha256OfFile(file, contentBytes));
  if (found.equals(expected)) return "intact";
  // Damage to one half of a seal leaves the other to show that there was one.
  const agreesIn = (start: number, end?: number) => found.subarray(start, end).equals(expected.subarray(start, end));
  return agreesIn(0, frameHeaderBytes) || agreesIn(frameHeaderBytes) ? "broken" : "absent";
}

/** A small file's content, without the seal if it has one. */
export async function readSealed(file: string): Promise<Buffer> {
  return (await readFile(file)).subarray(0, (await checkSeal(file)) === "intact" ? -sealBytes : undefined);
}
