import { mkdtemp, readFile, rm } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseProbeReport, probePort } from "../debian/boot/probe.ts";
import { Transcript } from "../debian/boot/transcript.ts";
import type { Host } from "../host/host.ts";
import { BuildError, ifExists } from "../support/errors.ts";
import { canAccelerate, type Machine, optionValue } from "./machine.ts";
import { type BootSetup, withMachine } from "./setup.ts";

/** What a guest has written so far. */
export interface GuestOutput {
  readonly console: Transcript;
  /** What the probe has written, if the disk has one. */
  readonly report: string;
}

export interface BootWait {
  /** Where the guest's overlay and logs go. */
  readonly directory: string;
  readonly signal: AbortSignal;
  /** In seconds. Defaults to 300 with KVM and to 900 without. */
  readonly timeout?: number | undefined;
  /** Polled until it returns true. */
  isReady(guestOutput: GuestOutput): boolean | Promise<boolean>;
}

export interface Guest {
  look(): Promise<GuestOutput>;
  /** Throws if QEMU itself has failed. */
  hasEnded(): boolean;
  /** Kills QEMU without a shutdown, and removes the overlay. */
  stop(): Promise<void>;
}

export class BootError extends BuildError {
  override readonly name = "BootError";
  readonly machine: Machine;
  readonly guestOutput: GuestOutput;

  constructor(problem: string, machine: Machine, guestOutput: GuestOutput, fix = "correct the image") {
    super(guestOutput.console.explain(`with ${machine.firmware.toUpperCase()}, ${problem}`), { fix });
    this.machine = machine;
    this.guestOutput = guestOutput;
  }
}

const pollMs = 500;
const attempts = 3;

/** Boots a throwaway overlay of a disk until it is ready, and leaves it running. */
export async function bootGuest(host: Host, setup: BootSetup, wait: BootWait): Promise<Guest> {
  const timeout = wait.timeout ?? ((await canAccelerate(setup)) ? 300 : 900);
  for (let attempt = 1; ; attempt++) {
    const guest = await startGuest(host, setup, wait.directory);
    try {
      await waitUntilReady(guest, wait, timeout, setup);
      return guest;
    } catch (error) {
      await guest.stop();
      if (attempt === attempts || !(error instanceof BootError && error.guestOutput.console.panickedEarly)) throw error;
      host.log.info("The kernel panicked early; booting again");
    }
  }
}

async function startGuest(host: Host, setup: BootSetup, parent: string): Promise<Guest> {
  const directory = await mkdtemp(join(parent, "guest-"));
  const file = (name: string) => `file,path=${optionValue(join(directory, name))}`;
  const read = async (name: string) => (await ifExists(readFile(join(directory, name), "utf8"))) ?? "";
  const port = [
    ...["-chardev", `${file("report")},id=report`, "-device", "virtio-serial-pci"],
    ...["-device", `virtserialport,chardev=report,name=${probePort}`],
  ];

  const powerOff = new AbortController();
  let exit: { readonly error?: unknown } | undefined;
  const running = withMachine(host, setup, { directory, console: file("console") }, (qemu) =>
    host.exec([...qemu, ...port], { signal: powerOff.signal }),
  ).then(
    () => (exit = {}),
    (error: unknown) => (exit = { error }),
  );
  return {
    look: async () => ({ console: new Transcript(await read("console")), report: await read("report") }),
    hasEnded() {
      if (exit?.error) throw exit.error;
      return exit !== undefined;
    },
    async stop() {
      powerOff.abort();
      await running;
      await rm(directory, { recursive: true, force: true });
    },
  };
}

async function waitUntilReady(guest: Guest, wait: BootWait, timeout: number, machine: Machine): Promise<void> {
  const deadline = performance.now() + timeout * 1000;
  for (;;) {
    await sleep(pollMs, undefined, { signal: wait.signal });
    const ended = guest.hasEnded();
    const guestOutput = await guest.look();
    if (await wait.isReady(guestOutput)) return;
    const problem = guestOutput.console.fatalProblem ?? (ended ? "the machine turned itself off" : undefined);
    const unfinished = (why: string, fix?: string) =>
      new BootError(guestOutput.console.withFirstFailure(why), machine, guestOutput, fix);
    if (problem) throw unfinished(problem);
    if (performance.now() > deadline) {
      const fix = "correct the image, or raise boot_test.timeout if it is only slow";
      const { waitingFor } = parseProbeReport(guestOutput.report);
      const pending = waitingFor ? ` (still waiting for ${waitingFor})` : "";
      throw unfinished(`the system was not ready after ${timeout} s${pending}`, fix);
    }
  }
}
