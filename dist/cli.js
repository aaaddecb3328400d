#!/usr/bin/env node
import {
  addInitFlags,
  manifestFlagsOf
} from "./shared.cli.init.flags.js";
import {
  newProgram,
  refuseMistypedCommand,
  runProgram
} from "./shared.cli.program.js";
import {
  addBootFlags,
  addBuildFlags,
  addDoctorFlags,
  addInputFlags,
  addLockFlags,
  addOutputFlags,
  addShowFlags,
  append,
  targetOption
} from "./shared.cli.flags.js";
import {
  printJson
} from "./shared.cli.printer.js";
import "./shared.support.harmless.js";
import "./shared.worker.environment.js";
import "./shared.worker.exit-status.js";
import "./shared.engine.failure.js";
import "./shared.support.nearest.js";
import "./shared.support.version.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/amis/flags.ts
function addAmiCommands(program2) {
  const add = /* @__PURE__ */ __name((name, description, addOwnFlags = (command) => command) => {
    const command = program2.command(name).description(description).argument("<manifest>", "a manifest, or a debos recipe").optionsGroup("Input:");
    addOwnFlags(command).option("--set <key=value>", "override a manifest value, as the build did", append).addOption(targetOption()).option("-t, --template-var <name:value>", "set a recipe's template variable", append).option("--dry-run", "look at the account, and change nothing");
    addOutputFlags(command).option("--json", "print the result on standard output").action(async (file, flags) => (await import("./cli.amis.run.js")).runAmiCommand(name, file, flags));
  }, "add");
  add("images", "list a manifest's AMIs in all regions, and what points at each");
  add(
    "promote",
    "publish an existing AMI by this manifest's ec2_publish",
    (command) => command.requiredOption("--ami <id>", "the AMI: an id, REGION:ID or resolve:ssm:NAME")
  );
  add(
    "rollback",
    "point at the previous good AMI again, and withdraw the one in service",
    (command) => command.option("--ami <id>", "go to this AMI instead; naming a withdrawn one undoes its withdrawal")
  );
}
__name(addAmiCommands, "addAmiCommands");

// src/cli/main.ts
var program = addBuildFlags(newProgram("bootstrap-vz")).description("Turn a manifest or a debos recipe into a bootable Debian image.").action(async (file, flags, command) => {
  refuseMistypedCommand(command, file);
  await (await import("./cli.build.js")).build(file, flags);
});
addInitFlags(program.command("init")).description("write a manifest, its workflows and the template of its AWS role").action(
  async (files, flags, command) => (await import("./cli.init.init.js")).init(files, flags, manifestFlagsOf(command))
);
addDoctorFlags(program.command("doctor")).description("check this host and the AWS account for what would stop a build; changes nothing").action(async (file, flags) => (await import("./cli.doctor.js")).doctor(file, flags));
addShowFlags(program.command("show")).description("print a manifest with its parents and overrides merged in").action(async (file, flags) => (await import("./cli.show.js")).show(file, flags));
addLockFlags(program.command("lock")).description("write down the exact packages that a manifest gets today; builds nothing").action(async (file, flags) => (await import("./cli.lock.js")).lock(file, flags));
addInputFlags(program.command("shell")).description("open a throwaway copy of the system, from the cache").usage("[options] <manifest> [-- command...]").argument("[command...]", "run this in the image instead of a shell").optionsGroup("Shell:").option("--after <task>", "the last task to run (default: the end of the package installation)").action(
  async (file, command, flags) => (await import("./cli.shell.js")).shell(file, command, flags)
);
addBootFlags(program.command("boot")).description("boot a throwaway copy of a disk, with its console on this terminal").action(async (image, flags) => (await import("./cli.boot.js")).boot(image, flags));
addOutputFlags(program.command("diff")).description("compare two disks or archives: packages, files and sizes").argument("<a>", "the earlier image").argument("<b>", "the later image").option("--all-files", "also list the files of the packages that have changed").option("--json", "print the differences as JSON").option("--install-tools", "install the missing host packages, through sudo").action(async (a, b, flags) => (await import("./cli.diff.js")).diff(a, b, flags));
addAmiCommands(program);
addOutputFlags(program.command("cleanup")).description("remove what killed builds left behind").action(async (flags) => (await import("./cli.cleanup.js")).cleanup(flags));
program.command("schema").description("print the JSON Schema of manifests, for editors").action(async () => printJson((await import("./manifest.schema.editor.js")).wholeSchema()));
program.command("serve", { hidden: true }).description("be the far end of a remote build").action(async () => (await import("./remote.serve.js")).serve());
await runProgram(program);
