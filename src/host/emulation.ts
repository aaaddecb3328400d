import { readFile, realpath, writeFile } from "node:fs/promises";
import { BuildError, hasCode, ifExists } from "../support/errors.ts";
import type { Host } from "./host.ts";
import { inUserNamespace } from "./sudo.ts";
import { findTool, requireTools, tool } from "./tools.ts";

const binfmt = "/proc/sys/fs/binfmt_misc";
const newRules = "/usr/share/qemu/binfmt.d";

const debianNames: Readonly<Record<string, string>> = { x64: "amd64", ia32: "i386", arm: "armhf", ppc64: "ppc64el" };

const qemuNames: Readonly<Record<string, string>> = {
  amd64: "x86_64",
  arm64: "aarch64",
  armel: "arm",
  armhf: "arm",
  loong64: "loongarch64",
  ppc64el: "ppc64le",
};

/** This machine's Debian architecture. */
export const hostArchitecture = debianNames[process.arch] ?? process.arch;

/**
 * Makes sure that programs of a Debian architecture run here, by registering qemu-user if they do not. Like the
 * registration that its package makes, this one is for the whole machine, and other builds may come to rely on it.
 */
export async function ensureEmulation(host: Host, architecture: string, { install }: { install: boolean }) {
  if (architecture === hostArchitecture) return;
  await requireTools(host, [tool("arch-test")], { install });
  const runs = async () => (await host.attempt(["arch-test", architecture])).status === 0;
  if (await runs()) return;
  // Since Linux 6.7, this gives a user namespace rules of its own, in the place of the host's.
  const mount = ["mount", "--types=binfmt_misc", "none", binfmt];
  const isMounted = !inUserNamespace() && (await findTool(host, `${binfmt}/register`)) !== undefined;
  if (!isMounted && (await host.attempt(mount)).status !== 0 && inUserNamespace()) {
    throw new BuildError(`this host runs no ${architecture} programs, and its kernel lets only root change that`, {
      fix: "have someone with root install qemu-user-static, outside any container",
    });
  }

  const qemu = qemuNames[architecture] ?? architecture;
  // Since QEMU 9.1 the plain package is static, and brings these rules.
  const successor = tool(`${newRules}/qemu-${qemu}.conf`, "qemu-user");
  await requireTools(host, [{ ...tool(`qemu-${qemu}-static`, "qemu-user-static"), successor }], { install });
  await register(host, qemu);
  if (await runs()) return;
  throw new BuildError(`this host cannot run ${architecture} programs, not even under qemu-user`, {
    fix: `build on an ${architecture} machine, or on a kernel that has binfmt_misc`,
  });
}

async function register(host: Host, qemu: string): Promise<void> {
  // qemu's package leaves out the rule for an architecture that it expects the processor to run.
  const rule = (await packagedRule(qemu)) ?? (qemu === "i386" ? await i386Rule(host) : undefined);
  if (!rule) return;
  host.log.info(`Registering qemu-${qemu} to run the image's programs`);
  await ifExists(writeFile(`${binfmt}/register`, rule, { flag: "r+" })).catch((error: unknown) => {
    if (!hasCode(error, "EEXIST")) throw error;
  });
}

async function packagedRule(qemu: string): Promise<string | undefined> {
  for (const directory of ["/usr/lib/binfmt.d", newRules]) {
    const rule = await ifExists(readFile(`${directory}/qemu-${qemu}.conf`, "utf8"));
    if (rule) return rule.trim();
  }
  // Older packages describe the rule for binfmt-support.
  const text = await ifExists(readFile(`/usr/share/binfmts/qemu-${qemu}`, "utf8"));
  const field = (name: string) => new RegExp(`^${name} (.*)`, "m").exec(text ?? "")?.[1];
  return (
    text &&
    `:qemu-${qemu}:M::${field("magic")}:${field("mask")}:${field("interpreter")}:${field("preserve") === "yes" ? "P" : ""}OCF`
  );
}

/** Matches the header of a 32-bit little-endian ELF program or library for machine 3. */
async function i386Rule(host: Host): Promise<string> {
  const escaped = (hex: string) => hex.replace(/../g, "\\x$&");
  const magic = escaped(`7f454c46010101${"00".repeat(9)}02000300`);
  const mask = escaped(`fffffffffffffffc${"ff".repeat(8)}feffffff`);
  const program = await realpath(
    (await findTool(host, "qemu-i386-static")) ?? (await findTool(host, "qemu-i386")) ?? "",
  );
  return `:qemu-i386:M::${magic}:${mask}:${program}:PF`;
}
