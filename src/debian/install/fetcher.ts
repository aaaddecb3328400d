import { copyFile, mkdtemp, rename, rm } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { basename, join } from "node:path";
import pLimit, { type LimitFunction } from "p-limit";
import { sealed } from "../../engine/cache/seal.ts";
import type { BuildContext } from "../../engine/context.ts";
import { sha256OfFile } from "../../host/download.ts";
import { NetworkFault } from "../../host/network/retries.ts";
import { createTarCommand, extractTarCommand } from "../../host/tar.ts";
import { tool } from "../../host/tools.ts";
import { BuildError, ifExists } from "../../support/errors.ts";
import { digestOf } from "../../support/json.ts";
import { formatSize, MiB } from "../../support/size.ts";
import type { Archive, Download } from "../archive/archive.ts";
import { serverOf } from "../archive/sources.ts";
import { lockMismatch, type SnapshotFetch } from "../lock/snapshot.ts";
import { repackUncompressed } from "./repack.ts";
import type { ResolvedPackage } from "./resolve.ts";

export const fetcherTools = [tool("dpkg-deb", "dpkg"), tool("tar")];

const connections = 6;
const batch = { packages: 8, bytes: 4 * MiB };

type Context = Pick<BuildContext, "host" | "cache" | "workspace" | "result" | "log" | "undo" | "signal">;

/** The name that apt gives a package file. */
export function fileNameOf({ name, version, architecture }: ResolvedPackage): string {
  return `${name}_${version.replace(":", "%3a")}_${architecture}.deb`;
}

export interface PackageFile {
  readonly name: string;
  readonly original: string;
  /** An uncompressed copy, which dpkg unpacks faster. The caller may take the file over. */
  readonly repacked: Promise<string | undefined>;
}

/** Gets a build's package files, from the cache or else from their mirrors, and checks each against the signed index. */
export class PackageFetcher {
  /** The directory of the packages as they were downloaded. */
  readonly originals: string;
  /** The directory of their uncompressed copies. */
  readonly repacked: string;
  readonly #context: Context;
  /** Builds of one family share the bundles of the remote cache, which is too slow for single packages. */
  readonly #family: string;
  /** Set in a locked build. */
  readonly #fromSnapshot: SnapshotFetch | undefined;
  readonly #closing = new AbortController();
  readonly #signal: AbortSignal;
  readonly #network = pLimit(connections);
  readonly #allCores = pLimit(availableParallelism());
  /** dpkg keeps one core busy. */
  readonly #spareCores = pLimit(Math.max(1, availableParallelism() - 1));
  readonly #fetches = new Map<string, Promise<void>>();
  readonly #repacks = new Map<string, Promise<string>>();
  readonly #fetched = new Set<ResolvedPackage>();
  readonly #downloaded: ResolvedPackage[] = [];
  readonly #faults = new Map<string, NetworkFault>();
  #bundle: Promise<string | undefined> | undefined;

