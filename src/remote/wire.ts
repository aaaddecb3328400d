import type { Writable } from "node:stream";
import { BuildError } from "../support/errors.ts";
import { decode } from "../worker/protocol.ts";

const newline = 0x0a;

/**
 * One end of an ssh session. Messages are JSON lines. Between them, a stream of bytes goes as blocks, each after a line
 * `#LENGTH`, and ends with `#0`. An empty line only shows that the other end is alive.
 */
export class Wire<Incoming, Outgoing extends { readonly type: string }> {
  /** When something last arrived, by `performance.now()`. */
  heardAt = performance.now();
  readonly #input: AsyncIterator<Buffer>;
  readonly output: Writable;
  #unread: Buffer = Buffer.alloc(0);

  constructor(input: AsyncIterable<Buffer>, output: Writable) {
    this.#input = input[Symbol.asyncIterator]();
    // A broken connection shows as the end of the input.
    this.output = output.on("error", () => {});
  }

  /** Sending a message never rejects, since `receive` reports a broken connection. */
  async send(message: Outgoing): Promise<void> {
    await this.#write(`${JSON.stringify(message)}\n`).catch(() => {});
  }

  sendHeartbeat(): void {
    this.#write("\n").catch(() => {});
  }

  async sendBytes(source: AsyncIterable<Buffer>): Promise<void> {
    for await (const block of source) {
      if (block.length > 0) await this.#write(Buffer.concat([Buffer.from(`#${block.length}\n`), block]));
    }
    await this.#write("#0\n");
  }

  /** The next message, or undefined once the connection is gone. A login script may print other lines. */
  async receive(onStray: (line: string) => void = () => {}): Promise<Incoming | undefined> {
    for (let line = await this.#readLine(); line !== undefined; line = await this.#readLine()) {
      const message = decode<Incoming>(line);
      if (message) return message;
      onStray(line);
    }
    return undefined;
  }

  async *receiveBytes(): AsyncGenerator<Buffer> {
    for (let header = await this.#readLine(); header !== "#0"; header = await this.#readLine()) {
      if (!/^#\d+$/.test(header ?? "")) throw lostConnection();
      for (let missing = Number(header?.slice(1)); missing > 0; ) {
        if (this.#unread.length === 0 && !(await this.#readMore())) throw lostConnection();
        const part = this.#take(missing);
        missing -= part.length;
        yield part;
      }
    }
  }

  /** Drops all that arrives, until the connection is gone. */
  async drain(): Promise<void> {
    while (await this.#readMore()) this.#take(this.#unread.length);
  }

  /** The next line that is not empty. */
  async #readLine(): Promise<string | undefined> {
    for (;;) {
      const end = this.#unread.indexOf(newline);
      if (end > 0) return this.#take(end + 1).toString("utf8", 0, end);
      if (end === 0) this.#take(1);
      else if (!(await this.#readMore())) return undefined;
    }
  }

  async #readMore(): Promise<boolean> {
    const next = await this.#input.next().catch(() => undefined);
    if (!next || next.done) return false;
    this.heardAt = performance.now();
    this.#unread = this.#unread.length > 0 ? Buffer.concat([this.#unread, next.value]) : next.value;
    return true;
  }

  #take(length: number): Buffer {
    const taken = this.#unread.subarray(0, length);
    this.#unread = this.#unread.subarray(length);
    return taken;
  }

  #write(data: string | Buffer): Promise<void> {
    return new Promise((resolve, reject) => {
      this.output.write(data, (error) => (error ? reject(lostConnection()) : resolve()));
    });
  }
}

export function lostConnection(): BuildError {
  return new BuildError("the connection was lost", { fix: "build again; the server rolls back by itself" });
}
