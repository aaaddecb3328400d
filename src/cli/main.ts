#!/usr/bin/env node
import type { Command } from "commander";
import { addAmiCommands } from "./amis/flags.ts";
import type { BootFlags } from "./boot.ts";
import type { DiffFlags } from "./diff.ts";
import {
  addBootFlags,
  addBuildFlags,
  addDoctorFlags,
  addInputFlags,
  addLockFlags,
  addOutputFlags,
  addShowFlags,
  type BuildFlags,
  type InputFlags,
  type OutputFlags,
  type ShellFlags,
} from "./flags.ts";
import { addInitFlags, type InitFlags, manifestFlagsOf } from "./init/flags.ts";
import { printJson } from "./printer.ts";
import { newProgram, refuseMistypedCommand, runProgram } from "./program.ts";

// Each command loads its own code, so that a dry run pays for none of the others.
const program = addBuildFlags(newProgram("bootstrap-vz"))
  .description("Turn a manifest or a debos recipe into a bootable Debian image.")
  .action(async (file: string, flags: BuildFlags, command: Command) => {
    refuseMistypedCommand(command, file);
    await (await import("./build.ts")).build(file, flags);
  });

addInitFlags(program.command("init"))
  .description("write a manifest, its workflows and the template of its AWS role")
  .action(async (files: string[], flags: InitFlags, command: Command) =>
    (await import("./init/init.ts")).init(files, flags, manifestFlagsOf(command)),
  );

addDoctorFlags(program.command("doctor"))
  .description("check this host and the AWS account for what would stop a build; changes nothing")
  .action(async (file: string, flags: BuildFlags) => (await import("./doctor.ts")).doctor(file, flags));

addShowFlags(program.command("show"))
  .description("print a manifest with its parents and overrides merged in")
  .action(async (file: string, flags: BuildFlags) => (await import("./show.ts")).show(file, flags));

addLockFlags(program.command("lock"))
  .description("write down the exact packages that a manifest gets today; builds nothing")
  .action(async (file: string, flags: InputFlags) => (await import("./lock.ts")).lock(file, flags));

addInputFlags(program.command("shell"))
  .description("open a throwaway copy of the system, from the cache")
  .usage("[options] <manifest> [-- command...]")
  .argument("[command...]", "run this in the image instead of a shell")
  .optionsGroup("Shell:")
  .option("--after <task>", "the last task to run (default: the end of the package installation)")
  .action(async (file: string, command: string[], flags: ShellFlags) =>
    (await import("./shell.ts")).shell(file, command, flags),
  );

addBootFlags(program.command("boot"))
  .description("boot a throwaway copy of a disk, with its console on this terminal")
  .action(async (image: string, flags: BootFlags) => (await import("./boot.ts")).boot(image, flags));

addOutputFlags(program.command("diff"))
  .description("compare two disks or archives: packages, files and sizes")
  .argument("<a>", "the earlier image")
  .argument("<b>", "the later image")
  .option("--all-files", "also list the files of the packages that have changed")
  .option("--json", "print the differences as JSON")
  .option("--install-tools", "install the missing host packages, through sudo")
  .action(async (a: string, b: string, flags: DiffFlags) => (await import("./diff.ts")).diff(a, b, flags));

addAmiCommands(program);

addOutputFlags(program.command("cleanup"))
  .description("remove what killed builds left behind")
  .action(async (flags: OutputFlags) => (await import("./cleanup.ts")).cleanup(flags));

program
  .command("schema")
  .description("print the JSON Schema of manifests, for editors")
  .action(async () => printJson((await import("../manifest/schema/editor.ts")).wholeSchema()));

program
  .command("serve", { hidden: true })
  .description("be the far end of a remote build")
  .action(async () => (await import("../remote/serve.ts")).serve());

await runProgram(program);
