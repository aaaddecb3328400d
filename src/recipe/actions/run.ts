import { existsSync } from "node:fs";
import { basename, dirname } from "node:path";
import type { ValueOf } from "../../document/schema.ts";
import { asOwner } from "../../engine/as-user.ts";
import type { BuildContext } from "../../engine/context.ts";
import { pathsAfter } from "../../engine/globs.ts";
import type { Environment } from "../../host/command.ts";
import { unixCopyOf, withUnixScript } from "../../host/files/script-text.ts";
import { isWithin } from "../../host/mounts.ts";
import { mayEnterImage, type ShellCommand, shellCommand } from "../../host/shell.ts";
import { shellQuote } from "../../support/quote.ts";
import { type ActionDraft, defineAction } from "../action.ts";
import { imageVariables, inImage, onMachine, withVariables } from "../commands.ts";
import { mountedSlot } from "../disk/mounts.ts";
import { uncoverHostSystem } from "../machine/throwaway-system.ts";
import { keys, off, text } from "../schema.ts";

const scriptsInImage = "/tmp/script";

const schema = keys({ command: text, script: text, chroot: off, postprocess: off, label: text });

type Run = ValueOf<typeof schema>;

export const run = defineAction({
  name: "run",
  schema,
  async plan(draft, settings) {
    const { chroot, postprocess } = settings;
    if ((settings.command === undefined) === (settings.script === undefined)) {
      return draft.error([], "run takes either a command or a script", "give exactly one of the two");
    }
    if (chroot && postprocess) {
      draft.error(["postprocess"], "there is no image to enter after the build", "remove chroot or postprocess");
    }
    const { request, artifacts, topDirectory } = draft.recipe;
    const variables = request.environmentVariables;
    const paths = { RECIPEDIR: draft.entry.directory, ARTIFACTDIR: artifacts };
    const { line, file, label } = settings.script
      ? await scriptOf(draft, settings.script, settings)
      : await commandOf(draft, settings);
    const shell = ({ inputs }: BuildContext) => shellCommand(["-e", "-u"], line, inputs.secrets);
    // The label is not shortened, since half a secret would not be recognised as one.
    const description = `Running ${settings.label ?? label}`;

    if (postprocess) {
      draft.addPostprocess({ description, run: (context) => runAsUser(context, shell(context), paths, file) });
    } else if (chroot) {
      const inRoot = async (context: BuildContext) => {
        const { argv, env } = shell(context);
        const binds = file === undefined ? {} : await bindsOf(context, file);
        return inImage(context, { variables: { ...variables, ...env }, binds }, [argv]);
      };
      draft.add({ description, entersImage: true, run: inRoot });
    } else {
      const onHost = (context: BuildContext) => {
        const { argv, env } = shell(context);
        const [command, options] = withVariables(argv, variables, { ...paths, ...buildVariables(context), ...env });
        const writable = [request.workingDirectory, topDirectory, ...Object.values(paths)];
        return onMachine(context, writable, (machine) =>
          withUnixScript(context, file, () =>
            context.host.exec(command, {
              env: { ...machine, ...options.env },
              cwd: request.workingDirectory,
              entersImage: mayEnterImage(line),
              unguarded: true,
            }),
          ),
        );
      };
      draft.add({ description, run: onHost });
    }
  },
});

interface ShellLine {
  readonly line: string;
  readonly label: string;
  /** The script that the line runs. */
  readonly file?: string;
}

async function commandOf(draft: ActionDraft, { command = "", chroot }: Run): Promise<ShellLine> {
  if (!chroot) await draft.bringInContent(pathsAfter(/\$RECIPEDIR\b|\$\{RECIPEDIR\}/, command, draft.entry.directory));
  return { line: command, label: command.trim().split("\n")[0] ?? "" };
}

async function scriptOf(draft: ActionDraft, script: string, { chroot, postprocess }: Run): Promise<ShellLine> {
  const [, written = "", rest = ""] = /^(\S*)(.*)$/s.exec(script.trim()) ?? [];
  const file = postprocess || draft.followsCommand ? draft.path(written) : draft.file(["script"], written);
  const label = basename(file);
  // A script may read the files beside it. Those beside the recipe are too many to send to a build server.
  const directory = dirname(file);
  if (existsSync(file) && directory !== draft.entry.directory && isWithin(draft.entry.directory, directory))
    await draft.bringInContent([directory]);
  return { line: shellQuote(chroot ? `${scriptsInImage}/${label}` : file) + rest, label, file };
}

/** Shows the script's directory in the image, and in it the script with Unix lines. */
async function bindsOf(context: BuildContext, file: string): Promise<Record<string, string>> {
  const copy = await unixCopyOf(context, file);
  return { [scriptsInImage]: dirname(file), ...(copy && { [`${scriptsInImage}/${basename(file)}`]: copy }) };
}

function buildVariables(context: BuildContext): Environment {
  const mounted = context.state.find(mountedSlot);
  return {
    ROOTDIR: context.root.directory,
    ...imageVariables(context),
    ...(mounted && { IMAGEMNTDIR: (mounted.isRoot ? context.root : mounted.top).directory }),
  };
}

async function runAsUser(
  context: BuildContext,
  { argv, env }: ShellCommand,
  paths: Environment,
  script?: string,
): Promise<void> {
  const { host, workspace, result } = context;
  const { HOME } = process.env;
  await uncoverHostSystem(context);
  const options = { env: { ...paths, ...env, ...(HOME && { HOME }) }, cwd: workspace.directory };
  await withUnixScript(context, script, () => host.exec([...asOwner(workspace), ...argv], options));
  // Such a command often compresses the image, or converts it, and removes the original.
  const left = result.artifacts.filter(({ path }) => existsSync(path));
  result.artifacts.splice(0, Infinity, ...left);
}
