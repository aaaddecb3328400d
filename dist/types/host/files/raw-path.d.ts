/** A path with one character for each byte, since a file's name need not be UTF-8. */
export type RawPath = string;
export declare function rawPathOf(path: string): RawPath;
/** The form in which `node:fs` takes a raw path. */
export declare function bytesOf(path: RawPath): Buffer;
/** The path as people read it. If it is not UTF-8, its other bytes are written as `\xe9`, so that no two look alike. */
export declare function printable(path: RawPath): string;
