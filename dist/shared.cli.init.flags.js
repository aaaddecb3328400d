import {
  addOutputFlags
} from "./shared.cli.flags.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/init/flags.ts
import { InvalidArgumentError, Option } from "./vendor/commander.js";
var placeholderAction = "OWNER/bootstrap-vz-action@v1";
var manifestGroup = "For a new manifest:";
function addInitFlags(command) {
  const list = /* @__PURE__ */ __name((text) => text.split(","), "list");
  command.argument("[manifests...]", "the manifest to write, or existing ones that share the workflows and the role", [
    "image.yml"
  ]).optionsGroup("For the workflows and the role:").option(
    "--repository <owner/name>",
    "the repository that the role trusts (default: git's origin)",
    matching(/^[\w-]+\/[\w.-]+$/, "OWNER/NAME")
  ).option(
    "--branch <name>",
    "the branch that it trusts (default: origin's own, or else main or master)",
    matching(/^[^\s*?:]+$/, "one branch")
  ).addOption(
    new Option("--environment <name>", "write only a role, which trusts the jobs of this environment").argParser(matching(/^\w[\w ./-]*$/, "an environment's name, such as production")).conflicts("branch")
  ).option(
    "--region <region>",
    "where the AMI is registered, unless the manifest says",
    matching(/^[a-z]{2,4}(-[a-z]+)+-\d+$/, "a region such as us-east-1"),
    "us-east-1"
  ).option(
    "--action <reference>",
    "what the workflows put after uses:",
    matching(/^([\w.-]+\/[\w./-]+@[\w./-]+|\.\/[\w./-]*)$/, "OWNER/NAME@VERSION"),
    placeholderAction
  ).optionsGroup(manifestGroup).option("--name <name>", "what the AMI's name starts with", "debian").option("--release <release>", "the Debian release", "trixie").addOption(new Option("--architecture <name>", "the architecture").choices(["amd64", "arm64"]).default("amd64")).option("--copy-to <regions>", "further regions, with commas", list).option("--share-with <accounts>", "AWS accounts that may launch the AMI, with commas", list).option(
    "--keep <count>",
    "how many AMIs stay",
    (text) => Number(matching(/^[1-9]\d*$/, "a number from 1")(text)),
    7
  ).option("--no-launch-test", "do not start each AMI on EC2 before it is announced");
  return addOutputFlags(command);
}
__name(addInitFlags, "addInitFlags");
function manifestFlagsOf(command) {
  return command.options.filter(
    (option) => option.helpGroupHeading === manifestGroup && command.getOptionValueSource(option.attributeName()) === "cli"
  ).map((option) => `--${option.name()}`);
}
__name(manifestFlagsOf, "manifestFlagsOf");
function matching(pattern, form) {
  return (text) => {
    if (!pattern.test(text)) throw new InvalidArgumentError(`Write ${form}.`);
    return text;
  };
}
__name(matching, "matching");

export {
  placeholderAction,
  addInitFlags,
  manifestFlagsOf
};
