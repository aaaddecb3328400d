import { createHash } from "node:crypto";
import { rm } from "node:fs/promises";
import { chunksOf } from "../support/chunks.ts";
import { BuildError } from "../support/errors.ts";
import { withoutLogins } from "../support/url.ts";
import type { Argv, CommandOptions } from "./command.ts";
import type { Host } from "./host.ts";
import { tool } from "./tools.ts";

export const downloadTool = tool("curl");

export async function sha256OfFile(file: string, bytes?: number): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunksOf(file, bytes)) hash.update(chunk);
  return hash.digest("hex");
}

/** The URL may hold a password, so it stays out of the argument list. */
function curl(url: string, file: string, flags: Argv): [Argv, CommandOptions] {
  const always = ["--location", "--silent", "--show-error", "--proto", "=http,https"];
  const deadlines = ["--connect-timeout", "30", "--speed-limit", "1", "--speed-time", "60"];
  return [
    ["curl", ...always, ...flags, ...deadlines, "--output", file, "--config", "-"],
    { input: `url = ${JSON.stringify(url)}\n` },
  ];
}

/** One request. The status is 0 without a whole answer, and `retryAfter` is in seconds. */
export async function tryDownload(
  host: Host,
  url: string,
  file: string,
  signal: AbortSignal,
): Promise<{ status: number; retryAfter?: number }> {
  const [argv, options] = curl(url, file, ["--dump-header", "-", "--write-out", "%{http_code}"]);
  const { status, stdout } = await host.attempt(argv, { ...options, signal });
  return status === 0
    ? { status: Number(stdout.slice(-3)), retryAfter: Number(/^retry-after: *(\d+)/im.exec(stdout)?.[1] ?? 0) }
    : { status: 0 };
}

/** Fetches an http or https URL into a file, with retries. With `sha256`, any other content is refused. */
export async function download(host: Host, url: string, file: string, sha256?: string): Promise<void> {
  await host.exec(...curl(url, file, ["--fail", "--retry", "4", "--retry-all-errors", "--retry-delay", "1"]));
  if (sha256 === undefined) return;

  const found = await sha256OfFile(file);
  if (found === sha256.toLowerCase()) return;
  await rm(file);
  throw new BuildError(`${withoutLogins(url)} has the SHA-256 ${found}, but ${sha256} was expected`, {
    fix: "if the file was meant to change, update the checksum; otherwise do not trust this source",
  });
}
