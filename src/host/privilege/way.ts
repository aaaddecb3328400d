import { BuildError } from "../../support/errors.ts";
import { asRoot, inUserNamespace, isRoot } from "../sudo.ts";
import { succeedsWith, trial } from "./trial.ts";
import { tryUserNamespace, type UserNamespace } from "./user-namespace.ts";

/** How a build gets the right to mount and to own files. */
export interface Way {
  /** Completes "The build runs …". */
  readonly description: string;
  /** Whether the worker is started as root, through sudo if need be. */
  readonly hasRoot: boolean;
  readonly userNamespace?: UserNamespace | undefined;
}

const namespaces = ["env", "unshare", "--mount", "--pid", "--uts", "--fork", "--mount-proc", "true"];

/** Root with all its rights where that is to be had, and otherwise a user namespace. */
export async function chooseWay({ rootless }: { readonly rootless?: boolean | undefined }): Promise<Way> {
  if (process.platform !== "linux")
    throw new BuildError("a build needs Linux", { fix: "build in a virtual machine, or on a build server" });
  if (rootless) return inNamespace(isRoot(), "as asked");
  const asRealRoot = { description: isRoot() ? "as root" : "as root, through sudo", hasRoot: true };
  if (await succeedsWith(asRoot(namespaces))) return asRealRoot;
  if (await succeedsWith(asRoot(["env", "true"]))) return inNamespace(true, "since root may not mount here");
  return (await mayAskForPassword()) ? asRealRoot : inNamespace(false, "since sudo is not to be had");
}

/** The options as they hold on this way. Root of a container with its own users has no more than a user namespace. */
export function optionsFor<Options extends { readonly installTools: boolean }>(way: Way, options: Options): Options {
  if (!way.userNamespace && !inUserNamespace()) return options;
  return { ...options, rootless: true, installTools: options.installTools && way.hasRoot };
}

async function inNamespace(hasRoot: boolean, reason: string): Promise<Way> {
  try {
    const userNamespace = await tryUserNamespace({ hasRoot });
    return { description: `in a user namespace with no device, ${reason}`, hasRoot, userNamespace };
  } catch (error) {
    if (!(error instanceof BuildError)) throw error;
    throw new BuildError(`the build needs a user namespace, ${reason}, but ${error.message}`, { fix: error.fix ?? "" });
  }
}

/** Only --validate tells a user who may use sudo with a password from one who may not use it at all. */
async function mayAskForPassword(): Promise<boolean> {
  if (!process.stderr.isTTY) return false;
  const { errors } = await trial(["sudo", "--non-interactive", "--validate"]);
  return /(password|authentication) is required/.test(errors);
}
