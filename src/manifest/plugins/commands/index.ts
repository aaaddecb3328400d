import { resolve } from "node:path";
import { listOf, nonEmptyListOf, section } from "../../../document/schema-parts.ts";
import type { Argv } from "../../../host/command.ts";
import { withUnixScript } from "../../../host/files/script-text.ts";
import { imageEnvironment } from "../../../host/root.ts";
import { mayEnterImage, shellCommand } from "../../../host/shell.ts";
import { shellQuote } from "../../../support/quote.ts";
import { type Plugin, pluginSettings } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { runScripts } from "../../tasks/custom/scripts.ts";
import { configureServices } from "../../tasks/custom/services.ts";
import { updatePackageLists } from "../../tasks/packages/apt-configuration.ts";

interface Settings {
  readonly commands: readonly (readonly string[])[];
  readonly files?: readonly string[];
}

const settings = pluginSettings<Settings>("commands");

/** The commands run on the build host, so they keep its PATH. */
const { PATH: _imagePath, ...noninteractive } = imageEnvironment;

export const runCommands: ManifestTask = {
  name: "run-commands",
  description: "Running the manifest's commands",
  phase: "user-modification",
  predecessors: () => [runScripts],
  successors: () => [configureServices],
  async run(context) {
    const { host, root, expand } = context;
    for (const command of settings(context).commands) {
      const [line = ""] = command;
      const { argv, env } =
        command.length === 1
          ? shellCommand([], expand(line, { root: shellQuote(root.directory) }), context.inputs.secrets)
          : { argv: command.map((word) => expand(word, { root: root.directory })), env: {} };
      const entersImage = mayEnterImage(command.join(" "));
      const options = {
        cwd: context.input.workingDirectory,
        env: { ...noninteractive, ...env },
        entersImage,
        unguarded: true,
      };
      const words = command.length === 1 ? wordsOf(expand(line, { root: root.directory })) : argv;
      const script = scriptIn(words, options.cwd);
      await root.withChrootSetup(() => withUnixScript(context, script, () => host.exec(argv, options)));
    }
  },
};

/** The words at the start of a shell line, as far as plain quotes tell. */
function wordsOf(line: string): string[] {
  return (line.match(/("[^"]*"|'[^']*'|[^\s"';&|<>])+/g) ?? []).map((word) =>
    word.replace(/"([^"]*)"|'([^']*)'/g, "$1$2"),
  );
}

/** The file that a command starts by its path, or hands to a shell. */
function scriptIn([program = "", ...args]: Argv, directory: string): string | undefined {
  const isShell = /(^|\/)(ba|da)?sh$/.test(program);
  if (!isShell) return program.includes("/") ? resolve(directory, program) : undefined;
  // Options after the script's name are the script's own.
  const operand = args.find((word) => !word.startsWith("-") || /^-\w*c/.test(word));
  return operand === undefined || operand.startsWith("-") ? undefined : resolve(directory, operand);
}

export const commands: Plugin<Settings> = {
  name: "commands",
  schema: section(
    "Runs commands on the build host, as root, once the image is otherwise complete.",
    {
      commands: nonEmptyListOf(
        "Each is a program and its arguments, or one line for `sh`. `{root}` is the image's directory, so `[chroot, '{root}', …]` runs in the image.",
        {
          type: "array",
          minItems: 1,
          items: { type: "string", "x-variables": ["root"] },
          "x-fix": "write a list, such as [chroot, '{root}', systemctl, enable, nginx]",
        },
      ),
      files: listOf(
        "All that the commands read on the build host, as paths and globs from the manifest's directory. `[]` says that they read nothing. A build server and `skip-unchanged` go by the list.",
        { type: "string", minLength: 1, "x-glob": true },
      ),
    },
    { required: ["commands"] },
  ),
  tasks: [runCommands],
  hostAccess: ({ commands, files }) => ({
    declared: files,
    commands: commands.map((argv, index) => ({ at: ["commands", index], argv })),
  }),
  plan: (draft) => draft.add(runCommands, updatePackageLists),
};
