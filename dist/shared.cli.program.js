import {
  Printer
} from "./shared.cli.printer.js";
import {
  exitStatus
} from "./shared.worker.exit-status.js";
import {
  describeFailure
} from "./shared.engine.failure.js";
import {
  nearest
} from "./shared.support.nearest.js";
import {
  version
} from "./shared.support.version.js";
import {
  InputError
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/program.ts
import { existsSync } from "node:fs";
import { Command, CommanderError } from "./vendor/commander.js";
function newProgram(name) {
  return new Command(name).version(version, "--version", "print the version").helpOption("-h, --help", "print this help").showHelpAfterError(`  fix: see ${name} --help`).enablePositionalOptions().exitOverride().hook("preSubcommand", (program, subcommand) => {
    subcommand.showHelpAfterError(`  fix: see ${name} ${subcommand.name()} --help`);
    const early = program.options.find((option) => program.getOptionValueSource(option.attributeName()) === "cli");
    if (early) program.error(`error: flags go after '${subcommand.name()}'`);
  });
}
__name(newProgram, "newProgram");
function refuseMistypedCommand(program, word) {
  const names = program.commands.map((command) => command.name());
  const meant = /^\w+$/.test(word) && !existsSync(word) && nearest(word, names);
  if (meant) throw InputError.of(`${word} is neither a file nor a command`, `write ${program.name()} ${meant}`);
}
__name(refuseMistypedCommand, "refuseMistypedCommand");
async function runProgram(program) {
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {
  });
  let flags = { color: "auto" };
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
__name(runProgram, "runProgram");

export {
  newProgram,
  refuseMistypedCommand,
  runProgram
};
