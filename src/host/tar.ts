import { BuildError } from "../support/errors.ts";
import type { Argv } from "./command.ts";
import { type Compression, compressionTools, compressorCommand } from "./compression.ts";
import type { Host } from "./host.ts";
import { type Tool, tool } from "./tools.ts";

const xattrs = ["--numeric-owner", "--xattrs", "--xattrs-include=*"];
const withoutHostLabels = [...xattrs, "--xattrs-exclude=security.selinux"];

/** tar's flags for what an archive keeps. Owners go by number, since the host's names are not the image's. */
const tarMetadata = {
  /** Plain data files need no metadata. */
  none: [],
  /** A recipe may have set SELinux labels itself. */
  labelled: xattrs,
  unlabelled: withoutHostLabels,
  /** A layer has to come back as it was. ACLs travel as attributes, since `--acls` would name the host's users. */
  exact: [...withoutHostLabels, "--sparse"],
  /** A raw disk has holes, which Google's importer reads in the old format only. */
  sparse: ["--numeric-owner", "--format=oldgnu", "--sparse"],
} as const;

export interface TarSpec {
  readonly directory: string;
  /** `-` is standard output. */
  readonly file: string;
  readonly metadata: keyof typeof tarMetadata;
  readonly compressor?: Argv | undefined;
  /** By default the whole directory, with names that start with `./`. */
  readonly members?: readonly string[] | undefined;
  readonly flags?: Argv | undefined;
}

export function tarTools(compression: Compression | undefined): Tool[] {
  return [tool("tar"), ...compressionTools(compression)];
}

/** The command line of every tar archive that a build makes. */
export function createTarCommand(spec: TarSpec): Argv {
  return ["tar", "--create", ...commonFlags(spec), "--", ...(spec.members ?? ["."])];
}

export function extractTarCommand(spec: Omit<TarSpec, "members">): Argv {
  return ["tar", "--extract", ...commonFlags(spec)];
}

function commonFlags({ directory, file, metadata, compressor, flags = [] }: TarSpec): Argv {
  const filter = compressor ? [`--use-compress-program=${compressor.join(" ")}`] : [];
  return ["--force-local", `--file=${file}`, `--directory=${directory}`, ...tarMetadata[metadata], ...filter, ...flags];
}

/** The moment that an archive gives as its own: SOURCE_DATE_EPOCH, or else now. In seconds. */
export function archiveTime({ env }: Host): number {
  const { SOURCE_DATE_EPOCH: epoch } = env;
  if (!epoch) return Math.floor(Date.now() / 1000);
  if (/^\d{1,11}$/.test(epoch)) return Number(epoch);
  throw new BuildError(`SOURCE_DATE_EPOCH is ${epoch}, which is not a time`, { fix: "set it to seconds since 1970" });
}

interface ReproducibleTarSpec extends Pick<TarSpec, "directory" | "file" | "members"> {
  /** No file in the archive is newer. */
  readonly time: number;
  readonly compression?: Compression | undefined;
  readonly exclude?: readonly string[];
}

/** Packs a directory with its owners, capabilities and ACLs, so that the same files always give the same bytes. */
export function packReproducibly(host: Host, { time, compression, exclude = [], ...spec }: ReproducibleTarSpec) {
  const flags = [
    ...["--sort=name", `--mtime=@${time}`, "--clamp-mtime", "--format=pax"],
    "--pax-option=exthdr.name=%d/PaxHeaders/%f,delete=atime,delete=ctime,delete=mtime",
    ...["--anchored", ...exclude.map((pattern) => `--exclude=${pattern}`)],
  ];
  const compressor = compression && compressorCommand(compression, { reproducible: true });
  return host.exec(createTarCommand({ ...spec, metadata: "unlabelled", compressor, flags }));
}
