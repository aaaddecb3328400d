import {
  tool
} from "./shared.host.mounts.js";
import {
  BuildError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/host/compression.ts
import { createReadStream } from "node:fs";
import { buffer } from "node:stream/consumers";
var compressors = {
  // On a Debian system, level 4 takes half the time of the default for a file that is 2% larger.
  gz: {
    tool: tool("pigz"),
    extension: /\.t?gz$/,
    magic: /^1f8b/,
    flags: ["-4"],
    reproducibleFlags: ["--no-name", "--no-time"]
  },
  bzip2: { tool: tool("bzip2"), extension: /\.(bz2|tbz2?|tz2)$/, magic: /^425a683.314159/ },
  xz: {
    tool: tool("xz", "xz-utils"),
    extension: /\.t?xz$/,
    magic: /^fd377a585a00/,
    flags: ["--threads=0"],
    reproducibleFlags: ["--threads=2"]
  },
  lzip: { tool: tool("lzip"), extension: /\.lz$/, magic: /^4c5a495001/ },
  lzma: { tool: tool("xz", "xz-utils"), extension: /\.(lzma|tlz)$/, flags: ["--format=lzma"] },
  lzop: { tool: tool("lzop"), extension: /\.lzo$/, magic: /^894c5a4f/ },
  zstd: { tool: tool("zstd"), extension: /\.t?zst$/, magic: /^(28b52ffd|5.2a4d18)/, flags: ["--threads=0"] }
};
var compressions = Object.keys(compressors);
function compressionOf(name) {
  return compressions.find((compression) => compressors[compression].extension.test(name.toLowerCase()));
}
__name(compressionOf, "compressionOf");
async function detectCompression(file) {
  const start = await buffer(createReadStream(file, { end: 7 })).catch(() => Buffer.alloc(0));
  return compressions.find(
    (compression) => compressors[compression].magic?.test(start.toString("hex"))
  );
}
__name(detectCompression, "detectCompression");
function compressionTools(compression) {
  return compression ? [compressors[compression].tool] : [];
}
__name(compressionTools, "compressionTools");
function compressorCommand(compression, { reproducible = false } = {}) {
  const { tool: tool2, flags = [], reproducibleFlags = flags } = compressors[compression];
  return [tool2.command, ...reproducible ? reproducibleFlags : flags];
}
__name(compressorCommand, "compressorCommand");

// src/host/tar.ts
var xattrs = ["--numeric-owner", "--xattrs", "--xattrs-include=*"];
var withoutHostLabels = [...xattrs, "--xattrs-exclude=security.selinux"];
var tarMetadata = {
  /** Plain data files need no metadata. */
  none: [],
  /** A recipe may have set SELinux labels itself. */
  labelled: xattrs,
  unlabelled: withoutHostLabels,
  /** A layer has to come back as it was. ACLs travel as attributes, since `--acls` would name the host's users. */
  exact: [...withoutHostLabels, "--sparse"],
  /** A raw disk has holes, which Google's importer reads in the old format only. */
  sparse: ["--numeric-owner", "--format=oldgnu", "--sparse"]
};
function tarTools(compression) {
  return [tool("tar"), ...compressionTools(compression)];
}
__name(tarTools, "tarTools");
function createTarCommand(spec) {
  return ["tar", "--create", ...commonFlags(spec), "--", ...spec.members ?? ["."]];
}
__name(createTarCommand, "createTarCommand");
function extractTarCommand(spec) {
  return ["tar", "--extract", ...commonFlags(spec)];
}
__name(extractTarCommand, "extractTarCommand");
function commonFlags({ directory, file, metadata, compressor, flags = [] }) {
  const filter = compressor ? [`--use-compress-program=${compressor.join(" ")}`] : [];
  return ["--force-local", `--file=${file}`, `--directory=${directory}`, ...tarMetadata[metadata], ...filter, ...flags];
}
__name(commonFlags, "commonFlags");
function archiveTime({ env }) {
  const { SOURCE_DATE_EPOCH: epoch } = env;
  if (!epoch) return Math.floor(Date.now() / 1e3);
  if (/^\d{1,11}$/.test(epoch)) return Number(epoch);
  throw new BuildError(`SOURCE_DATE_EPOCH is ${epoch}, which is not a time`, { fix: "set it to seconds since 1970" });
}
__name(archiveTime, "archiveTime");
function packReproducibly(host, { time, compression, exclude = [], ...spec }) {
  const flags = [
    ...["--sort=name", `--mtime=@${time}`, "--clamp-mtime", "--format=pax"],
    "--pax-option=exthdr.name=%d/PaxHeaders/%f,delete=atime,delete=ctime,delete=mtime",
    ...["--anchored", ...exclude.map((pattern) => `--exclude=${pattern}`)]
  ];
  const compressor = compression && compressorCommand(compression, { reproducible: true });
  return host.exec(createTarCommand({ ...spec, metadata: "unlabelled", compressor, flags }));
}
__name(packReproducibly, "packReproducibly");

export {
  compressions,
  compressionOf,
  detectCompression,
  compressionTools,
  compressorCommand,
  tarTools,
  createTarCommand,
  extractTarCommand,
  archiveTime,
  packReproducibly
};
