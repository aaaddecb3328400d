import { basename } from "node:path";
import type { KeyPath } from "../../../document/node.ts";
import { type Argv, CommandError, type Environment } from "../../../host/command.ts";
import { interpreterOf, readScript, withUnixLines } from "../../../host/files/script-text.ts";
import type { Root } from "../../../host/root.ts";
import { BuildError } from "../../../support/errors.ts";
import { lines } from "../../../support/text.ts";
import type { Script } from "../../manifest.ts";
import type { ManifestContext } from "../../task.ts";

export interface PlacedScript extends Script {
  /** The script's place in `system.scripts`, from 1. */
  readonly number: number;
  readonly at: KeyPath;
  /** The key path of the script's text in the manifest. */
  readonly textAt: KeyPath;
}

/** Holds what one script needs. The caller removes it. */
export const scriptDirectory = "/run/bootstrap-vz-script";
const failedLineFile = `${scriptDirectory}/failed-line`;

/** bash reads this first. It notes the script's line at which a command fails, and is not passed on. */
const prelude = lines(
  "unset BASH_ENV",
  `trap '[ "\${BASH_SOURCE[0]}" != "$0" ] || echo $LINENO >${failedLineFile}' ERR`,
);

/** Runs a script in the chroot or in the booted image, and names the manifest's line if it fails. */
export async function runScript(
  context: ManifestContext,
  script: PlacedScript,
  files: Pick<Root, "write" | "readIfExists">,
  exec: (argv: Argv, options: { env: Environment; signal: AbortSignal }) => Promise<void>,
): Promise<void> {
  const { input } = context;
  const { run = "", file, env = {}, secrets = [], timeout } = script;
  const content = file === undefined ? withUnixLines(Buffer.from(run)) : await readScript(context, file);
  const path = `${scriptDirectory}/script/${file === undefined ? "script" : basename(file)}`;
  await files.write(path, content, { mode: 0o755 });
  await files.write(`${scriptDirectory}/prelude`, prelude);

  const { argv, isBash } = interpreterOf(content.toString().split("\n", 1)[0] ?? "", path);
  const own = isBash ? { BASH_ENV: `${scriptDirectory}/prelude` } : {};
  const named = Object.fromEntries(secrets.map((name) => [name, input.scriptSecrets[name] ?? ""]));
  const deadline = timeout === undefined ? undefined : AbortSignal.timeout(timeout * 1000);
  const signal = deadline ? AbortSignal.any([context.signal, deadline]) : context.signal;
  const name = file === undefined ? "the script" : basename(file);
  try {
    await exec(argv, { env: { ...own, ...env, ...named }, signal });
  } catch (error) {
    if (deadline?.aborted && error === deadline.reason) {
      const problem = `${input.placeOf([...script.at, "timeout"])}: ${name} ran into its timeout of ${timeout} s`;
      throw new BuildError(problem, { fix: "raise timeout, or look in the log for what the script was waiting for" });
    }
    if (!(error instanceof BuildError)) throw error;
    const hasExited = error instanceof CommandError;
    const line = Number((hasExited && (await files.readIfExists(failedLineFile))) || 0);
    const subject = file !== undefined && line ? `${name}:${line}` : name;
    const problem = error.message.replace(/^.*? (?=exited with|was ended by)/, hasExited ? `${subject} ` : "$&");
    error.message = `${input.placeOf(script.textAt, line)}: ${problem}`;
    throw error;
  }
}
