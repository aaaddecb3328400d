// relay.mjs PORT SOCKET COMMAND…: while the command runs, the port on loopback leads to the Unix socket.
import { spawn } from "node:child_process";
import { connect, createServer } from "node:net";
import { pipeline } from "node:stream";

const [port, socketPath, program, ...args] = process.argv.slice(2);

createServer((client) => pipeline(client, connect(socketPath), client, () => {})).listen(port, "127.0.0.1", () => {
  spawn(program, args, { stdio: "inherit" }).on("exit", (status) => process.exit(status ?? 1));
});
