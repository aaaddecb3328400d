import {
  defaultCacheDirectory,
  defaultLogDirectory
} from "./shared.worker.environment.js";
import {
  GiB,
  KiB,
  MiB,
  TiB
} from "./shared.support.size.js";
import {
  InputError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/flags.ts
import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { InvalidArgumentError, Option } from "./vendor/commander.js";
var fakemachineFlags = [
  "-b, --fakemachine-backend <name>",
  "-c, --cpus <count>",
  "-m, --memory <size>",
  "--scratchsize <size>",
  "--show-boot"
];
function ignoredFlags(flags) {
  const given = fakemachineFlags.map((each) => new Option(each)).filter((option) => option.attributeName() in flags);
  return given.map((option) => `--${option.name()}`);
}
__name(ignoredFlags, "ignoredFlags");
function addOutputFlags(command) {
  return command.optionsGroup("Output:").option("--debug", "show every command and its output").addOption(new Option("-v, --verbose").implies({ debug: true }).hideHelp()).addOption(new Option("--color <when>", "use colours").choices(["auto", "always", "never"]).default("auto"));
}
__name(addOutputFlags, "addOutputFlags");
function addInputFlags(command) {
  command.argument("<manifest>", "a manifest, or a debos recipe").optionsGroup("Input:").option("--set <key=value>", "override a manifest value, such as system.release=sid; null removes it", append).addOption(targetOption()).option("--secret <name>", "give this variable of your environment to the scripts that name it", secretName).option("--lock <file>", "install from this lock (default: the one beside the manifest, if any)").option("--no-lock", "install today's packages, whatever lock there is").option("-t, --template-var <name:value>", "set a recipe's template variable", append).option("-e, --environ-var <name:value>", "set a variable for a recipe's commands; no value removes it", append).optionsGroup("Build host:").option("--output-dir <dir>", "put outputs and scratch here instead of in the manifest's workspace", directory).addOption(
    new Option("--artifactdir <dir>", "debos's name for --output-dir").argParser(directory).conflicts("outputDir")
  ).option("--install-tools", "install the missing host packages that the plan needs").option("--rootless", "build with no root and no loop device (default: only where those are not to be had)").option("--disable-fakemachine", "let a recipe's commands see this host's disks and change its system").option("-s, --shell <program>", "the shell to open in the image (default: bash, or sh)");
  return addOutputFlags(addCacheFlags(command));
}
__name(addInputFlags, "addInputFlags");
function addCacheFlags(command) {
  return command.option("--cache-dir <dir>", "where the cache lives (default: ~/.cache/bootstrap-vz)", directory).option("--cache-size <size>", "how large the cache may grow (default: 10GiB)", size).option("--no-cache", "neither read nor write the cache");
}
__name(addCacheFlags, "addCacheFlags");
function targetOption() {
  return new Option("--target <name>", "one target of the manifest's matrix, such as trixie-arm64 (default: all)");
}
__name(targetOption, "targetOption");
function addBuildFlags(command, { remote = false } = {}) {
  command.optionsGroup("Build:").option("--dry-run", "validate and list the ordered tasks; needs no root, network or credentials").option("--no-publish", "stop at the local image, with no cloud call at all").option("--boot-test", "boot the image before publishing it").option("--skip-unchanged", "build nothing if the published image has the same fingerprint").option("--pause-on-error", "when a task fails, offer a shell in the image before rolling back").option("--debug-shell", "when a task fails, open that shell without asking").optionsGroup("Review:").addOption(reviewOption("--graph <format>", "print the task graph; builds nothing").choices(["mermaid", "dot"])).addOption(
    reviewOption(
      "--base <revision>",
      "print how the plan differs from that at a git revision; builds nothing"
    ).conflicts("graph")
  ).addOption(
    new Option("--print-recipe", "print a recipe with its templates filled in").conflicts(["json", "graph", "base"])
  ).optionsGroup("Remote builds:").addOption(new Option("--servers <file>", "build on one of the servers in this file").makeOptionMandatory(remote)).option("--name <server>", "choose the server by its name").option("--release <release>", "choose the server by its release");
  for (const flag of fakemachineFlags) command.addOption(new Option(flag).hideHelp());
  return addInputFlags(command).option("--json", "print the result on standard output").option(
    "--log <dir>",
    "where the log goes; - for none (default: --output-dir, or ~/.local/state/bootstrap-vz)",
    directory
  );
}
__name(addBuildFlags, "addBuildFlags");
function addDoctorFlags(command) {
  command.optionsGroup("The build to check:").option("--no-publish", "check the host alone, with no cloud call at all").option("--boot-test", "also check what a boot test needs");
  return addInputFlags(command).option("--json", "print the report as JSON");
}
__name(addDoctorFlags, "addDoctorFlags");
function addShowFlags(command) {
  command.argument("<manifest>", "a manifest").optionsGroup("Input:").option("--set <key=value>", "override a manifest value, as the build will", append).addOption(targetOption());
  return addOutputFlags(command).option("--json", "print JSON instead of YAML");
}
__name(addShowFlags, "addShowFlags");
function addLockFlags(command) {
  command.argument("<manifest>", "a manifest").optionsGroup("Lock:").option("--set <key=value>", "override a manifest value, as the build will", append).addOption(targetOption()).option("--lock <file>", "write this file (default: STEM.lock.json beside the manifest)").option("--install-tools", "install the missing host packages, through sudo");
  return addOutputFlags(addCacheFlags(command)).option("--json", "print the changes on standard output");
}
__name(addLockFlags, "addLockFlags");
function addBootFlags(command) {
  const providers = ["kvm", "ec2", "azure", "gce", "oracle", "virtualbox"];
  const choice = /* @__PURE__ */ __name((flags, description, choices) => new Option(flags, description).choices(choices), "choice");
  command.argument("<image>", "a disk in any format that QEMU reads").optionsGroup("Machine:").addOption(choice("--provider <name>", "present the machine as this provider would", providers).default("kvm")).addOption(
    choice("--architecture <name>", "by default from the file's name, or the host's", ["amd64", "arm64", "i386"])
  ).addOption(choice("--firmware <kind>", "by default bios, and uefi on arm64", ["bios", "uefi", "secure-boot"])).option("--memory <MiB>", "the machine's memory", mebibytes).option("--ssh-key <file>", "offer this public key as the cloud would").option("--install-tools", "install QEMU and its firmware if they are missing", false);
  return addOutputFlags(command);
}
__name(addBootFlags, "addBootFlags");
function reviewOption(flags, description) {
  return new Option(flags, description).implies({ dryRun: true }).conflicts("json");
}
__name(reviewOption, "reviewOption");
function buildOptions(flags) {
  const outputDirectory = flags.outputDir ?? flags.artifactdir;
  return {
    outputDirectory: outputDirectory && resolve(outputDirectory),
    cacheDirectory: flags.cache ? resolve(flags.cacheDir ?? defaultCacheDirectory()) : void 0,
    cacheSize: flags.cacheSize,
    publish: flags.publish ?? false,
    installTools: flags.installTools ?? false,
    bootTest: flags.bootTest ?? false,
    skipUnchanged: flags.skipUnchanged ?? false,
    lock: flags.lock,
    disableFakemachine: flags.disableFakemachine,
    rootless: flags.rootless
  };
}
__name(buildOptions, "buildOptions");
function logDirectory({ log, outputDir }) {
  return log === "-" ? void 0 : resolve(log ?? outputDir ?? defaultLogDirectory());
}
__name(logDirectory, "logDirectory");
function append(value, earlier = []) {
  return [...earlier, value];
}
__name(append, "append");
function secretName(name, earlier) {
  if (name.includes("="))
    throw InputError.of(
      "--secret takes a name alone",
      `put the value in the environment, and write --secret ${name.split("=")[0]}`
    );
  return append(name, earlier);
}
__name(secretName, "secretName");
function directory(value) {
  if (value === "") throw new InvalidArgumentError("Name a directory.");
  if (existsSync(value) && !statSync(value).isDirectory()) throw new InvalidArgumentError("That is not a directory.");
  return value;
}
__name(directory, "directory");
function size(text) {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?([KMGT])(?:iB)?$/i.exec(text) ?? [];
  const factor = { K: KiB, M: MiB, G: GiB, T: TiB }[unit.toUpperCase()];
  if (!factor) throw new InvalidArgumentError("Write a size such as 20GiB.");
  return Math.round(Number(amount) * factor);
}
__name(size, "size");
function mebibytes(text) {
  return /^[1-9]\d*$/.test(text) ? Number(text) : Math.ceil(size(text) / MiB);
}
__name(mebibytes, "mebibytes");

export {
  ignoredFlags,
  addOutputFlags,
  addInputFlags,
  targetOption,
  addBuildFlags,
  addDoctorFlags,
  addShowFlags,
  addLockFlags,
  addBootFlags,
  buildOptions,
  logDirectory,
  append
};
