import { readFile } from "node:fs/promises";
import pLimit from "p-limit";
import { download, downloadTool, HttpRefusal, sha256OfFile } from "../../host/download.ts";
import type { Host } from "../../host/host.ts";
import { NetworkFault, patient } from "../../host/network/retries.ts";
import { isWebPage } from "../../host/network/spoiled.ts";
import { requireTools } from "../../host/tools.ts";
import { BuildError } from "../../support/errors.ts";
import { isRecord } from "../../support/json.ts";
import { withoutLogins } from "../../support/url.ts";
import type { ResolvedPackage } from "../install/resolve.ts";

/** The service limits its rate, and is slow to find an old file. */
const patience = { ...patient, attempts: 7, silenceMs: 60_000, deadlineMs: 170_000 };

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

/** Requests a path of the service into the package's file, and tells whether the service has it. */
type Get = (path: string) => Promise<boolean>;

/** Debian's snapshot service, which keeps every package that a mirror has dropped. */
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
    const verify = async () => {
      if (await isWebPage(file)) throw new BuildError("the service has sent a web page");
    };
    const get: Get = (path) =>
      download(host, address + path, file, undefined, { signal, patience, verify }).then(
        () => true,
        (error: unknown) => {
          if (error instanceof HttpRefusal && error.status === 404) return false;
          throw error instanceof HttpRefusal || error instanceof NetworkFault ? unavailable(error.message) : error;
        },
      );
    if (!(await findPackage(wanted, settings.time, file, get)))
      throw unavailable(`${withoutLogins(address)} lacks it too`);
    if ((await sha256OfFile(file)) !== wanted.sha256) throw lockMismatch(wanted, withoutLogins(address));
  };
  return (...request) => oneAtATime(fetchPackage, ...request);
}

async function findPackage(wanted: ResolvedPackage, time: string, file: string, get: Get): Promise<boolean> {
  const { name, version, architecture, url } = wanted;
  const stamp = time.replace(/[-:]|\.\d+/g, "");
  const [, archive = "", path] = /^(.*?)\/(pool\/.*)/.exec(url) ?? [];
  const dated = `/archive/${archive.includes("security") ? "debian-security" : "debian"}/${stamp}/${path}`;
  if (path && (await get(dated))) return true;

  // The service takes in the archive a few times a day, so the snapshot of that moment may not have had it yet.
  if (!(await get(`/mr/binary/${name}/${encodeURIComponent(version)}/binfiles`))) return false;
  const answer: unknown = await readFile(file, "utf8")
    .then(JSON.parse)
    .catch(() => undefined);
  const files: unknown[] = isRecord(answer) && Array.isArray(answer.result) ? answer.result : [];
  const hash = files.filter(isRecord).find((each) => each.architecture === architecture)?.hash;
  return typeof hash === "string" && get(`/file/${encodeURIComponent(hash)}`);
}

function defaultAddress(url: string): string | undefined {
  const domain = /^https?:\/\/[\w.-]+\.(debian\.[a-z]{3})\//.exec(url)?.[1];
  return domain && `https://snapshot.${domain}`;
}

export function lockMismatch({ name, version }: ResolvedPackage, origin: string): BuildError {
  const problem = `${name} ${version} from ${origin} does not have the SHA-256 that the lock gives, and was refused`;
  return new BuildError(problem, {
    fix: "if the package was rebuilt under the same version, run bootstrap-vz lock; otherwise a proxy or a login portal may be answering, or this source or the lock is not to be trusted",
  });
}
