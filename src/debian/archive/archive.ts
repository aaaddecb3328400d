import { mkdir, mkdtemp, readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { type Argv, CommandError, type CommandOptions, type Environment } from "../../host/command.ts";
import type { Host } from "../../host/host.ts";
import { aptFetchFlags, aptUpdate, fetchWithApt, partialDirectories } from "../../host/network/apt-fetch.ts";
import { type Patience, patient, type RetriedTransfer } from "../../host/network/retries.ts";
import { digestOf } from "../../support/json.ts";
import { lines, linesOf } from "../../support/text.ts";
import { withoutLogins } from "../../support/url.ts";
import { parseStanza, type Stanza } from "../control.ts";
import { explainAptFailure } from "./apt-failure.ts";
import { createPrivateApt } from "./private-apt.ts";
import { aptHelper, digestOfRelease, fetchReleaseFile, listsChecksums, releaseFileNames } from "./release-files.ts";
import { aptAuthOf, formatSource, releaseDirectory, type Source, serverOf } from "./sources.ts";

/** The sources of an apt, and the keys that it trusts. Keyrings are binary. */
export interface ArchiveSetup {
  /** The native architecture comes first. */
  readonly architectures: readonly string[];
  readonly sources: readonly Source[];
  /** The keyring of the sources that name none, or one that is not in `keyrings`. */
  readonly trusted: Buffer;
  /** Keyrings by the path that a source's `signed-by` gives. */
  readonly keyrings?: Readonly<Record<string, Buffer>> | undefined;
  /** The contents of preferences files. */
  readonly preferences?: readonly string[] | undefined;
  /** The contents of apt.conf files. */
  readonly settings?: readonly string[] | undefined;
  readonly proxy?: string | undefined;
}

export interface Download {
  readonly url: string;
  readonly file: string;
  readonly sha256?: string;
}

/** How this host reaches archives: its proxies and certificates, and whether its mirror may lag. */
const inheritedSetting = /^Acquire::(https?::|ForceIPv[46]|Check-Valid-Until|Check-Date)/i;
/** apt's own limit for a silent server must not come before ours. */
const defaultSettings = lines(`Acquire::http::Timeout "${patient.deadlineMs / 1000}";`);
const forcedSettings = lines(
  ...["APT::Update::Pre-Invoke", "APT::Update::Post-Invoke", "APT::Update::Post-Invoke-Success", "AptCli::Hooks"].map(
    (hook) => `#clear ${hook};`,
  ),
  'Acquire::Languages "none";',
  'Acquire::GzipIndexes "false";',
  'Acquire::AllowInsecureRepositories "false";',
  'APT::Get::AllowUnauthenticated "false";',
  'APT::Install-Recommends "false";',
  'APT::Install-Suggests "false";',
  // Otherwise the host's machine id would decide which of Ubuntu's updates get in.
  'APT::Get::Always-Include-Phased-Updates "true";',
  'APT::Update::Error-Mode "any";',
  'Dir::Cache::pkgcache "pkgcache.bin";',
  'Dir::Cache::srcpkgcache "srcpkgcache.bin";',
);

/** A set of apt sources, as the host's apt sees them from a private directory. */
export class Archive {
  readonly setup: ArchiveSetup;
  readonly directory: string;
  readonly #host: Host;
  readonly #env: Environment;
  readonly #identity: string;
  #current: Promise<string | undefined> | undefined;
  #patience: Promise<Patience> | undefined;
  /** The digest of the verified indexes that are in `lists`. */
  updatedTo: string | undefined;

  private constructor(host: Host, directory: string, setup: ArchiveSetup, env: Environment, inherited: string) {
    this.#host = host;
    this.directory = directory;
    this.setup = setup;
    this.#env = env;
    const { proxy: _, ...rest } = setup;
    const text = JSON.stringify([rest, inherited], (_key, value) => {
      if (typeof value === "string") return withoutLogins(value);
      return value?.type === "Buffer" ? digestOf(value) : value;
    });
    this.#identity = digestOf(text);
  }

  /** Writes the apt configuration into a new directory under `scratch`, and fetches nothing yet. */
  static async open(host: Host, scratch: string, setup: ArchiveSetup): Promise<Archive> {
    const directory = await mkdtemp(join(scratch, "apt-"));
    const hostSettings = linesOf(await host.output(["apt-config", "dump", "--no-empty", "Acquire"]));
    const inherited = lines(...hostSettings.filter((line) => inheritedSetting.test(line)));
    const env = await createPrivateApt(directory, setup.architectures, filesOf(setup, directory, inherited));
    return new Archive(host, directory, setup, env, inherited);
  }

  /**
   * A digest that changes when a source's Release file does or expires, for one small request a source. It checks no
   * signature, so it only serves to find what was saved under the same digest by way of `update`. There is none if a
   * source can change without a Release file that shows it.
   */
  currentDigest(): Promise<string | undefined> {
    this.#current ??= this.#fetchDigest();
    return this.#current;
  }

  async #fetchDigest(): Promise<string | undefined> {
    const fetchRelease = (url: string) =>
      fetchReleaseFile(
        this.#host,
        this.directory,
        releaseFileNames.map((name) => url + name),
        this.#env,
      );
    const urls = new Set(binarySources(this.setup).map(releaseDirectory));
    const releases = await Promise.all([...urls].map(fetchRelease));
    return releases.every(listsChecksums) ? this.#digest(releases) : undefined;
  }

  /** Fetches and verifies the indexes. Returns the digest that `currentDigest` gives for as long as they stay the same. */
  async update(...flags: readonly string[]): Promise<string> {
    const servers = new Set(binarySources(this.setup).map(({ url }) => serverOf(url)));
    const what = `the package lists of ${[...servers].join(" and ")}`;
    await this.#fetch({ what, destinations: partialDirectories(this.directory) }, ["apt-get", ...aptUpdate, ...flags]);
    // The questions that follow run side by side, and would each build this cache.
    await this.query(["apt-cache", "gencaches"]);
    this.updatedTo = this.#digest(await this.#verifiedReleases());
    return this.updatedTo;
  }

  /** The verified Release files, without fetching the lists of packages. */
  async releases(): Promise<Stanza[]> {
    await this.update("--option=Acquire::IndexTargets::deb::Packages::DefaultEnabled=false");
    return (await this.#verifiedReleases()).map(parseStanza);
  }

  /** The lists of packages that `update` has fetched from the suites with this codename. */
  async indexesOf(codename: string): Promise<string[]> {
    const filters = ["Created-By: Packages", `Codename: ${codename}`];
    return linesOf(await this.query(["apt-get", "indextargets", "--format", "$(FILENAME)", ...filters]));
  }

  /** Gives another apt with the same sources the very indexes that this one has verified. */
  async copyListsTo(directory: string): Promise<void> {
    const names = (await readdir(this.lists)).filter((name) => name.includes("_"));
    await mkdir(directory, { recursive: true });
    await this.#host.exec(["cp", "--preserve=timestamps", `--target-directory=${directory}`, ...names], {
      cwd: this.lists,
    });
  }

  /** Runs one of apt's programs, and returns its standard output. */
  async query(argv: Argv, options: CommandOptions = {}): Promise<string> {
    const finished = await this.#host.attempt(argv, { ...options, env: this.#env });
    if (finished.status === 0) return finished.stdout;
    // apt gives its reasons on standard output.
    throw explainAptFailure(
      new CommandError(argv, { ...finished, tail: [...linesOf(finished.stdout), ...finished.tail] }),
    );
  }

  /** `attempts` takes the place of the configured number of attempts. */
  async download(downloads: readonly Download[], signal: AbortSignal, attempts?: number): Promise<void> {
    // For a file: URL apt would only make a link, which leads nowhere inside the image.
    const triples = downloads.flatMap(({ url, file, sha256 }) => [
      url.replace(/^file:/, "copy:"),
      file,
      sha256 ? `SHA256:${sha256}` : "",
    ]);
    const what = `packages of ${[...new Set(downloads.map(({ url }) => serverOf(url)))].join(" and ")}`;
    const destinations = downloads.flatMap(({ file }) => [file, `${file}.FAILED`]);
    await this.#fetch({ what, destinations, signal }, [aptHelper, "download-file", ...triples], attempts);
  }

  async #fetch(transfer: RetriedTransfer, [program = "", ...args]: Argv, attempts?: number): Promise<void> {
    this.#patience ??= this.query(["apt-config", "dump", "--no-empty", "Acquire"]).then(patienceOf);
    const patience = { ...(await this.#patience), ...(attempts && { attempts }) };
    const run = (options: CommandOptions) =>
      this.#host.exec([program, "--quiet", ...aptFetchFlags, ...args], { ...options, env: this.#env });
    await fetchWithApt(this.#host, { ...transfer, patience }, run).catch((error: unknown) => {
      throw error instanceof CommandError ? explainAptFailure(error) : error;
    });
  }

  get lists(): string {
    return join(this.directory, "var/lib/apt/lists");
  }

  async #verifiedReleases(): Promise<string[]> {
    const names = (await readdir(this.lists)).filter((name) => /_(In)?Release$/.test(name));
    return Promise.all(names.map((name) => readFile(join(this.lists, name), "utf8")));
  }

  #digest(releases: readonly string[]): string {
    return digestOf([this.#identity, [...new Set(releases.map(digestOfRelease))].sort()]);
  }
}

