import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import type { Socket } from "node:net";
import { join } from "node:path";
import { shellJoin } from "../../support/quote.ts";
import { lines } from "../../support/text.ts";
import type { BootedGuest } from "./guest.ts";
import { listenIn } from "./sockets.ts";

/**
 * The program that stands in for chroot. It sends the command's length, the command and then its standard input, and
 * gets back lines like the agent's.
 */
const client = `
const [path, _directory, ...argv] = process.argv.slice(2);
const socket = require("node:net").connect(path);
const command = Buffer.from(JSON.stringify(argv));
socket.write(String(command.length).padStart(10) + command);
process.stdin.pipe(socket);
process.exitCode = 255;
require("node:readline").createInterface({ input: socket }).on("line", (line) => {
  const [word, field] = line.split(" ");
  if (word === "exit") process.exitCode = Number(field);
  else process[word].write(Buffer.from(field, "hex"));
});
`;

/**
 * While `work` runs, a program in `directory` takes chroot's arguments and runs the command in the guest. If the guest
 * fails, the signal that `work` gets aborts with the reason.
 */
export async function withChrootBridge(
  guest: BootedGuest,
  directory: string,
  work: (program: string, failed: AbortSignal) => Promise<void>,
): Promise<void> {
  const failed = new AbortController();
  let queue = Promise.resolve();
  const listener = await listenIn(directory, "bridge", (socket) => {
    queue = queue.then(() => serve(guest, socket)).catch((error: unknown) => failed.abort(error));
  });
  const [program, clientFile] = [join(directory, "chroot"), join(directory, "bridge.cjs")];
  await writeFile(clientFile, client);
  const start = `exec ${shellJoin([process.execPath, clientFile, listener.path])} "$@"`;
  await writeFile(program, lines("#!/bin/sh", start), { mode: 0o755 });
  await work(program, failed.signal).finally(listener.close);
}

async function serve(guest: BootedGuest, socket: Socket): Promise<void> {
  const argv: string[] = JSON.parse(await readText(socket, Number(await readText(socket, 10))));
  const status = await guest.run(argv, {
    input: socket.iterator({ destroyOnReturn: false }),
    onOutput: (stream, data) => socket.write(`${stream} ${data.toString("hex")}\n`),
  });
  socket.end(`exit ${status}\n`);
}

async function readText(socket: Socket, bytes: number): Promise<string> {
  for (let data = socket.read(bytes); ; data = socket.read(bytes)) {
    if (data !== null) return String(data);
    await once(socket, "readable");
  }
}
