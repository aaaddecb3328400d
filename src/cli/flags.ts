import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { type Command, InvalidArgumentError, Option } from "commander";
import type { BuildOptions } from "../engine/request.ts";
import { InputError } from "../support/errors.ts";
import { GiB, KiB, MiB, TiB } from "../support/size.ts";
import { defaultCacheDirectory, defaultLogDirectory } from "../worker/environment.ts";

export interface OutputFlags {
  readonly color: "auto" | "always" | "never";
  readonly debug?: true;
}

/** What every command that reads a manifest or a recipe takes. */
export interface InputFlags extends OutputFlags {
  readonly set?: readonly string[];
  readonly target?: string;
  readonly secret?: readonly string[];
  readonly templateVar?: readonly string[];
  readonly environVar?: readonly string[];
  readonly outputDir?: string;
  readonly artifactdir?: string;
  readonly cache: boolean;
  readonly cacheDir?: string;
  readonly cacheSize?: number;
  readonly installTools?: true;
  readonly shell?: string;
  readonly lock?: string | false;
  readonly disableFakemachine?: true;
  readonly rootless?: true;
}

export interface BuildFlags extends InputFlags {
  readonly dryRun?: true;
  readonly json?: true;
  readonly publish: boolean;
  readonly bootTest?: true;
  readonly skipUnchanged?: true;
  readonly pauseOnError?: true;
  readonly debugShell?: true;
  readonly log?: string;
  readonly graph?: "mermaid" | "dot";
  readonly base?: string;
  readonly printRecipe?: true;
  readonly servers?: string;
  readonly name?: string;
  readonly release?: string;
}

export interface ShellFlags extends InputFlags {
  readonly after?: string;
}

/** The flags that set up debos's virtual machine. They are accepted so that its command lines keep working. */
const fakemachineFlags = [
  "-b, --fakemachine-backend <name>",
  "-c, --cpus <count>",
  "-m, --memory <size>",
  "--scratchsize <size>",
  "--show-boot",
];

/** The fakemachine flags that were given, none of which has an effect. */
export function ignoredFlags(flags: BuildFlags): string[] {
  const given = fakemachineFlags.map((each) => new Option(each)).filter((option) => option.attributeName() in flags);
  return given.map((option) => `--${option.name()}`);
}

export function addOutputFlags(command: Command): Command {
  return command
    .optionsGroup("Output:")
    .option("--debug", "show every command and its output")
    .addOption(new Option("-v, --verbose").implies({ debug: true }).hideHelp())
    .addOption(new Option("--color <when>", "use colours").choices(["auto", "always", "never"]).default("auto"));
}

export function addInputFlags(command: Command): Command {
  command
    .argument("<manifest>", "a manifest, or a debos recipe")
    .optionsGroup("Input:")
    .option("--set <key=value>", "override a manifest value, such as system.release=sid; null removes it", append)
    .addOption(targetOption())
    .option("--secret <name>", "give this variable of your environment to the scripts that name it", secretName)
    .option("--lock <file>", "install from this lock (default: the one beside the manifest, if any)")
    .option("--no-lock", "install today's packages, whatever lock there is")
    .option("-t, --template-var <name:value>", "set a recipe's template variable", append)
    .option("-e, --environ-var <name:value>", "set a variable for a recipe's commands; no value removes it", append)
    .optionsGroup("Build host:")
    .option("--output-dir <dir>", "put outputs and scratch here instead of in the manifest's workspace", directory)
    .addOption(
      new Option("--artifactdir <dir>", "debos's name for --output-dir").argParser(directory).conflicts("outputDir"),
    )
    .option("--install-tools", "install the missing host packages that the plan needs")
    .option("--rootless", "build with no root and no loop device (default: only where those are not to be had)")
    .option("--disable-fakemachine", "let a recipe's commands see this host's disks and change its system")
    .option("-s, --shell <program>", "the shell to open in the image (default: bash, or sh)");
  return addOutputFlags(addCacheFlags(command));
}

function addCacheFlags(command: Command): Command {
  return command
    .option("--cache-dir <dir>", "where the cache lives (default: ~/.cache/bootstrap-vz)", directory)
    .option("--cache-size <size>", "how large the cache may grow (default: 10GiB)", size)
    .option("--no-cache", "neither read nor write the cache");
}

export function targetOption(): Option {
  return new Option("--target <name>", "one target of the manifest's matrix, such as trixie-arm64 (default: all)");
}