/** The settings that a user has for apt's own retries apply to ours. */
function patienceOf(dump: string): Patience {
  const setting = (name: string) => new RegExp(`^Acquire::${name} "(.*)";`, "im").exec(dump)?.[1];
  const timeoutMs = 1000 * Math.max(...["http", "https"].map((scheme) => Number(setting(`${scheme}::Timeout`)) || 0));
  return {
    ...patient,
    ...(Number(setting("Retries")) >= 0 && { attempts: Number(setting("Retries")) + 1 }),
    ...(/^(0|false|no|off)$/i.test(setting("Retries::Delay") ?? "") && { pauseMs: 0 }),
    ...(timeoutMs > patient.deadlineMs && { silenceMs: timeoutMs, deadlineMs: timeoutMs }),
  };
}

function binarySources({ sources }: ArchiveSetup): Source[] {
  return sources.filter(({ type }) => type === "deb").map((source) => ({ ...source, url: withoutLogins(source.url) }));
}

function filesOf(setup: ArchiveSetup, directory: string, inherited: string): Record<string, string | Buffer> {
  const { keyrings = {}, preferences = [], settings = [], proxy } = setup;
  const files: Record<string, string | Buffer> = {};
  const add = (stem: string, suffix: string, contents: readonly string[]) => {
    for (const [index, content] of contents.entries()) files[`${stem}/${1000 + index}${suffix}`] = content;
  };
  const withHostKeyring = (source: Source): Source => {
    const paths = source.options["signed-by"]?.split(",").filter((word) => word.startsWith("/")) ?? [];
    if (paths.length === 0) return source;
    const name = `keyrings/${digestOf(paths)}.gpg`;
    files[name] = Buffer.concat(paths.map((path) => keyrings[path] ?? setup.trusted));
    return { ...source, options: { ...source.options, "signed-by": join(directory, name).replaceAll(" ", "%20") } };
  };

  const proxySetting = proxy ? `Acquire::http::Proxy "${proxy}";` : "";
  add("etc/apt/apt.conf.d", ".conf", [defaultSettings, inherited, ...settings, proxySetting]);
  add("etc/apt/preferences.d", ".pref", preferences);
  files["etc/apt/apt.conf"] = forcedSettings;
  files["etc/apt/trusted.gpg.d/trusted.gpg"] = setup.trusted;
  files["etc/apt/sources.list"] = lines(...binarySources(setup).map(withHostKeyring).map(formatSource));
  files["etc/apt/auth.conf"] = aptAuthOf(setup.sources.map(({ url }) => url));
  return files;
}
