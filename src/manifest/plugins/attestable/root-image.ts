import { stat } from "node:fs/promises";
import { join } from "node:path";
import { NIL } from "uuid";
import { withImagePrograms } from "../../../disk/assembly/image-programs.ts";
import { archiveTime } from "../../../host/tar.ts";
import { BuildError } from "../../../support/errors.ts";
import type { ManifestContext } from "../../task.ts";
import { verityBlockBytes } from "./initrd.ts";

export interface VerityRoot {
  /** The files that hold the filesystem and its hash tree. */
  readonly data: string;
  readonly tree: string;
  readonly hash: string;
  /** The length of the filesystem. */
  readonly blocks: number;
}

/** These are the image's own programs, so that a lock fixes their versions and the host's do not count. */
export const rootImagePackages = ["erofs-utils", "cryptsetup-bin"];

/** Packs the finished tree into `directory`, without the kernel, its initrd and what lies below `mountPoints`. */
export async function makeVerityRoot(
  context: ManifestContext,
  directory: string,
  mountPoints: readonly string[],
): Promise<VerityRoot> {
  const leftOut = ["boot/(vmlinuz|initrd\\.img)-", ...mountPoints.map((path) => `${literal(path.slice(1))}/`)];
  const exclusions = leftOut.map((pattern) => `--exclude-regex=^${pattern}`);
  const sizes = ["data", "hash"].map((kind) => `--${kind}-block-size=${verityBlockBytes}`);
  const env = { SOURCE_DATE_EPOCH: String(archiveTime(context.host)) };
  let header = "";
  await withImagePrograms(context, async ({ run, show }) => {
    const [files, out] = [await show(context.root.directory), await show(directory)];
    await run(
      ["mkfs.erofs", "--quiet", "-zlz4", `-b${verityBlockBytes}`, "-Uclear", ...exclusions, `${out}/data`, files],
      { env },
    );
    header = await run([
      "veritysetup",
      "format",
      "--hash=sha256",
      "--salt=-",
      `--uuid=${NIL}`,
      ...sizes,
      `${out}/data`,
      `${out}/tree`,
    ]);
  });
  const hash = /^Root hash:\s*(\w{64})$/m.exec(header)?.[1];
  if (!hash) throw new BuildError("veritysetup has printed no root hash");
  const data = join(directory, "data");
  return { data, tree: join(directory, "tree"), hash, blocks: (await stat(data)).size / verityBlockBytes };
}

/** As systemd has it, the partitions of the filesystem and of its hash tree are named by the halves of the root hash. */
export function partitionUuids(hash: string): [data: string, tree: string] {
  const asUuid = (digits: string) => digits.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
  return [asUuid(hash.slice(0, 32)), asUuid(hash.slice(32))];
}

function literal(path: string): string {
  return path.replace(/[.+]/g, "[$&]");
}
