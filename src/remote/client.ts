import type { ChildProcessWithoutNullStreams } from "node:child_process";
import { access, constants, mkdir, rm } from "node:fs/promises";
import { join } from "node:path";
import type { BuildEvent, Failure } from "../engine/events.ts";
import { describeFailure } from "../engine/failure.ts";
import { BuildError, InputError, messageOf } from "../support/errors.ts";
import { drained, ownOutputs } from "../support/lines.ts";
import { version } from "../support/version.ts";
import { cancellation, type Session, StrayLines } from "../worker/connection.ts";
import type { JobOutcome } from "../worker/protocol.ts";
import { moveInto, packPaths, unpack } from "./archive.ts";
import { type FromServer, heartbeatMs, type Order, type ToServer } from "./messages.ts";
import type { SshServer } from "./servers.ts";
import { openSession } from "./ssh.ts";
import { lostConnection, Wire } from "./wire.ts";

type ClientWire = Wire<FromServer, ToServer>;

/** One build on an ssh server, from sending its files to fetching its outputs. */
export class RemoteSession implements Session {
  readonly ended: Promise<JobOutcome>;
  readonly #server: SshServer;
  readonly #order: Order;
  readonly #onEvent: (event: BuildEvent) => void;
  readonly #stray: StrayLines;
  #ssh: ChildProcessWithoutNullStreams | undefined;
  /** Set while the server is building, and so has something to roll back. */
  #building: ClientWire | undefined;
  #outcome: JobOutcome = {};
  #cancelled = false;

  constructor(server: SshServer, order: Order, onEvent: (event: BuildEvent) => void) {
    this.#server = server;
    this.#order = order;
    this.#onEvent = onEvent;
    this.#stray = new StrayLines(onEvent);
    this.ended = this.#run().then(
      () => this.#outcome,
      (error: unknown) => this.#failedOutcome(error),
    );
  }

  cancel(): void {
    this.#cancelled = true;
    if (this.#building) void this.#building.send({ type: "cancel" });
    else this.abandon();
  }

  abandon(): void {
    this.#cancelled = true;
    this.#ssh?.kill();
  }

  async #run(): Promise<void> {
    const { destination, runId } = this.#order;
    const incoming = join(destination, `.bootstrap-vz-${runId}`);
    await requireWritable(destination);
    const ssh = await openSession(this.#server);
    const closed = new Promise((resolve) => ssh.once("close", resolve));
    this.#ssh = ssh;
    this.#stray.collectFrom(ssh);
    if (this.#cancelled) ssh.kill();
    try {
      await this.#exchange(new Wire(ssh.stdout, ssh.stdin), incoming);
    } finally {
      // The server ends once it has removed its copy of everything.
      ssh.stdout.destroy();
      ssh.stdin.end();
      await closed;
      await rm(incoming, { recursive: true, force: true });
    }
  }

  async #exchange(wire: ClientWire, incoming: string): Promise<void> {
    this.#checkHello(await this.#receive(wire));
    const heartbeat = setInterval(() => wire.sendHeartbeat(), heartbeatMs);
    try {
      await wire.send(this.#order);
      await wire.sendBytes(packPaths(this.#order.files));
      if (!(await this.#relayEvents(wire))) return;
      this.#onEvent({ type: "log", level: "info", message: "Fetching the outputs" });
      await mkdir(incoming);
      await unpack(wire.receiveBytes(), incoming, ["--no-same-permissions"]);
      await moveInto(incoming, this.#order.destination);
    } finally {
      clearInterval(heartbeat);
    }
  }

  #checkHello(message: FromServer | undefined): void {
    const { address, server_bin } = this.#server;
    if (message?.type !== "hello") {
      const needs = server_bin
        ? `${server_bin} must be this bootstrap-vz command`
        : "the server needs Node 20 or later";
      throw new BuildError(`bootstrap-vz could not be started on ${address}`, {
        fix: `ssh must log in without a prompt and know the host's key, and ${needs}`,
      });
    }
    if (message.version !== version) {
      throw new BuildError(`${address} has bootstrap-vz ${message.version}, and this is ${version}`, {
        fix: "install the same version there, or remove server_bin so that this one is sent",
      });
    }
  }

  /** Passes on the build's events. Returns whether outputs follow. */
  async #relayEvents(wire: ClientWire): Promise<boolean> {
    this.#building = wire;
    for (let message = await this.#receive(wire); message; message = await this.#receive(wire)) {
      if (message.type === "event") this.#onEvent(message.event);
      await drained(ownOutputs());
      if (message.type !== "ended") continue;
      this.#building = undefined;
      this.#outcome = message.outcome;
      return message.outputsFollow;
    }
    throw lostConnection();
  }

  #receive(wire: ClientWire): Promise<FromServer | undefined> {
    return wire.receive((line) => this.#stray.add(line));
  }

  /** The outcome of a session that broke off. Published AMIs stay in the result, but not the files, which never came. */
  #failedOutcome(error: unknown): JobOutcome {
    const { result, failure: first } = this.#outcome;
    const own: Failure = this.#cancelled ? cancellation : describeFailure(error);
    const output = this.#stray.lines;
    return { ...(result && { result: { ...result, artifacts: [] } }), failure: first ?? { ...own, output } };
  }
}

async function requireWritable(directory: string): Promise<void> {
  try {
    await mkdir(directory, { recursive: true });
    await access(directory, constants.W_OK);
  } catch (error) {
    const problem = `no output can be written in ${directory}: ${messageOf(error)}`;
    throw InputError.of(problem, "name another directory with --output-dir");
  }
}
