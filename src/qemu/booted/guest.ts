import { copyFile, mkdtemp, readFile } from "node:fs/promises";
import { totalmem } from "node:os";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { Transcript } from "../../debian/boot/transcript.ts";
import type { BuildContext } from "../../engine/context.ts";
import type { Undo } from "../../engine/undo.ts";
import { type Argv, CommandError, type Environment } from "../../host/command.ts";
import { imageEnvironment } from "../../host/root.ts";
import { BuildError, ifExists } from "../../support/errors.ts";
import { readLines } from "../../support/lines.ts";
import { MiB } from "../../support/size.ts";
import { canAccelerate, hardwareCommand, type Machine, optionValue, uefiFiles } from "../machine.ts";
import { agentPort } from "./agent.ts";
import { AgentConnection, type GuestCommand } from "./connection.ts";
import { frameFilter, metadataAddresses, proxiesForGuest } from "./network.ts";
import { listenIn } from "./sockets.ts";

type Context = Pick<BuildContext, "host" | "log" | "signal" | "undo" | "workspace">;

export interface BootedDisk extends Machine {
  /** The disk itself, to which the guest writes. */
  readonly device: string;
  readonly moreOptions: readonly string[];
}

interface RunOptions extends Pick<GuestCommand, "input" | "onOutput"> {
  readonly env?: Environment | undefined;
  /** Takes the place of the build's own signal. */
  readonly signal?: AbortSignal | undefined;
}

const pollMs = 250;
const largestMemoryMiB = 4096;
const tailLength = 25;

/** The image, booted from the build's own disk, as a place to run commands in. */
export class BootedGuest {
  readonly #context: Context;
  readonly #directory: string;
  /** Aborts with the reason when QEMU has ended. */
  readonly #qemuEnded = new AbortController();
  #agent: AgentConnection | undefined;
  #proxies: Environment = {};
  #bootSeconds = 0;
  #kill: Undo | undefined;

  private constructor(context: Context, directory: string) {
    this.#context = context;
    this.#directory = directory;
  }

  /** The disk must hold the agent. */
  static async start(context: Context, disk: BootedDisk): Promise<BootedGuest> {
    const guest = new BootedGuest(context, await mkdtemp(join(context.workspace.scratch, "booted-")));
    await guest.#powerOn(disk);
    await guest.#waitUntilReady();
    return guest;
  }

  /** Runs a command and logs its output. Throws unless it succeeds, or reboots the machine. */
  async exec(argv: Argv, options: Omit<RunOptions, "onOutput"> = {}): Promise<void> {
    const tail: string[] = [];
    const outputs = { stdout: new PassThrough(), stderr: new PassThrough() };
    const read = Object.values(outputs).map((output) => {
      readLines(output, (line) => {
        if (tail.push(line) > tailLength) tail.shift();
        this.#context.log.output(line);
      });
      return new Promise((resolve) => output.once("end", resolve));
    });
    const onOutput: GuestCommand["onOutput"] = (stream, data) => outputs[stream].write(data);
    const status = await this.run(argv, { ...options, onOutput });
    for (const output of Object.values(outputs)) output.end();
    await Promise.all(read);
    if (status !== 0) throw new CommandError(argv, { status, stdout: "", tail });
  }

