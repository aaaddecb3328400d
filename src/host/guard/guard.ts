import { spawn } from "node:child_process";
import { once } from "node:events";
import { openSync } from "node:fs";
import type { Argv, Environment } from "../command.ts";
import { processors, seccompFilter } from "./filter.ts";
import { passingPrefix, supervisor } from "./supervisor.ts";

const dropped = ["net_admin", "sys_module", "sys_time", "sys_boot", "audit_control"].map((name) => `-${name}`).join();
const withoutCapabilities = ["setpriv", `--bounding-set=${dropped}`, `--inh-caps=${dropped}`, "--"];

/** The words that go in front of a command, and the environment that it is then started with. */
export interface Guarded {
  readonly launcher: Argv;
  readonly env: Environment;
}

/**
 * Keeps the image's programs from changing the host's kernel by accident. They use the host's network, but their
 * firewall is that of a namespace which carries no traffic, and which lasts for the build.
 */
export class KernelGuard {
  #firewallNamespace: Promise<string | undefined> | undefined;

  /** With `kernelRelease`, that is what `uname` tells every program. */
  async around(env: Environment, kernelRelease = ""): Promise<Guarded> {
    const processor = processors[process.arch];
    if (!processor) return { launcher: withoutCapabilities, env };
    this.#firewallNamespace ??= newNetworkNamespace().catch(() => undefined);
    const network = await this.#firewallNamespace;
    const supervised = seccompFilter(processor, { uname: kernelRelease !== "", firewall: network !== undefined });
    const settings = [supervised, seccompFilter(processor), network ?? "", kernelRelease];
    const passing = Object.entries(env).map(([name, value]) => [name.replace(/^(?=PERL)/, passingPrefix), value]);
    return {
      launcher: ["perl", "-e", supervisor(processor), ...settings, ...withoutCapabilities],
      env: { ...Object.fromEntries(passing), PERL_BADLANG: "0" },
    };
  }

  /** Like `around`, for a command that another program starts. `env` becomes arguments, so it must hold no secret. */
  async prefix(env: Environment = {}, kernelRelease?: string): Promise<Argv> {
    const guarded = await this.around(env, kernelRelease);
    return ["env", ...Object.entries(guarded.env).map(([name, value]) => `${name}=${value}`), ...guarded.launcher];
  }
}

/** Root has every capability in a user namespace that it owns, also those that it has dropped on the host. */
async function newNetworkNamespace(): Promise<string> {
  const holder = spawn("unshare", ["--user", "--net", "sh", "-c", "echo; read -r _"], {
    env: { PATH: "/usr/bin:/bin" },
  });
  await Promise.race([once(holder.stdout, "data"), once(holder, "close")]);
  try {
    return `/proc/${process.pid}/fd/${openSync(`/proc/${holder.pid}/ns/net`, "r")}`;
  } finally {
    holder.kill();
  }
}
