import {
  Printer
} from "./shared.cli.printer.js";
import "./shared.support.harmless.js";
import {
  signalStatus,
  stopSignals
} from "./shared.worker.exit-status.js";
import {
  diskFormat,
  freePort,
  machineTools,
  withMachine
} from "./shared.qemu.tpm.js";
import {
  withTemporaryDirectory
} from "./shared.support.temporary.js";
import {
  requireTools
} from "./shared.host.mounts.js";
import "./shared.support.time.js";
import {
  eventLog
} from "./shared.engine.events.js";
import {
  Host
} from "./shared.host.sudo.js";
import "./shared.support.text.js";
import "./shared.support.size.js";
import "./shared.host.command.js";
import "./shared.support.quote.js";
import {
  InputError,
  ifExists
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/cli/boot.ts
import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFile, stat } from "node:fs/promises";
import { resolve } from "node:path";
async function boot(image, flags) {
  const printer = new Printer(flags);
  const log = eventLog((event) => printer.event(event));
  const disk = resolve(image);
  const found = await ifExists(stat(disk));
  if (!found || found.isDirectory()) throw InputError.of(`there is no disk ${image}`, "name a built image");
  const machine = machineFor(image, flags);
  const publicKey = flags.sshKey === void 0 ? void 0 : await readPublicKey(flags.sshKey);
  const host = new Host(log);
  await requireTools(host, machineTools(machine), { install: flags.installTools });
  const setup = { ...machine, disk, publicKey, format: await diskFormat(host, disk), sshPort: await freePort() };
  const hint = `SSH is at 127.0.0.1, port ${setup.sshPort}. Ctrl+A and then x ends the machine and discards its changes.`;
  log.info(hint);
  const repeatHint = /* @__PURE__ */ __name(() => {
    printer.line("");
    log.info(hint);
  }, "repeatHint");
  await withTemporaryDirectory("bootstrap-vz-boot-", async (directory) => {
    const session = { directory, console: "stdio,signal=off" };
    process.exitCode = await withMachine(host, setup, session, (qemu) => runOnTerminal(host, qemu, repeatHint));
  });
}
__name(boot, "boot");
function machineFor(image, { provider, memory, ...chosen }) {
  const named = /(amd64|arm64|i386)[^/]*$/.exec(image)?.[1];
  const architecture = chosen.architecture ?? named ?? (process.arch === "arm64" ? "arm64" : "amd64");
  const firmware = chosen.firmware ?? (architecture === "arm64" ? "uefi" : "bios");
  if (architecture === "arm64" && firmware === "bios") throw InputError.of("arm64 has no BIOS", "boot with uefi");
  return { provider, architecture, firmware, memory };
}
__name(machineFor, "machineFor");
async function readPublicKey(file) {
  const key = await ifExists(readFile(file, "utf8"));
  if (key !== void 0 && /^(ssh|ecdsa|sk)-/.test(key)) return key;
  throw InputError.of(`${file} is not a public SSH key`, "name a file such as ~/.ssh/id_ed25519.pub");
}
__name(readPublicKey, "readPublicKey");
function showConsole(output, atLogin) {
  const prompt = " login: ";
  let recent = "";
  const watch = /* @__PURE__ */ __name((bytes) => {
    recent = recent.slice(-prompt.length) + bytes.toString("latin1");
    if (!recent.includes(prompt)) return;
    output.off("data", watch);
    atLogin();
  }, "watch");
  output.on("data", (bytes) => process.stdout.write(bytes)).on("data", watch);
}
__name(showConsole, "showConsole");
async function runOnTerminal(host, [program = "", ...args], atLogin) {
  const qemu = spawn(program, args, { stdio: ["inherit", "pipe", "inherit"], env: host.env });
  showConsole(qemu.stdout, atLogin);
  let received = null;
  const relay = /* @__PURE__ */ __name((signal) => {
    received = signal;
    qemu.kill(signal);
  }, "relay");
  for (const signal of stopSignals) process.on(signal, relay);
  try {
    const [status, fatal] = await once(qemu, "close");
    const signal = fatal ?? received;
    return signal ? signalStatus(signal) : status ?? 1;
  } finally {
    for (const signal of stopSignals) process.off(signal, relay);
  }
}
__name(runOnTerminal, "runOnTerminal");
export {
  boot
};
