import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, request as httpRequest, type IncomingMessage, type RequestOptions } from "node:http";
import { request as httpsRequest } from "node:https";
import type { AddressInfo } from "node:net";
import { unescape as unescapeUrl } from "node:querystring";
import { pipeline } from "node:stream";
import type { Log } from "../support/log.ts";
import { isProxyVariable, proxyLogin } from "../support/url.ts";
import type { Environment } from "./command.ts";

const relayUser = "bootstrap-vz";

/**
 * Keeps a proxy's login from the programs in the image, some of which need the proxy. They get a relay on loopback
 * instead, which adds the login. Its own password keeps the host's other users out, and is void once the build ends.
 */
export class ProxyRelays {
  readonly #log: Log;
  readonly #token = randomBytes(16).toString("hex");
  readonly #relays = new Map<string, Promise<string>>();

  constructor(log: Log) {
    this.#log = log;
  }

  /** What shows that a file names a relay. */
  get tokens(): string[] {
    return this.#relays.size > 0 ? [this.#token] : [];
  }

  /** The environment with a relay in the place of each HTTP proxy that has a login. */
  async withoutLogins(env: Environment): Promise<Environment> {
    const replaced = { ...env };
    for (const [name, value] of Object.entries(env)) {
      const proxy = isProxyVariable(name) ? parseProxy(value) : undefined;
      if (!proxy) continue;
      const relay = this.#relays.get(value) ?? this.#start(proxy);
      this.#relays.set(value, relay);
      replaced[name] = await relay;
    }
    return replaced;
  }

  async #start({ url, login }: UpstreamProxy): Promise<string> {
    const isOurs = ({ headers }: IncomingMessage) =>
      headers["proxy-authorization"] === basic(`${relayUser}:${this.#token}`);
    const forward = ({ method, url: path, headers }: IncomingMessage) => {
      const options: RequestOptions = { method, path, headers: { ...headers, "proxy-authorization": basic(login) } };
      // The Host header names the origin, so TLS has to be told the proxy's name.
      const request =
        url.protocol === "https:"
          ? httpsRequest(url, { ...options, servername: url.hostname })
          : httpRequest(url, options);
      return request.on("error", ({ message }) => this.#log.output(`The proxy ${url.host} failed: ${message}`));
    };
    const server = createServer({ requestTimeout: 0 }, (incoming, outgoing) => {
      if (!isOurs(incoming)) return void outgoing.writeHead(407, { "proxy-authenticate": 'Basic realm="build"' }).end();
      const request = forward(incoming)
        .on("response", (reply) =>
          pipeline(reply, outgoing.writeHead(reply.statusCode ?? 502, reply.rawHeaders), () => {}),
        )
        .on("error", () => (outgoing.headersSent ? outgoing.destroy() : outgoing.writeHead(502).end()));
      incoming.on("error", () => request.destroy()).pipe(request);
    });
    server.on("connect", (incoming, client, early) => {
      const answer = (status: string) => `HTTP/1.1 ${status}\r\n\r\n`;
      client.on("error", () => {});
      if (!isOurs(incoming))
        return void client.end(answer('407 Login needed\r\nProxy-Authenticate: Basic realm="build"'));
      forward(incoming)
        .on("connect", ({ statusCode, statusMessage }, tunnel, first) => {
          client.write(answer(`${statusCode} ${statusMessage}`));
          client.write(first);
          tunnel.write(early);
          pipeline(client, tunnel, client, () => {});
        })
        .on("error", () => client.end(answer("502 Bad Gateway")))
        .end();
    });
    await once(server.listen(0, "127.0.0.1").unref(), "listening");
    return `http://${relayUser}:${this.#token}@127.0.0.1:${(server.address() as AddressInfo).port}`;
  }
}

interface UpstreamProxy {
  readonly url: URL;
  /** `user:password`, decoded. */
  readonly login: string;
}

function parseProxy(value: string): UpstreamProxy | undefined {
  const { user = "", password = "", proxyUrl = "" } = proxyLogin(value) ?? {};
  if (user + password === "" || !/^https?:/i.test(proxyUrl) || !URL.canParse(proxyUrl)) return undefined;
  return { url: new URL(proxyUrl), login: unescapeUrl(`${user}:${password}`) };
}

function basic(login: string): string {
  return `Basic ${Buffer.from(login).toString("base64")}`;
}
