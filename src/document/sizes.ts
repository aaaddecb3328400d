import { MiB } from "../support/size.ts";

const prefixes = ["", "K", "M", "G", "T"];

export const sizePattern = /^\s*(\d+(?:\.\d+)?)\s*(?:([KMGTkmgt])[Ii]?[Bb]?|[Bb])\s*$/;

/** The bytes of `8GiB`, `8 gb`, `8G` or `1.5GiB`. Every unit is 1024-based. A bare number has no clear meaning. */
export function parseSize(text: string): number | undefined {
  const bytes = bytesOf(text);
  return Number.isSafeInteger(bytes) ? bytes : undefined;
}

/** Why `parseSize` refuses a text, and what to write instead. */
export function sizeFault(text: string, shown: string): [problem: string, fix: string] {
  const bytes = bytesOf(text);
  if (!(bytes <= Number.MAX_SAFE_INTEGER))
    return [`is not a size: ${shown}`, "write a number and a unit, such as 8GiB or 512MiB"];
  const step = bytes > MiB ? MiB : 1;
  return [
    `is ${shown}, which is not a whole number of bytes, since units are powers of 1024`,
    `write ${spellSize(Math.ceil(bytes / step) * step)}`,
  ];
}

function bytesOf(text: string): number {
  const [, amount, prefix = ""] = sizePattern.exec(text) ?? [];
  return Number(amount) * 1024 ** prefixes.indexOf(prefix.toUpperCase());
}

/** The one spelling of a size, in the largest unit that keeps it whole. */
export function spellSize(bytes: number): string {
  const power = bytes === 0 ? 0 : prefixes.findLastIndex((_prefix, index) => bytes % 1024 ** index === 0);
  return power === 0 ? `${bytes}B` : `${bytes / 1024 ** power}${prefixes[power]}iB`;
}
