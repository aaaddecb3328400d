import type { Command } from "commander";
import type { AmiCommand } from "../../aws/lifecycle/result.ts";
import { addOutputFlags, append, targetOption } from "../flags.ts";
import type { AmiFlags } from "./run.ts";

/** Adds the commands on existing AMIs, which need no root and build nothing. */
export function addAmiCommands(program: Command): void {
  const add = (name: AmiCommand, description: string, addOwnFlags = (command: Command) => command) => {
    const command = program
      .command(name)
      .description(description)
      .argument("<manifest>", "a manifest, or a debos recipe")
      .optionsGroup("Input:");
    addOwnFlags(command)
      .option("--set <key=value>", "override a manifest value, as the build did", append)
      .addOption(targetOption())
      .option("-t, --template-var <name:value>", "set a recipe's template variable", append)
      .option("--dry-run", "look at the account, and change nothing");
    addOutputFlags(command)
      .option("--json", "print the result on standard output")
      .action(async (file: string, flags: AmiFlags) => (await import("./run.ts")).runAmiCommand(name, file, flags));
  };
  add("images", "list a manifest's AMIs in all regions, and what points at each");
  add("promote", "publish an existing AMI by this manifest's ec2_publish", (command) =>
    command.requiredOption("--ami <id>", "the AMI: an id, REGION:ID or resolve:ssm:NAME"),
  );
  add("rollback", "point at the previous good AMI again, and withdraw the one in service", (command) =>
    command.option("--ami <id>", "go to this AMI instead; naming a withdrawn one undoes its withdrawal"),
  );
}