  private constructor(
    context: Context,
    family: string,
    originals: string,
    repacked: string,
    fromSnapshot?: SnapshotFetch,
  ) {
    this.#fromSnapshot = fromSnapshot;
    this.#context = context;
    this.#family = `packages-${family}-`;
    this.originals = originals;
    this.repacked = repacked;
    this.#signal = AbortSignal.any([context.signal, this.#closing.signal]);
    context.undo.add("stop the package downloads", () => this.#close());
  }

  static async open(context: Context, family: string, fromSnapshot?: SnapshotFetch): Promise<PackageFetcher> {
    const directory = (name: string) => mkdtemp(join(context.workspace.scratch, name));
    return new PackageFetcher(context, family, await directory("debs-"), await directory("repacked-"), fromSnapshot);
  }

  async fetch(archive: Archive, packages: readonly ResolvedPackage[]): Promise<void> {
    for (const some of inBatches(largestFirst(packages).filter(({ sha256 }) => !this.#fetches.has(sha256)))) {
      const fetched = this.#network(() => this.#fetchBatch(archive, some));
      for (const { sha256 } of some) this.#fetches.set(sha256, fetched);
    }
    await Promise.all(packages.map(({ sha256 }) => this.#fetches.get(sha256)));
  }

  /** Fetches packages, and waits until their uncompressed copies are in `repacked`. */
  async fetchAndRepack(archive: Archive, packages: readonly ResolvedPackage[]): Promise<void> {
    await Promise.all([this.fetch(archive, packages), ...packages.map((each) => this.#repack(each, this.#allCores))]);
  }

  /** Fetches packages. Their uncompressed copies follow while dpkg works, the largest first. */
  async fetchForInstall(archive: Archive, packages: readonly ResolvedPackage[]): Promise<PackageFile[]> {
    await this.fetch(archive, packages);
    return largestFirst(packages).map((each) => ({
      name: each.name,
      original: this.#originalOf(each),
      repacked: this.#repack(each, this.#spareCores).catch(() => undefined),
    }));
  }

  /** Reports where the packages came from, and offers them to the remote cache if any was new. */
  async finish(): Promise<void> {
    const { cache, host, log, result } = this.#context;
    await this.#close();
    await rm(this.repacked, { recursive: true });
    if (this.#fetched.size === 0) return;
    const bytes = this.#downloaded.reduce((sum, each) => sum + each.bytes, 0);
    log.info(`Downloaded ${this.#downloaded.length} of ${this.#fetched.size} packages (${formatSize(bytes)})`);
    if (!cache.enabled) return;
    const source = this.#downloaded.length > 0 ? "miss" : (await this.#bundle) ? "remote" : "local";
    result.cache.push({ entry: "packages", source });
    if (source !== "miss" || !cache.hasRemote) return;
    const key = `${this.#family}${digestOf([...this.#fetches.keys()].sort())}.tar`;
    const pack = (file: string, signal: AbortSignal) =>
      host.exec(createTarCommand({ directory: this.originals, file, metadata: "none" }), { signal });
    cache.saveInBackground(key, sealed(pack));
  }

  #originalOf(each: ResolvedPackage): string {
    return join(this.originals, fileNameOf(each));
  }

  #repack(each: ResolvedPackage, cores: LimitFunction): Promise<string> {
    const [deb, copy] = [this.#originalOf(each), join(this.repacked, fileNameOf(each))];
    const start = async () => {
      await this.#fetches.get(each.sha256);
      await cores(() => repackUncompressed(this.#context.host, deb, copy, this.#signal));
      return copy;
    };
    const repacked = this.#repacks.get(each.sha256) ?? start();
    this.#repacks.set(each.sha256, repacked);
    return repacked;
  }

  async #fetchBatch(archive: Archive, packages: readonly ResolvedPackage[]): Promise<void> {
    const { cache } = this.#context;
    const missing: ResolvedPackage[] = [];
    for (const each of packages) {
      this.#signal.throwIfAborted();
      if (!(await this.#takeFromCache(each)) && !(await this.#takeFromBundle(each))) missing.push(each);
    }
    const downloads = missing.map((each) => ({ ...each, file: this.#originalOf(each) }));
    if (downloads.length > 0) await this.#download(archive, downloads);
    for (const each of downloads) await cache.store(cacheKeyOf(each), (entry) => copyFile(each.file, entry));
    this.#downloaded.push(...missing);
    for (const each of packages) this.#fetched.add(each);
  }

  /** A locked package may be gone from its mirror. apt does not tell which of a batch that is, so each is asked for alone. */
  async #download(archive: Archive, packages: readonly (ResolvedPackage & { readonly file: string })[]): Promise<void> {
    try {
      await this.#askMirror(archive, packages);
    } catch (error) {
      const [first, second] = packages;
      if (!this.#fromSnapshot || !first || !(error instanceof BuildError)) throw error;
      for (const { file } of packages) await rm(file, { force: true });
      const mirrorFault = error.message.replace(", though its index listed it", "");
      if (second) for (const each of packages) await this.#download(archive, [each]);
      else if (error instanceof NetworkFault && error.kind === "mismatch") throw lockMismatch(first, first.url);
      else await this.#fromSnapshot(first, first.file, mirrorFault, this.#signal);
    }
  }

  /** A server that has used up its retries gets no more of them, or each batch would wait for it anew. */
  async #askMirror(archive: Archive, downloads: readonly Download[]): Promise<void> {
    const server = serverOf(downloads[0]?.url ?? "");
    const earlier = this.#faults.get(server);
    if (earlier?.kind === "silence") throw earlier;
    await archive.download(downloads, this.#signal, earlier && 1).catch((error: unknown) => {
      if (error instanceof NetworkFault) this.#faults.set(server, error);
      throw error;
    });
  }

  async #takeFromCache(each: ResolvedPackage): Promise<boolean> {
    const { cache } = this.#context;
    const entry = await cache.findLocal(cacheKeyOf(each));
    if (!entry) return false;
    if (await this.#take(each, (file) => copyFile(entry, file))) return true;
    await cache.discard(cacheKeyOf(each), `it is not the ${each.name} that the index or the lock lists`);
    return false;
  }

  async #takeFromBundle(each: ResolvedPackage): Promise<boolean> {
    this.#bundle ??= this.#unpackBundle();
    const bundle = await this.#bundle;
    if (!bundle || !(await this.#take(each, (file) => rename(join(bundle, basename(file)), file)))) return false;
    await this.#context.cache.store(cacheKeyOf(each), (entry) => copyFile(this.#originalOf(each), entry));
    return true;
  }

  /** Checks the build's own copy of a package, which nothing else can change after the check. */
  async #take(each: ResolvedPackage, place: (file: string) => Promise<void>): Promise<boolean> {
    const file = this.#originalOf(each);
    if ((await ifExists(place(file).then(() => sha256OfFile(file)))) === each.sha256) return true;
    await rm(file, { force: true });
    return false;
  }

  async #unpackBundle(): Promise<string | undefined> {
    const { cache, host, workspace } = this.#context;
    const bundle = await cache.fetchRemote(`${this.#family}newest`, this.#family);
    if (!bundle) return undefined;
    const directory = await mkdtemp(join(workspace.scratch, "bundle-"));
    // Each package is checked by itself, so a damaged bundle still yields the others.
    await cache.isIntact(`${this.#family}newest`, bundle, { mayLackSeal: true });
    await host.attempt(extractTarCommand({ file: bundle, directory, metadata: "none" }), { signal: this.#signal });
    await rm(bundle, { force: true });
    return directory;
  }

  async #close(): Promise<void> {
    this.#closing.abort();
    await Promise.allSettled([...this.#fetches.values(), ...this.#repacks.values()]);
  }
}

function cacheKeyOf({ sha256 }: ResolvedPackage): string {
  return `package-${sha256}.deb`;
}

function largestFirst(packages: readonly ResolvedPackage[]): ResolvedPackage[] {
  return packages.toSorted((a, b) => b.bytes - a.bytes);
}

/** Small packages of one server share a connection, and a large one has its own. */
function inBatches(packages: readonly ResolvedPackage[]): ResolvedPackage[][] {
  const batches: ResolvedPackage[][] = [];
  const hasRoom = (some: readonly ResolvedPackage[]) =>
    some.length < batch.packages && some.reduce((sum, { bytes }) => sum + bytes, 0) < batch.bytes;
  for (const each of packages) {
    const last = batches.findLast(([first]) => first && serverOf(first.url) === serverOf(each.url));
    if (last && hasRoom(last)) last.push(each);
    else batches.push([each]);
  }
  return batches;
}
