import { once } from "node:events";
import { open } from "node:fs/promises";
import { createServer, type Socket } from "node:net";

export interface Listener {
  /** A short path of the socket, for other programs. */
  readonly path: string;
  close(): Promise<void>;
}

/** Listens in a directory that only root may enter. A socket's path holds 107 bytes, so it goes through a descriptor. */
export async function listenIn(directory: string, name: string, accept: (socket: Socket) => void): Promise<Listener> {
  const handle = await open(directory);
  const path = `/proc/${process.pid}/fd/${handle.fd}/${name}`;
  // The program at the other end reports its own failure.
  const server = createServer({ allowHalfOpen: true }, (socket) => accept(socket.on("error", () => {})));
  await once(server.listen(path), "listening");
  return {
    path,
    async close() {
      server.close();
      await handle.close();
    },
  };
}
