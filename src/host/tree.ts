import { mkdtemp, stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { recordsOf } from "../support/chunks.ts";
import { type Argv, CommandError } from "./command.ts";
import type { Host } from "./host.ts";
import { mountsUnder, virtualMountPoints } from "./mounts.ts";
import { plainLocale, type Root } from "./root.ts";

export interface TreeContext {
  readonly host: Host;
  readonly root: Root;
  readonly workspace: { readonly scratch: string };
}

export interface Entry {
  /** As the image sees it. */
  readonly path: string;
  /** The path from `.`, with one character for each byte, since a name need not be UTF-8. */
  readonly rawPath: string;
  /** find's letter, such as `f`, `d` or `l`. */
  readonly type: string;
  readonly mode: number;
  readonly bytes: number;
  readonly links: number;
  /** `DEVICE:INODE`, which hard links share. */
  readonly inode: string;
  /** The mtime and the ctime, in seconds. */
  readonly writtenAt: number;
  readonly changedAt: number;
}

/** An added entry has no `before`, and a removed one no `after`. */
export interface Change {
  readonly path: string;
  readonly before?: Entry | undefined;
  readonly after?: Entry | undefined;
}

/** No path holds two slashes in a row, so sorting keeps the records of one path together. */
const separator = "//";
const recordFormat = String.raw`%p${separator}%y %m %s %n %D:%i %T@ %C@\0`;

/**
 * A listing of the image's tree, or of some paths in it, at one moment. No program can set a ctime, and every change of
 * content or metadata moves it, so two listings tell all that happened between them. The listing stays in a file, since
 * that of a desktop image is too large for memory.
 */
export class Snapshot {
  readonly #context: TreeContext;
  readonly #scope: readonly string[];
  readonly #listing: string;

  private constructor(context: TreeContext, scope: readonly string[], listing: string) {
    this.#context = context;
    this.#scope = scope;
    this.#listing = listing;
  }

  static async take(context: TreeContext, scope: readonly string[] = ["/"]): Promise<Snapshot> {
    const { host, root, workspace } = context;
    const starts: string[] = [];
    for (const path of scope) if (await root.exists(path)) starts.push(`.${await root.realPath(path)}`);
    if (starts.length === 0) return new Snapshot(context, scope, "/dev/null");

    const listing = join(await mkdtemp(join(workspace.scratch, "tree-")), "listing");
    // A later change must get a later ctime, so this waits for the filesystem's clock to tick. Some filesystems count
    // whole seconds.
    const tick = sleep((await stat(workspace.scratch, { bigint: true })).ctimeNs % 1_000_000_000n === 0n ? 1000 : 10);
    const find = await uncovered(root, ["find", ...starts, "-ignore_readdir_race", "-fprintf", listing, recordFormat]);
    const found = await host.attempt(find, { env: plainLocale });
    // A recipe may mount the root a second time below itself. find complains, and goes on.
    const isLoop = found.status === 1 && found.tail.every((line) => line.includes("File system loop detected"));
    if (found.status !== 0 && !isLoop) throw new CommandError(find, found);
    await host.exec(["sort", "--zero-terminated", "--unique", "--output", listing, listing], { env: plainLocale });
    await tick;
    return new Snapshot(context, scope, listing);
  }

  async *entries(): AsyncGenerator<Entry> {
    for await (const record of recordsOf(this.#listing)) yield parseEntry(record);
  }

  /** What differs in a later snapshot of the same paths, which by default is taken now. */
  async *changes(later?: Snapshot): AsyncGenerator<Change> {
    const { host, workspace } = this.#context;
    const listings = [this.#listing, (later ?? (await Snapshot.take(this.#context, this.#scope))).#listing];
    if (listings[0] === listings[1]) return;
    const differences = join(await mkdtemp(join(workspace.scratch, "tree-")), "differences");
    const compare = ["sh", "-c", 'comm --zero-terminated -3 "$@" >"$0"', differences, ...listings];
    await host.exec(compare, { env: plainLocale });

    let change: Change | undefined;
    for await (const record of recordsOf(differences)) {
      // comm indents the records of the second listing.
      const [side, entry] = record.startsWith("\t")
        ? ["after", parseEntry(record.slice(1))]
        : ["before", parseEntry(record)];
      const isSame = (change?.before ?? change?.after)?.rawPath === entry.rawPath;
      if (change && !isSame) yield change;
      change = { ...(isSame && change), path: entry.path, [side]: entry };
    }
    if (change) yield change;
  }

  /** For a scope that is small enough to keep its changes in memory. */
  async allChanges(): Promise<Change[]> {
    const changes: Change[] = [];
    for await (const change of this.changes()) changes.push(change);
    return changes;
  }
}

/** The entries that these changes leave in the tree. */
export async function* entriesAfter(changes: AsyncIterable<Change>): AsyncGenerator<Entry> {
  for await (const { after } of changes) if (after) yield after;
}

/** Whether more than the metadata differs. */
export function isRewritten({ before, after }: Change): boolean {
  return before?.type !== after?.type || before?.bytes !== after?.bytes || before?.writtenAt !== after?.writtenAt;
}

/** Whether the content or the mode differs. A directory does not count as edited when only its entries change. */
export function isEdited(change: Change): boolean {
  const { before, after } = change;
  return before?.mode !== after?.mode || (isRewritten(change) && !(before?.type === "d" && after?.type === "d"));
}

/** A command line that runs in the image's directory, and sees the files that the virtual filesystems cover. */
export async function uncovered(root: Root, argv: Argv): Promise<Argv> {
  const mounts = await mountsUnder(root.directory);
  const covers = virtualMountPoints.filter((path) => mounts.includes(join(root.directory, path)));
  const script = `cd "$0" && umount --lazy ${covers.map((path) => `.${path}`).join(" ")} && exec "$@"`;
  return covers.length > 0
    ? ["unshare", "--mount", "sh", "-c", script, root.directory, ...argv]
    : ["env", `--chdir=${root.directory}`, ...argv];
}

export function nulSeparated(rawPaths: readonly string[]): Buffer {
  return Buffer.from([...rawPaths, ""].join("\0"), "latin1");
}

/** The path in the image of an entry's `rawPath`. */
export function pathOf(rawPath: string): string {
  return Buffer.from(rawPath.slice(1) || "/", "latin1").toString();
}

function parseEntry(record: string): Entry {
  const [rawPath = "", fields = ""] = record.split(separator);
  const [type = "", mode = "", bytes, links, inode = "", writtenAt, changedAt] = fields.split(" ");
  return {
    path: pathOf(rawPath),
    rawPath,
    type,
    mode: Number.parseInt(mode, 8),
    bytes: Number(bytes),
    links: Number(links),
    inode,
    writtenAt: Number(writtenAt),
    changedAt: Number(changedAt),
  };
}
