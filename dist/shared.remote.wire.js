import {
  decode
} from "./shared.worker.protocol.js";
import {
  createTarCommand,
  extractTarCommand
} from "./shared.host.tar.js";
import {
  isWithin
} from "./shared.host.mounts.js";
import {
  BuildError,
  ifExists,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/remote/archive.ts
import { spawn } from "node:child_process";
import { once } from "node:events";
import { lstat, readdir, rename, stat } from "node:fs/promises";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { pipeline } from "node:stream/promises";
async function* packPaths(paths) {
  const outermost = paths.filter((path) => !paths.some((other) => other !== path && isWithin(other, path)));
  const [directories, files] = [[], []];
  for (const path of outermost) {
    if ((await stat(path)).isDirectory()) directories.push(`.${path}/.`);
    else files.push(`.${path}`);
  }
  yield* pack("/", directories);
  yield* pack("/", files, ["--dereference"]);
}
__name(packPaths, "packPaths");
async function* pack(directory, names, flags = []) {
  const listFlags = ["--sparse", ...flags, "--null", "--files-from=-"];
  const command = createTarCommand({ directory, file: "-", metadata: "none", members: [], flags: listFlags });
  const { tar, ended } = start(command);
  tar.stdin.on("error", () => {
  }).end(names.map((name) => `${name}\0`).join(""));
  try {
    yield* tar.stdout;
    const failure = await ended;
    if (failure) throw failure;
  } finally {
    tar.kill();
  }
}
__name(pack, "pack");
async function unpack(archives, directory, flags = []) {
  const streamFlags = ["--ignore-zeros", "--no-same-owner", ...flags];
  const { tar, ended } = start(extractTarCommand({ directory, file: "-", metadata: "none", flags: streamFlags }));
  tar.stdout.resume();
  const streamError = await pipeline(archives, tar.stdin).catch((error) => error);
  const failure = await ended;
  if (streamError instanceof BuildError) throw streamError;
  if (failure) throw failure;
}
__name(unpack, "unpack");
async function moveInto(from, to) {
  for (const entry of await readdir(from, { withFileTypes: true })) {
    const [source, target] = [join(from, entry.name), join(to, entry.name)];
    if (entry.isDirectory() && (await ifExists(lstat(target)))?.isDirectory()) await moveInto(source, target);
    else await rename(source, target);
  }
}
__name(moveInto, "moveInto");
function start([program = "", ...args]) {
  const tar = spawn(program, args);
  const failure = /* @__PURE__ */ __name((reason) => new BuildError(`the files could not be copied: ${reason}`), "failure");
  const ended = Promise.all([text(tar.stderr), once(tar, "close")]).then(
    ([message, [status]]) => status === 0 ? void 0 : failure(message.trim()),
    (error) => failure(messageOf(error))
  );
  return { tar, ended };
}
__name(start, "start");

// src/remote/messages.ts
var heartbeatMs = 1e4;
var silenceLimitMs = 12 * heartbeatMs;

// src/remote/wire.ts
var newline = 10;
var Wire = class {
  static {
    __name(this, "Wire");
  }
  /** When something last arrived, by `performance.now()`. */
  heardAt = performance.now();
  #input;
  output;
  #unread = Buffer.alloc(0);
  constructor(input, output) {
    this.#input = input[Symbol.asyncIterator]();
    this.output = output.on("error", () => {
    });
  }
  /** Sending a message never rejects, since `receive` reports a broken connection. */
  async send(message) {
    await this.#write(`${JSON.stringify(message)}
`).catch(() => {
    });
  }
  sendHeartbeat() {
    this.#write("\n").catch(() => {
    });
  }
  async sendBytes(source) {
    for await (const block of source) {
      if (block.length > 0) await this.#write(Buffer.concat([Buffer.from(`#${block.length}
`), block]));
    }
    await this.#write("#0\n");
  }
  /** The next message, or undefined once the connection is gone. A login script may print other lines. */
  async receive(onStray = () => {
  }) {
    for (let line = await this.#readLine(); line !== void 0; line = await this.#readLine()) {
      const message = decode(line);
      if (message) return message;
      onStray(line);
    }
    return void 0;
  }
  async *receiveBytes() {
    for (let header = await this.#readLine(); header !== "#0"; header = await this.#readLine()) {
      if (!/^#\d+$/.test(header ?? "")) throw lostConnection();
      for (let missing = Number(header?.slice(1)); missing > 0; ) {
        if (this.#unread.length === 0 && !await this.#readMore()) throw lostConnection();
        const part = this.#take(missing);
        missing -= part.length;
        yield part;
      }
    }
  }
  /** Drops all that arrives, until the connection is gone. */
  async drain() {
    while (await this.#readMore()) this.#take(this.#unread.length);
  }
  /** The next line that is not empty. */
  async #readLine() {
    for (; ; ) {
      const end = this.#unread.indexOf(newline);
      if (end > 0) return this.#take(end + 1).toString("utf8", 0, end);
      if (end === 0) this.#take(1);
      else if (!await this.#readMore()) return void 0;
    }
  }
  async #readMore() {
    const next = await this.#input.next().catch(() => void 0);
    if (!next || next.done) return false;
    this.heardAt = performance.now();
    this.#unread = this.#unread.length > 0 ? Buffer.concat([this.#unread, next.value]) : next.value;
    return true;
  }
  #take(length) {
    const taken = this.#unread.subarray(0, length);
    this.#unread = this.#unread.subarray(length);
    return taken;
  }
  #write(data) {
    return new Promise((resolve, reject) => {
      this.output.write(data, (error) => error ? reject(lostConnection()) : resolve());
    });
  }
};
function lostConnection() {
  return new BuildError("the connection was lost", { fix: "build again; the server rolls back by itself" });
}
__name(lostConnection, "lostConnection");

export {
  packPaths,
  pack,
  unpack,
  moveInto,
  heartbeatMs,
  silenceLimitMs,
  Wire,
  lostConnection
};
