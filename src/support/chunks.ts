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

/** The strings in a file, each of which ends with a NUL, as `find -print0` writes them. */
export async function* recordsOf(path: string): AsyncGenerator<string> {
  let unfinished = Buffer.alloc(0);
  for await (const chunk of chunksOf(path)) {
    let start = 0;
    for (let end = chunk.indexOf(0); end >= 0; end = chunk.indexOf(0, start)) {
      yield start > 0
        ? chunk.toString("utf8", start, end)
        : Buffer.concat([unfinished, chunk.subarray(0, end)]).toString();
      start = end + 1;
    }
    unfinished = Buffer.concat(start > 0 ? [chunk.subarray(start)] : [unfinished, chunk]);
  }
}
