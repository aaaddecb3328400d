import { open } from "node:fs/promises";
import { MiB } from "./size.ts";

const spareBuffers: Buffer[] = [];

/**
 * A file's content in pieces, each of which is overwritten by the next. A stream would take new memory for every piece,
 * and Node lets about a hundred megabytes of that pile up.
 */
export async function* chunksOf(path: string): AsyncGenerator<Buffer> {
  const file = await open(path);
  const buffer = spareBuffers.pop() ?? Buffer.allocUnsafeSlow(MiB);
  try {
    for (;;) {
      const { bytesRead } = await file.read(buffer, 0, buffer.length, null);
      if (bytesRead === 0) return;
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    spareBuffers.push(buffer);
    await file.close();
  }
}
