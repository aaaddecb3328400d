import type { Host } from "../host/host.ts";
import { linesOf } from "../support/text.ts";
import type { Range } from "./ranges.ts";

/** What blkid finds in a device or file, or in a stretch of it, such as `TYPE` and `UUID`. Empty if it finds nothing. */
export async function probe(host: Host, path: string, within?: Range): Promise<Record<string, string>> {
  const stretch = within ? [`--offset=${within.start}`, `--size=${within.end - within.start}`] : [];
  const { stdout } = await host.attempt(["blkid", "--probe", "--output=export", ...stretch, path]);
  return Object.fromEntries(linesOf(stdout).map((line) => line.split(/=(.*)/, 2)));
}

/** What a tool of e2fsprogs prints about the filesystem at `offset` in a disk file. */
export function inspectExt(host: Host, tool: readonly string[], file: string, offset: number): Promise<string> {
  // These tools take the first question mark in a name for the start of their options.
  return host.output(["sh", "-c", 'exec "$@" <"$0"', file, ...tool, `/dev/stdin?offset=${offset}`]);
}
