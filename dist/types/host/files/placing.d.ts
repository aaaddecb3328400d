import { type Stats } from "node:fs";
import { type RawPath } from "./raw-path.ts";
export interface Owner {
    readonly uid: number;
    readonly gid: number;
}
/** What a copy or an archive has put into the image. A directory that was only merged with does not count. */
export interface PlacedEntry extends Owner {
    /** As the image sees it, with no symlink on the way. */
    readonly path: RawPath;
    /** The permissions, and the bits for the file's type. */
    readonly mode: number;
}
/** The options that copying and unpacking share. */
export interface Placing {
    /** The owner of every entry that is placed. */
    readonly owner?: Owner | undefined;
    readonly onPlaced?: ((entry: PlacedEntry) => void) | undefined;
}
/** Gives a file an owner and the mode of `stats`. The mode comes last, because a change of owner clears setuid. */
export declare function setOwnerAndMode(file: RawPath, { uid, gid }: Owner, stats: Stats): void;
