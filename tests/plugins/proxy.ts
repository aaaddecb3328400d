import { once } from "node:events";
import { createServer, request } from "node:http";

/** An HTTP proxy on loopback that wants a login, and passes requests on to these host names only. */
export async function startProxy({ username, password, hosts }) {
  const login = `Basic ${Buffer.from(`${username}:${password}`).toString("base64")}`;
  const passed = [];
  const server = createServer((incoming, outgoing) => {
    const { "proxy-authorization": given, ...headers } = incoming.headers;
    if (given !== login) return outgoing.writeHead(407, { "proxy-authenticate": "Basic" }).end();
    if (!hosts.includes(new URL(incoming.url).hostname)) return outgoing.writeHead(403).end();
    passed.push(incoming.url);
    request(incoming.url, { headers }, (reply) => reply.pipe(outgoing.writeHead(reply.statusCode, reply.headers)))
      .on("error", () => outgoing.destroy())
      .end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  return {
    port: server.address().port,
    passed,
    stop() {
      server.closeAllConnections();
      server.close();
    },
  };
}
