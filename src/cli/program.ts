import { existsSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { describeFailure } from "../engine/failure.ts";
import { InputError } from "../support/errors.ts";
import { nearest } from "../support/nearest.ts";
import { version } from "../support/version.ts";
import { exitStatus } from "../worker/exit-status.ts";
import type { OutputFlags } from "./flags.ts";
import { Printer } from "./printer.ts";

export function newProgram(name: string): Command {
  return new Command(name)
    .version(version, "--version", "print the version")
    .helpOption("-h, --help", "print this help")
    .showHelpAfterError(`  fix: see ${name} --help`)
    .enablePositionalOptions()
    .exitOverride()
    .hook("preSubcommand", (program, subcommand) => {
      subcommand.showHelpAfterError(`  fix: see ${name} ${subcommand.name()} --help`);
      const early = program.options.find((option) => program.getOptionValueSource(option.attributeName()) === "cli");
      if (early) program.error(`error: flags go after '${subcommand.name()}'`);
    });
}

/** A first word that is no subcommand counts as a manifest, and "does not exist" would not explain a typo. */
export function refuseMistypedCommand(program: Command, word: string): void {
  const names = program.commands.map((command) => command.name());
  const meant = /^\w+$/.test(word) && !existsSync(word) && nearest(word, names);
  if (meant) throw InputError.of(`${word} is neither a file nor a command`, `write ${program.name()} ${meant}`);
}

/** Runs the command that the arguments name, and turns what it throws into a message and an exit status. */
export async function runProgram(program: Command): Promise<void> {
  // A reader that has gone, such as `head`, is no reason to stop a rollback.
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});
  let flags: OutputFlags = { color: "auto" };
  program.hook("preAction", (_program, command) => {
    flags = { ...flags, ...command.opts() };
  });
  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) {
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    const printer = new Printer(flags);
    const failure = describeFailure(error);
    if (failure.kind !== "input" && error instanceof Error && error.stack) printer.log("debug", error.stack);
    printer.failure(failure);
    process.exitCode = exitStatus(failure);
  }
}
