import type { Host } from "../../host/host.ts";
import type { Range } from "../ranges.ts";

/** Copies a stretch of a file to an offset in another, which must read as zeros there. Zeros stay holes. */
export function copyRange(host: Host, from: string, { start, end }: Range, to: string, offset = start): Promise<void> {
  return host.exec([
    ...["dd", `if=${from}`, `of=${to}`, `skip=${start}`, `count=${end - start}`, `seek=${offset}`],
    ...["iflag=skip_bytes,count_bytes", "oflag=seek_bytes", "bs=64K", "conv=notrunc,sparse", "status=none"],
  ]);
}
