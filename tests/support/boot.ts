import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Host } from "../../src/host/host.ts";
import { removeTree } from "../../src/host/remove.ts";
import { bootGuest } from "../../src/qemu/guest.ts";
import { diskFormat, freePort } from "../../src/qemu/setup.ts";
import { verifyBoot } from "../../src/qemu/verify.ts";
import { newDirectory } from "./directory.ts";
import { recordingLog } from "./log.ts";

/** The timeout is long because tests share the machine. */
const defaults = { provider: "kvm", architecture: "amd64", firmware: "bios", timeout: 1800 };
const { signal } = new AbortController();

/**
 * Boots an overlay of a disk in any format, logs in over SSH and waits for the end of the boot. The caller has to
 * `stop` it. Options: provider, architecture, firmware, memory, growTo (bytes), userData, moreOptions (for QEMU), user,
 * and key (a private key file; by default a new one, which the metadata mock hands out).
 */
export async function bootDisk(disk, { user = "admin", key: givenKey, ...options } = {}) {
  const host = new Host(recordingLog());
  const directory = newDirectory();
  const key = givenKey ?? join(directory, "key");
  if (!givenKey) await host.exec(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", key]);
  const port = await freePort();
  const settings = ["BatchMode=yes", "StrictHostKeyChecking=no", "UserKnownHostsFile=/dev/null", "LogLevel=ERROR"];
  const sshCommand = (command, name = user, more = []) => [
    ...["ssh", "-F", "/dev/null", "-i", key, "-p", String(port), "-l", name],
    ...[...settings, "ConnectTimeout=90", ...more].flatMap((setting) => ["-o", setting]),
    ...["127.0.0.1", command],
  ];
  const isReady = async ({ console }) => {
    if (!console.showsLogin) return false;
    const { stdout } = await host.attempt(sshCommand("systemctl is-system-running --wait"));
    return /^(running|degraded)/.test(stdout);
  };

  const launch = { publicKey: readFileSync(`${key}.pub`, "utf8"), sshPort: port };
  const setup = { ...defaults, ...options, ...launch, disk, format: await diskFormat(host, disk) };
  const guest = await bootGuest(host, setup, { directory, signal, timeout: setup.timeout, isReady }).catch(
    async (error) => {
      await removeTree(directory);
      throw error;
    },
  );
  // Once the boot has ended, one login serves all commands. Its connection ends with the guest.
  const shared = ["ControlMaster=auto", `ControlPath=${join(directory, "ssh-%r")}`, "ControlPersist=600"];
  return {
    port,
    key,
    /** The output of a command that has to succeed. */
    ssh: (command, as = {}) =>
      host.output(sshCommand(command, as.user, shared)).catch((error) => {
        throw new Error(`${command} failed in the guest:\n${error.tail?.join("\n")}`);
      }),
    console: async () => (await guest.look()).console.text,
    stop: () => guest.stop().then(() => removeTree(directory)),
  };
}

/**
 * Puts a disk in any format through the product's boot test, which needs no login, and rejects if it fails. Options:
 * provider, architecture, firmware, checks (shell commands, run as root), growTo, timeout, kernelArguments.
 */
export async function checkBoot(disk, options = {}) {
  const host = new Host(recordingLog());
  const directory = newDirectory();
  const file = join(directory, "disk.raw");
  const spec = { ...defaults, ...options };
  try {
    await host.exec(["qemu-img", "convert", "-O", "raw", disk, file]);
    await verifyBoot({ host, signal }, { file, directory }, { firmwares: [spec.firmware], ...spec });
    return host.log.text();
  } finally {
    await removeTree(directory);
  }
}
