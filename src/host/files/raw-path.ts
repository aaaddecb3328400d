import { isUtf8 } from "node:buffer";

/** A path with one character for each byte, since a file's name need not be UTF-8. */
export type RawPath = string;

export function rawPathOf(path: string): RawPath {
  return Buffer.from(path).toString("latin1");
}

/** The form in which `node:fs` takes a raw path. */
export function bytesOf(path: RawPath): Buffer {
  return Buffer.from(path, "latin1");
}

/** The path as people read it. If it is not UTF-8, its other bytes are written as `\xe9`, so that no two look alike. */
export function printable(path: RawPath): string {
  const bytes = bytesOf(path);
  if (isUtf8(bytes)) return bytes.toString();
  return path.replace(/[\x80-\xff]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16)}`);
}
