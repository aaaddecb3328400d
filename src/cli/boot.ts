import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFile, stat } from "node:fs/promises";
import { resolve } from "node:path";
import type { Readable } from "node:stream";
import type { Architecture } from "../debian/machine.ts";
import { eventLog } from "../engine/events.ts";
import { Host } from "../host/host.ts";
import { requireTools } from "../host/tools.ts";
import { type Firmware, type Machine, machineTools } from "../qemu/machine.ts";
import { diskFormat, freePort, withMachine } from "../qemu/setup.ts";
import { InputError, ifExists } from "../support/errors.ts";
import { withTemporaryDirectory } from "../support/temporary.ts";
import { signalStatus, stopSignals } from "../worker/exit-status.ts";
import type { OutputFlags } from "./flags.ts";
import { Printer } from "./printer.ts";

export interface BootFlags extends OutputFlags {
  readonly provider: string;
  readonly architecture?: Architecture;
  readonly firmware?: Firmware;
  readonly sshKey?: string;
  /** In MiB. */
  readonly memory?: number;
  readonly installTools: boolean;
}

/** Boots a throwaway overlay of a disk with its serial console on this terminal. */
export async function boot(image: string, flags: BootFlags): Promise<void> {
  const printer = new Printer(flags);
  const log = eventLog((event) => printer.event(event));
  const disk = resolve(image);
  const found = await ifExists(stat(disk));
  if (!found || found.isDirectory()) throw InputError.of(`there is no disk ${image}`, "name a built image");
  const machine = machineFor(image, flags);
  const publicKey = flags.sshKey === undefined ? undefined : await readPublicKey(flags.sshKey);

  const host = new Host(log);
  await requireTools(host, machineTools(machine), { install: flags.installTools });
  const setup = { ...machine, disk, publicKey, format: await diskFormat(host, disk), sshPort: await freePort() };
  const hint = `SSH is at 127.0.0.1, port ${setup.sshPort}. Ctrl+A and then x ends the machine and discards its changes.`;
  log.info(hint);
  // The firmware clears the terminal at once, and hundreds of lines follow before the port is of any use.
  const repeatHint = () => {
    printer.line("");
    log.info(hint);
  };
  await withTemporaryDirectory("bootstrap-vz-boot-", async (directory) => {
    const session = { directory, console: "stdio,signal=off" };
    process.exitCode = await withMachine(host, setup, session, (qemu) => runOnTerminal(host, qemu, repeatHint));
  });
}

function machineFor(image: string, { provider, memory, ...chosen }: BootFlags): Machine {
  const named = /(amd64|arm64|i386)[^/]*$/.exec(image)?.[1] as Architecture | undefined;
  const architecture = chosen.architecture ?? named ?? (process.arch === "arm64" ? "arm64" : "amd64");
  const firmware = chosen.firmware ?? (architecture === "arm64" ? "uefi" : "bios");
  if (architecture === "arm64" && firmware === "bios") throw InputError.of("arm64 has no BIOS", "boot with uefi");
  return { provider, architecture, firmware, memory };
}

async function readPublicKey(file: string): Promise<string> {
  const key = await ifExists(readFile(file, "utf8"));
  if (key !== undefined && /^(ssh|ecdsa|sk)-/.test(key)) return key;
  throw InputError.of(`${file} is not a public SSH key`, "name a file such as ~/.ssh/id_ed25519.pub");
}

/** Passes a console on to standard output, and calls `atLogin` after its first login prompt. */
function showConsole(output: Readable, atLogin: () => void): void {
  const prompt = " login: ";
  let recent = "";
  const watch = (bytes: Buffer) => {
    recent = recent.slice(-prompt.length) + bytes.toString("latin1");
    if (!recent.includes(prompt)) return;
    output.off("data", watch);
    atLogin();
  };
  output.on("data", (bytes: Buffer) => process.stdout.write(bytes)).on("data", watch);
}

async function runOnTerminal(
  host: Host,
  [program = "", ...args]: readonly string[],
  atLogin: () => void,
): Promise<number> {
  const qemu = spawn(program, args, { stdio: ["inherit", "pipe", "inherit"], env: host.env });
  showConsole(qemu.stdout, atLogin);
  let received: NodeJS.Signals | null = null;
  const relay = (signal: NodeJS.Signals) => {
    received = signal;
    qemu.kill(signal);
  };
  for (const signal of stopSignals) process.on(signal, relay);
  try {
    const [status, fatal] = (await once(qemu, "close")) as [number | null, NodeJS.Signals | null];
    const signal = fatal ?? received;
    return signal ? signalStatus(signal) : (status ?? 1);
  } finally {
    for (const signal of stopSignals) process.off(signal, relay);
  }
}
