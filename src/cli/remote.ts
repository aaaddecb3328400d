#!/usr/bin/env node
import { addBuildFlags, type BuildFlags } from "./flags.ts";
import { newProgram, runProgram } from "./program.ts";

const program = addBuildFlags(newProgram("bootstrap-vz-remote"), { remote: true })
  .description("Build a manifest or a debos recipe on a build server.")
  .action(async (file: string, flags: BuildFlags) => (await import("./build.ts")).build(file, flags));

await runProgram(program);
