import { EventEmitter, once } from "node:events";
import { createInterface } from "node:readline";
import type { Duplex } from "node:stream";
import type { Argv, Environment } from "../../host/command.ts";
import { drained, keepPace } from "../../support/lines.ts";

export interface GuestCommand {
  readonly env: Environment;
  readonly input?: AsyncIterable<Buffer> | Iterable<Buffer> | undefined;
  readonly signal: AbortSignal;
  onOutput(stream: "stdout" | "stderr", data: Buffer): void;
}

/** How a command ended: with an exit status, in an orderly shutdown, or in a reboot that no shutdown came before. */
export type Ending = number | "shutdown" | "crash";

const hex = (data: string | Buffer) => Buffer.from(data).toString("hex");

/** The host's side of the agent's protocol, through any number of reboots. */
export class AgentConnection {
  readonly #port: Duplex;
  readonly #events = new EventEmitter();
  /** The agent's id for the current boot. Undefined while the machine takes no commands. */
  #boot: string | undefined;
  #onOutput: GuestCommand["onOutput"] | undefined;

  constructor(port: Duplex) {
    this.#port = port;
    // A broken port means that QEMU has ended, which its owner reports.
    createInterface({ input: port })
      .on("line", (line) => this.#receive(line))
      .on("error", () => {});
    keepPace(port);
  }

  get isReady(): boolean {
    return this.#boot !== undefined;
  }

  /** The agent must be ready, and idle. */
  async run(argv: Argv, { env, input = [], signal, onOutput }: GuestCommand): Promise<Ending> {
    const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
    // The leading = keeps an empty argument from vanishing.
    const fields = [...variables, ...argv].map((field) => `=${hex(field)}`);
    const send = async () => {
      this.#port.write(`\nrun ${this.#boot} ${variables.length} ${fields.join(" ")}\n`);
      for await (const data of input) {
        this.#port.write(`stdin ${hex(data)}\n`);
        await drained([this.#port]);
      }
      this.#port.write("end\n");
    };
    this.#onOutput = onOutput;
    const [[ending]] = await Promise.all([once(this.#events, "ended", { signal }), send()]);
    return ending as Ending;
  }

  #receive(line: string): void {
    const [word, field = ""] = line.split(" ");
    if (word === "stdout" || word === "stderr") this.#onOutput?.(word, Buffer.from(field, "hex"));
    else if (word === "exit") this.#events.emit("ended", Number(field));
    else if (word === "down" || word === "ready") {
      this.#boot = word === "ready" ? field : undefined;
      this.#events.emit("ended", word === "down" ? "shutdown" : "crash");
    }
  }
}