  /** Gives the exit status. A command that reboots the machine has succeeded, and the next one waits for the boot. */
  async run(argv: Argv, command: RunOptions): Promise<number> {
    const agent = await this.#waitUntilReady();
    const env = { ...imageEnvironment, HOME: "/root", LC_ALL: "C.UTF-8", ...this.#proxies, ...command.env };
    const signal = AbortSignal.any([command.signal ?? this.#context.signal, this.#qemuEnded.signal]);
    const ending = await this.#unlessKernelDies(agent.run(argv, { ...command, env, signal })).catch(
      (error: unknown) => {
        signal.throwIfAborted();
        throw error;
      },
    );
    if (ending === "crash") throw await this.#failure("the machine crashed and started again");
    if (ending === "shutdown") this.#context.log.info("The machine is rebooting");
    return ending === "shutdown" ? 0 : ending;
  }

  async write(path: string, content: string | Buffer, { mode = 0o644 } = {}): Promise<void> {
    const script = 'mkdir -p "$(dirname "$0")"; cat >"$0"; chmod "$1" "$0"';
    await this.exec(["sh", "-ec", script, path, mode.toString(8)], { input: [Buffer.from(content)] });
  }

  async readIfExists(path: string): Promise<string | undefined> {
    const chunks: Buffer[] = [];
    const status = await this.run(["cat", path], { onOutput: (_stream, data) => chunks.push(data) });
    return status === 0 ? Buffer.concat(chunks).toString() : undefined;
  }

  /** A program returns from `reboot` before the system goes down, and the next one must not start in between. */
  async finishPendingReboot(): Promise<void> {
    const isPending = "test -e /run/systemd/shutdown/scheduled || systemctl is-system-running | grep -q stopping";
    await this.exec(["sh", "-c", `sleep 1; while ${isPending}; do sleep 1; done`]);
  }

  /** Powers the machine off, and returns once QEMU has ended and so has written everything to the disk. */
  async shutDown(): Promise<void> {
    const agent = await this.#waitUntilReady();
    const command = { env: imageEnvironment, signal: this.#qemuEnded.signal, onOutput() {} };
    agent.run(["systemctl", "poweroff"], command).catch(() => {});
    await this.#waitFor("shut down", () => this.#qemuEnded.signal.aborted);
    if (this.#qemuEnded.signal.reason instanceof CommandError) throw this.#qemuEnded.signal.reason;
    await this.#kill?.run();
  }

  async #powerOn(disk: BootedDisk): Promise<void> {
    const { host, undo, log } = this.#context;
    const file = (name: string) => join(this.#directory, name);
    const uefi = uefiFiles(disk);
    if (uefi) await copyFile(uefi.variables, file("variables.fd"));
    const accelerated = await canAccelerate(disk);
    if (!accelerated) log.info("This host has no KVM for the image, so the machine is emulated and slow");
    this.#bootSeconds = accelerated ? 600 : 1800;
    this.#proxies = proxiesForGuest(await host.proxyRelays.withoutLogins(host.env));

    const filter = frameFilter(metadataAddresses());
    const sockets = {
      agent: await listenIn(this.#directory, "agent", (port) => (this.#agent = new AgentConnection(port))),
      sent: await listenIn(this.#directory, "sent", (frames) => frames.pipe(filter)),
      passed: await listenIn(this.#directory, "passed", (frames) => filter.pipe(frames)),
    };
    const memory = Math.min(largestMemoryMiB, Math.floor(totalmem() / 2 / MiB));
    const qemu = hardwareCommand(
      { ...disk, memory },
      {
        drive: `format=raw,discard=unmap,cache=unsafe,file=${optionValue(disk.device)}`,
        network: ["ipv6=off", process.env.BOOTSTRAP_VZ_GUEST_NETWORK ?? []].flat(),
        variables: file("variables.fd"),
        console: `file,path=${optionValue(file("console"))}`,
        accelerated,
      },
    );
    const options = [
      ...Object.entries(sockets).flatMap(([id, { path }]) => ["-chardev", `socket,id=${id},path=${path}`]),
      ...["-object", "filter-redirector,id=filter,netdev=net,queue=rx,outdev=sent,indev=passed"],
      ...["-device", "virtio-serial-pci", "-device", `virtserialport,chardev=agent,name=${agentPort}`],
    ];

    const power = new AbortController();
    const running = host.exec([...qemu, ...options, ...disk.moreOptions], { signal: power.signal }).then(
      () =>
        this.#qemuEnded.abort(new BuildError("the machine turned itself off", { fix: "have the step reboot instead" })),
      (error: unknown) => this.#qemuEnded.abort(error),
    );
    this.#kill = undo.add("stop the booted image", async () => {
      power.abort();
      await running;
      for (const socket of Object.values(sockets)) await socket.close();
      for (const line of (await this.#console()).end(Infinity)) log.debug(`console: ${line}`);
    });
  }

  async #waitUntilReady(): Promise<AgentConnection> {
    return this.#waitFor("boot", () => {
      this.#qemuEnded.signal.throwIfAborted();
      return this.#agent?.isReady === true && this.#agent;
    });
  }

  async #waitFor<T>(what: string, look: () => T | false): Promise<T> {
    const deadline = performance.now() + this.#bootSeconds * 1000;
    for (let found = look(); ; found = look()) {
      if (found) return found;
      await this.#requireAlive();
      if (performance.now() > deadline)
        throw await this.#failure(`the machine did not ${what} in ${this.#bootSeconds} s`);
      await sleep(pollMs, undefined, { signal: this.#context.signal });
    }
  }

  /** After a kernel panic no command ever ends, so this watches the console while it waits for `work`. */
  async #unlessKernelDies<T>(work: Promise<T>): Promise<T> {
    const done = work.then(() => true);
    while (!(await Promise.race([done, sleep(4 * pollMs, false)]))) await this.#requireAlive();
    return work;
  }

  async #requireAlive(): Promise<void> {
    const { fatalProblem } = await this.#console();
    if (fatalProblem) throw await this.#failure(fatalProblem);
  }

  async #failure(problem: string): Promise<BuildError> {
    const fix = "correct the image; without the booted steps, --boot-test shows whether it boots at all";
    return new BuildError((await this.#console()).explain(`in the booted image, ${problem}`), { fix });
  }

  async #console(): Promise<Transcript> {
    return new Transcript((await ifExists(readFile(join(this.#directory, "console"), "utf8"))) ?? "");
  }
}
