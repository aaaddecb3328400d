import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
import type { Argv } from "./command.ts";
import { type Tool, tool } from "./tools.ts";

interface Compressor {
  readonly tool: Tool;
  readonly extension: RegExp;
  /** How a file starts, in hexadecimal. lzma has no such mark. */
  readonly magic?: RegExp;
  readonly flags?: Argv;
  /** Flags that give the same bytes for the same input on any machine, where `flags` do not. */
  readonly reproducibleFlags?: Argv;
}

const compressors = {
  // On a Debian system, level 4 takes half the time of the default for a file that is 2% larger.
  gz: {
    tool: tool("pigz"),
    extension: /\.t?gz$/,
    magic: /^1f8b/,
    flags: ["-4"],
    reproducibleFlags: ["--no-name", "--no-time"],
  },
  bzip2: { tool: tool("bzip2"), extension: /\.(bz2|tbz2?|tz2)$/, magic: /^425a683.314159/ },
  xz: {
    tool: tool("xz", "xz-utils"),
    extension: /\.t?xz$/,
    magic: /^fd377a585a00/,
    flags: ["--threads=0"],
    reproducibleFlags: ["--threads=2"],
  },
  lzip: { tool: tool("lzip"), extension: /\.lz$/, magic: /^4c5a495001/ },
  lzma: { tool: tool("xz", "xz-utils"), extension: /\.(lzma|tlz)$/, flags: ["--format=lzma"] },
  lzop: { tool: tool("lzop"), extension: /\.lzo$/, magic: /^894c5a4f/ },
  zstd: { tool: tool("zstd"), extension: /\.t?zst$/, magic: /^(28b52ffd|5.2a4d18)/, flags: ["--threads=0"] },
} satisfies Record<string, Compressor>;

export type Compression = keyof typeof compressors;
export const compressions = Object.keys(compressors) as Compression[];

/** The compression that a file's name promises. */
export function compressionOf(name: string): Compression | undefined {
  return compressions.find((compression) => compressors[compression].extension.test(name.toLowerCase()));
}

/** The compression that a file's first bytes show. Whoever opens the file next reports it if it cannot be read. */
export async function detectCompression(file: string): Promise<Compression | undefined> {
  const start = await buffer(createReadStream(file, { end: 7 })).catch(() => Buffer.alloc(0));
  return compressions.find((compression) =>
    (compressors[compression] as Compressor).magic?.test(start.toString("hex")),
  );
}

export function compressionTools(compression: Compression | undefined): Tool[] {
  return compression ? [compressors[compression].tool] : [];
}

export function compressorCommand(compression: Compression, { reproducible = false } = {}): Argv {
  const { tool, flags = [], reproducibleFlags = flags }: Compressor = compressors[compression];
  return [tool.command, ...(reproducible ? reproducibleFlags : flags)];
}
