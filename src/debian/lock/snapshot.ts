import { readFile, rm } from "node:fs/promises";
import { setTimeout as sleep } from "node:timers/promises";
import pLimit from "p-limit";
import { downloadTool, sha256OfFile, tryDownload } from "../../host/download.ts";
import type { Host } from "../../host/host.ts";
import { requireTools } from "../../host/tools.ts";
import { BuildError } from "../../support/errors.ts";
import { isRecord } from "../../support/json.ts";
import { withoutLogins } from "../../support/url.ts";
import type { ResolvedPackage } from "../install/resolve.ts";

const attempts = 7;

interface Settings {
  /** By default, only a package from one of Debian's own mirrors is asked for, at the service beside them. */
  readonly address: string | undefined;
  /** When the mirror still had the packages, in ISO 8601. */
  readonly time: string;
  readonly installTools: boolean;
}

/** Puts the package into `file`. `mirrorFault` tells why the mirror did not. */
export type SnapshotFetch = (
  wanted: ResolvedPackage,
  file: string,
  mirrorFault: string,
  signal: AbortSignal,
) => Promise<void>;

/** Requests a path of the service into the package's file, and gives the HTTP status. */
type Get = (path: string) => Promise<number>;

/** Debian's snapshot service, which keeps every package that a mirror has dropped. It limits its rate. */
export function snapshotService(host: Host, settings: Settings): SnapshotFetch {
  const oneAtATime = pLimit(1);
  const fetchPackage: SnapshotFetch = async (wanted, file, mirrorFault, signal) => {
    const { name, version, url } = wanted;
    const address = settings.address?.replace(/\/+$/, "") ?? defaultAddress(url);
    const unavailable = (why: string) =>
      new BuildError(`the locked ${name} ${version} cannot be had: ${mirrorFault}, and ${why}`, {
        fix: "set packages.snapshot to a snapshot service that keeps it, or update the lock with bootstrap-vz lock",
      });
    if (address === undefined) throw unavailable("no snapshot service is known for that source");
    await requireTools(host, [downloadTool], { install: settings.installTools });
    host.log.info(`Fetching ${name} ${version} from the snapshot service`);
    const get: Get = (path) => getPatiently(host, address + path, file, signal);
    const status = await findPackage(wanted, settings.time, file, get);
    const refusal = status === 404 ? "lacks it too" : status ? `answers ${status}` : "does not answer";
    if (status !== 200) throw unavailable(`${withoutLogins(address)} ${refusal}`);
    if ((await sha256OfFile(file)) !== wanted.sha256) throw lockMismatch(wanted, withoutLogins(address));
  };
  return (...request) => oneAtATime(fetchPackage, ...request);
}

async function findPackage(wanted: ResolvedPackage, time: string, file: string, get: Get): Promise<number> {
  const { name, version, architecture, url } = wanted;
  const stamp = time.replace(/[-:]|\.\d+/g, "");
  const [, archive = "", path] = /^(.*?)\/(pool\/.*)/.exec(url) ?? [];
  const dated = `/archive/${archive.includes("security") ? "debian-security" : "debian"}/${stamp}/${path}`;
  const status = path ? await get(dated) : 404;
  if (status !== 404) return status;

  // The service takes in the archive a few times a day, so the snapshot of that moment may not have had it yet.
  const listed = await get(`/mr/binary/${name}/${encodeURIComponent(version)}/binfiles`);
  if (listed !== 200) return listed;
  const answer: unknown = await readFile(file, "utf8")
    .then(JSON.parse)
    .catch(() => undefined);
  const files: unknown[] = isRecord(answer) && Array.isArray(answer.result) ? answer.result : [];
  const hash = files.filter(isRecord).find((each) => each.architecture === architecture)?.hash;
  return typeof hash === "string" ? get(`/file/${encodeURIComponent(hash)}`) : 404;
}

async function getPatiently(host: Host, url: string, file: string, signal: AbortSignal): Promise<number> {
  for (let attempt = 1; ; attempt++) {
    await rm(file, { force: true });
    const { status, retryAfter = 0 } = await tryDownload(host, url, file, signal);
    const mayPass = status === 429 || status >= 500 || (status === 0 && attempt < 4);
    if (!mayPass || attempt === attempts) return status;
    await sleep(Math.min(Math.max(retryAfter, 2 ** (attempt - 1)), 120) * 1000, undefined, { signal });
  }
}

function defaultAddress(url: string): string | undefined {
  const domain = /^https?:\/\/[\w.-]+\.(debian\.[a-z]{3})\//.exec(url)?.[1];
  return domain && `https://snapshot.${domain}`;
}

export function lockMismatch({ name, version }: ResolvedPackage, origin: string): BuildError {
  const problem = `${name} ${version} from ${origin} does not have the SHA-256 that the lock gives, and was refused`;
  return new BuildError(problem, {
    fix: "if the package was rebuilt under the same version, run bootstrap-vz lock; otherwise do not trust this source or the lock",
  });
}
