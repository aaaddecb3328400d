import type { Argv, CommandOptions } from "../host/command.ts";
import type { ManifestContext } from "../manifest/task.ts";

/**
 * The call of a client that keeps a login in the home directory, such as gcloud. It runs as the user who asked for
 * the build, so that it leaves no file of root's there, and gets that user's variables with these names.
 */
export function asUser({ workspace }: ManifestContext, argv: Argv, variables: RegExp): [Argv, CommandOptions] {
  const { owner } = workspace;
  const become = owner ? ["setpriv", `--reuid=${owner.uid}`, `--regid=${owner.gid}`, "--init-groups"] : [];
  const inherited = Object.entries(process.env).flatMap(([name, value]) =>
    value !== undefined && (name === "HOME" || variables.test(name)) ? [[name, value]] : [],
  );
  return [[...become, ...argv], { env: Object.fromEntries(inherited) }];
}