export function addBuildFlags(command: Command, { remote = false } = {}): Command {
  command
    .optionsGroup("Build:")
    .option("--dry-run", "validate and list the ordered tasks; needs no root, network or credentials")
    .option("--no-publish", "stop at the local image, with no cloud call at all")
    .option("--boot-test", "boot the image before publishing it")
    .option("--skip-unchanged", "build nothing if the published image has the same fingerprint")
    .option("--pause-on-error", "when a task fails, offer a shell in the image before rolling back")
    .option("--debug-shell", "when a task fails, open that shell without asking")
    .optionsGroup("Review:")
    .addOption(reviewOption("--graph <format>", "print the task graph; builds nothing").choices(["mermaid", "dot"]))
    .addOption(
      reviewOption(
        "--base <revision>",
        "print how the plan differs from that at a git revision; builds nothing",
      ).conflicts("graph"),
    )
    .addOption(
      new Option("--print-recipe", "print a recipe with its templates filled in").conflicts(["json", "graph", "base"]),
    )
    .optionsGroup("Remote builds:")
    .addOption(new Option("--servers <file>", "build on one of the servers in this file").makeOptionMandatory(remote))
    .option("--name <server>", "choose the server by its name")
    .option("--release <release>", "choose the server by its release");
  for (const flag of fakemachineFlags) command.addOption(new Option(flag).hideHelp());
  return addInputFlags(command)
    .option("--json", "print the result on standard output")
    .option(
      "--log <dir>",
      "where the log goes; - for none (default: --output-dir, or ~/.local/state/bootstrap-vz)",
      directory,
    );
}

export function addDoctorFlags(command: Command): Command {
  command
    .optionsGroup("The build to check:")
    .option("--no-publish", "check the host alone, with no cloud call at all")
    .option("--boot-test", "also check what a boot test needs");
  return addInputFlags(command).option("--json", "print the report as JSON");
}

export function addShowFlags(command: Command): Command {
  command
    .argument("<manifest>", "a manifest")
    .optionsGroup("Input:")
    .option("--set <key=value>", "override a manifest value, as the build will", append)
    .addOption(targetOption());
  return addOutputFlags(command).option("--json", "print JSON instead of YAML");
}

export function addLockFlags(command: Command): Command {
  command
    .argument("<manifest>", "a manifest")
    .optionsGroup("Lock:")
    .option("--set <key=value>", "override a manifest value, as the build will", append)
    .addOption(targetOption())
    .option("--lock <file>", "write this file (default: STEM.lock.json beside the manifest)")
    .option("--install-tools", "install the missing host packages, through sudo");
  return addOutputFlags(addCacheFlags(command)).option("--json", "print the changes on standard output");
}

export function addBootFlags(command: Command): Command {
  const providers = ["kvm", "ec2", "azure", "gce", "oracle", "virtualbox"];
  const choice = (flags: string, description: string, choices: string[]) =>
    new Option(flags, description).choices(choices);
  command
    .argument("<image>", "a disk in any format that QEMU reads")
    .optionsGroup("Machine:")
    .addOption(choice("--provider <name>", "present the machine as this provider would", providers).default("kvm"))
    .addOption(
      choice("--architecture <name>", "by default from the file's name, or the host's", ["amd64", "arm64", "i386"]),
    )
    .addOption(choice("--firmware <kind>", "by default bios, and uefi on arm64", ["bios", "uefi", "secure-boot"]))
    .option("--memory <MiB>", "the machine's memory", mebibytes)
    .option("--ssh-key <file>", "offer this public key as the cloud would")
    .option("--install-tools", "install QEMU and its firmware if they are missing", false);
  return addOutputFlags(command);
}

function reviewOption(flags: string, description: string): Option {
  return new Option(flags, description).implies({ dryRun: true }).conflicts("json");
}

export function buildOptions(flags: InputFlags & Partial<BuildFlags>): BuildOptions {
  const outputDirectory = flags.outputDir ?? flags.artifactdir;
  return {
    outputDirectory: outputDirectory && resolve(outputDirectory),
    cacheDirectory: flags.cache ? resolve(flags.cacheDir ?? defaultCacheDirectory()) : undefined,
    cacheSize: flags.cacheSize,
    publish: flags.publish ?? false,
    installTools: flags.installTools ?? false,
    bootTest: flags.bootTest ?? false,
    skipUnchanged: flags.skipUnchanged ?? false,
    lock: flags.lock,
    disableFakemachine: flags.disableFakemachine,
    rootless: flags.rootless,
  };
}

export function logDirectory({ log, outputDir }: BuildFlags): string | undefined {
  return log === "-" ? undefined : resolve(log ?? outputDir ?? defaultLogDirectory());
}

export function append(value: string, earlier: readonly string[] = []): readonly string[] {
  return [...earlier, value];
}

function secretName(name: string, earlier?: readonly string[]): readonly string[] {
  // commander would quote the argument, which here may hold the secret itself.
  if (name.includes("="))
    throw InputError.of(
      "--secret takes a name alone",
      `put the value in the environment, and write --secret ${name.split("=")[0]}`,
    );
  return append(name, earlier);
}

function directory(value: string): string {
  // An unset shell variable would otherwise stand for the working directory.
  if (value === "") throw new InvalidArgumentError("Name a directory.");
  if (existsSync(value) && !statSync(value).isDirectory()) throw new InvalidArgumentError("That is not a directory.");
  return value;
}

function size(text: string): number {
  const [, amount, unit = ""] = /^(\d+(?:\.\d+)?) ?([KMGT])(?:iB)?$/i.exec(text) ?? [];
  const factor = { K: KiB, M: MiB, G: GiB, T: TiB }[unit.toUpperCase()];
  if (!factor) throw new InvalidArgumentError("Write a size such as 20GiB.");
  return Math.round(Number(amount) * factor);
}

function mebibytes(text: string): number {
  return /^[1-9]\d*$/.test(text) ? Number(text) : Math.ceil(size(text) / MiB);
}
