import { open } from "node:fs/promises";
import { MiB } from "./size.ts";

const spareBuffers: Buffer[] = [];

/**
 * A file's content in pieces, each of which is overwritten by the next. A stream would take new memory for every piece,
 * and Node lets about a hundred megabytes of that pile up.
 */
export async function* chunksOf(path: string | Buffer, bytes = Infinity): AsyncGenerator<Buffer> {
  const file = await open(path);
  const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(MiB);
  try {
    for (let left = bytes; left > 0; ) {
      const { bytesRead } = await file.read(buffer, 0, Math.min(buffer.length, left), null);
      if (bytesRead === 0) return;
      left -= bytesRead;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    spareBuffers.push(buffer);
    await file.close();
  }
}

export async function readAt(path: string, position: number, bytes: number): Promise<Buffer> {
  const file = await open(path);
  return (await file.read(Buffer.alloc(bytes), 0, bytes, position).finally(() => file.close())).buffer;
}

/** The strings in a file, each of which ends with a NUL, as `find -print0` writes them. Each character is one byte. */
export async function* recordsOf(path: string): AsyncGenerator<string> {
  let unfinished = "";
  for await (const chunk of chunksOf(path)) {
    let start = 0;
    for (let end = chunk.indexOf(0); end >= 0; start = end + 1, end = chunk.indexOf(0, start)) {
      yield unfinished + chunk.toString("latin1", start, end);
      unfinished = "";
    }
    unfinished += chunk.toString("latin1", start);
  }
}
