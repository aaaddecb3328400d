import { createHash } from "node:crypto";
import { rm } from "node:fs/promises";
import { STATUS_CODES } from "node:http";
import { chunksOf } from "../support/chunks.ts";
import { BuildError } from "../support/errors.ts";
import { withoutLogins } from "../support/url.ts";
import { CommandError } from "./command.ts";
import type { Host } from "./host.ts";
import { isTransientStatus, NetworkFault, type RetriedTransfer, withRetries } from "./network/retries.ts";
import { isWebPage, webPageFault } from "./network/spoiled.ts";
import { tool } from "./tools.ts";

export const downloadTool = tool("curl");

/** curl's statuses for an unknown protocol, a malformed URL and a file that cannot be written. */
const permanentCurlErrors = [1, 3, 23];

export async function sha256OfFile(file: string, bytes?: number): Promise<string> {
  const hash = createHash("sha256");
  for await (const chunk of chunksOf(file, bytes)) hash.update(chunk);
  return hash.digest("hex");
}

/** An answer such as 404, which asking again will not change. */
export class HttpRefusal extends BuildError {
  readonly status: number;

  constructor(problem: string, status: number) {
    super(problem, { fix: "check the URL, and the login if it needs one" });
    this.status = status;
  }
}

export interface DownloadOptions extends Pick<RetriedTransfer, "patience" | "signal"> {
  /** Throws a `BuildError` unless the file is what was asked for. */
  readonly verify?: () => Promise<unknown>;
}

/** Fetches an http or https URL into a file, with retries. With `sha256`, any other content is refused. */
export function download(
  host: Host,
  url: string,
  file: string,
  sha256?: string,
  { verify, ...options }: DownloadOptions = {},
): Promise<void> {
  const what = withoutLogins(url).replace(/\?.*/, "");
  const refused: string[] = [];
  return withRetries(host, { what, destinations: [file], ...options }, async ({ signal }) => {
    await request(host, { url, what, file }, signal);
    try {
      if (sha256 !== undefined) await verifyChecksum(what, file, sha256);
      await verify?.();
    } catch (error) {
      if (!(error instanceof BuildError)) throw error;
      const [found, isPage] = [await sha256OfFile(file), await isWebPage(file)];
      await rm(file);
      if (isPage) throw webPageFault(what);
      // The network is not to blame once the same wrong bytes come twice, or a fourth answer is wrong too.
      if (refused.includes(found) || refused.push(found) > 3) throw error;
      throw new NetworkFault(error.message, { kind: "mismatch", fix: error.fix });
    }
  });
}

async function request(host: Host, { url, what, file }: Record<"url" | "what" | "file", string>, signal: AbortSignal) {
  const flags = ["--location", "--silent", "--show-error", "--proto", "=http,https", "--dump-header", "-"];
  const argv = ["curl", ...flags, "--write-out", "%{http_code}", "--output", file, "--config", "-"];
  // The URL may hold a password, so it stays out of the argument list.
  const finished = await host.attempt(argv, { input: `url = ${JSON.stringify(url)}\n`, signal });
  if (permanentCurlErrors.includes(Number(finished.status))) throw new CommandError(argv, finished);
  if (finished.status !== 0) {
    // Without the times and sizes, a fault that comes again reads the same.
    const reason = finished.tail[0]?.replace(/^curl: \(\d+\) | (after|with) \d+ (ms|bytes)[^:]*/g, "");
    throw new NetworkFault(`could not fetch ${what}: ${reason ?? `curl ended with ${finished.status}`}`);
  }
  const status = Number(finished.stdout.slice(-3));
  if (status < 400) return;
  await rm(file, { force: true });
  const problem = `${what} is answered with ${status} ${STATUS_CODES[status] ?? ""}`.trimEnd();
  if (!isTransientStatus(status)) throw new HttpRefusal(problem, status);
  const retryAfterMs = 1000 * Number(/^retry-after: *(\d+)/im.exec(finished.stdout)?.[1] ?? 0);
  throw new NetworkFault(problem, { retryAfterMs });
}

async function verifyChecksum(what: string, file: string, sha256: string): Promise<void> {
  const found = await sha256OfFile(file);
  if (found === sha256.toLowerCase()) return;
  throw new BuildError(`${what} has the SHA-256 ${found}, but ${sha256} was expected`, {
    fix: "if the file was meant to change, update the checksum; otherwise do not trust this source",
  });
}
