import { statfs } from "node:fs/promises";
import { mountsUnder } from "../host/mounts.ts";
import { formatSize, MiB } from "../support/size.ts";
import type { BuildContext } from "./context.ts";
import type { Failure } from "./events.ts";

// A full disk under a loop device shows as an I/O error in the image.
const symptoms = /ENOSPC|No space left on device|not enough free space|disk full|Input\/output error/i;
const noSpace = /ENOSPC|No space left on device|not enough free space/i;
const nearlyFull = 16 * MiB;

interface Usage {
  readonly path: string;
  readonly total: number;
  readonly free: number;
}

/** If a failure looks like a lack of space, says which disk or partition ran out, and its size. */
export async function explainFullDisk(failure: Failure, { root, workspace }: BuildContext): Promise<Failure> {
  const evidence = [failure.problem, ...(failure.output ?? [])].join("\n");
  if (!symptoms.test(evidence)) return failure;

  const [host] = await usageOf([workspace.scratch]);
  const partitions = await usageOf(await mountsUnder(root.directory));
  // A program that fails often removes what it wrote, so the tightest partition may no longer be full.
  const [tightest] = partitions.filter(({ total }) => total > 0).sort((a, b) => a.free - b.free);
  const explain = (place: string, { total, free }: Usage, fix: string): Failure => ({
    ...failure,
    problem: `${place} is full (${formatSize(free)} free of ${formatSize(total)}): ${failure.problem}`,
    fix,
  });

  if (host && (host.free < nearlyFull || (noSpace.test(evidence) && (!tightest || host.free <= tightest.free)))) {
    return explain(`the host's disk under ${workspace.directory}`, host, "free some space, or use --output-dir");
  }
  if (tightest && noSpace.test(evidence)) {
    const mountPoint = tightest.path.slice(root.directory.length) || "/";
    return explain(`the image's ${mountPoint} partition`, tightest, "raise that partition's size, or install less");
  }
  return failure;
}

async function usageOf(paths: readonly string[]): Promise<Usage[]> {
  const measure = async (path: string) => {
    const { bsize, blocks, bavail } = await statfs(path);
    return [{ path, total: bsize * blocks, free: bsize * bavail }];
  };
  return (await Promise.all(paths.map((path) => measure(path).catch(() => [])))).flat();
}
