import {
  CommandError,
  runCommand
} from "./shared.host.command.js";
import {
  isProxyVariable,
  proxyLogin
} from "./shared.support.quote.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/host/proxy-relay.ts
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, request as httpRequest } from "node:http";
import { request as httpsRequest } from "node:https";
import { unescape as unescapeUrl } from "node:querystring";
import { pipeline } from "node:stream";
var relayUser = "bootstrap-vz";
var ProxyRelays = class {
  static {
    __name(this, "ProxyRelays");
  }
  #log;
  #token = randomBytes(16).toString("hex");
  #relays = /* @__PURE__ */ new Map();
  constructor(log) {
    this.#log = log;
  }
  /** What shows that a file names a relay. */
  get tokens() {
    return this.#relays.size > 0 ? [this.#token] : [];
  }
  /** The environment with a relay in the place of each HTTP proxy that has a login. */
  async withoutLogins(env) {
    const replaced = { ...env };
    for (const [name, value] of Object.entries(env)) {
      const proxy = isProxyVariable(name) ? parseProxy(value) : void 0;
      if (!proxy) continue;
      const relay = this.#relays.get(value) ?? this.#start(proxy);
      this.#relays.set(value, relay);
      replaced[name] = await relay;
    }
    return replaced;
  }
  async #start({ url, login }) {
    const isOurs = /* @__PURE__ */ __name(({ headers }) => headers["proxy-authorization"] === basic(`${relayUser}:${this.#token}`), "isOurs");
    const forward = /* @__PURE__ */ __name(({ method, url: path, headers }) => {
      const options = { method, path, headers: { ...headers, "proxy-authorization": basic(login) } };
      const request = url.protocol === "https:" ? httpsRequest(url, { ...options, servername: url.hostname }) : httpRequest(url, options);
      return request.on("error", ({ message }) => this.#log.output(`The proxy ${url.host} failed: ${message}`));
    }, "forward");
    const server = createServer({ requestTimeout: 0 }, (incoming, outgoing) => {
      if (!isOurs(incoming)) return void outgoing.writeHead(407, { "proxy-authenticate": 'Basic realm="build"' }).end();
      const request = forward(incoming).on(
        "response",
        (reply) => pipeline(reply, outgoing.writeHead(reply.statusCode ?? 502, reply.rawHeaders), () => {
        })
      ).on("error", () => outgoing.headersSent ? outgoing.destroy() : outgoing.writeHead(502).end());
      incoming.on("error", () => request.destroy()).pipe(request);
    });
    server.on("connect", (incoming, client, early) => {
      const answer = /* @__PURE__ */ __name((status) => `HTTP/1.1 ${status}\r
\r
`, "answer");
      client.on("error", () => {
      });
      if (!isOurs(incoming))
        return void client.end(answer('407 Login needed\r\nProxy-Authenticate: Basic realm="build"'));
      forward(incoming).on("connect", ({ statusCode, statusMessage }, tunnel, first) => {
        client.write(answer(`${statusCode} ${statusMessage}`));
        client.write(first);
        tunnel.write(early);
        pipeline(client, tunnel, client, () => {
        });
      }).on("error", () => client.end(answer("502 Bad Gateway"))).end();
    });
    await once(server.listen(0, "127.0.0.1").unref(), "listening");
    return `http://${relayUser}:${this.#token}@127.0.0.1:${server.address().port}`;
  }
};
function parseProxy(value) {
  const { user = "", password = "", proxyUrl = "" } = proxyLogin(value) ?? {};
  if (user + password === "" || !/^https?:/i.test(proxyUrl) || !URL.canParse(proxyUrl)) return void 0;
  return { url: new URL(proxyUrl), login: unescapeUrl(`${user}:${password}`) };
}
__name(parseProxy, "parseProxy");
function basic(login) {
  return `Basic ${Buffer.from(login).toString("base64")}`;
}
__name(basic, "basic");

// src/host/host.ts
var systemPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin";
var passedOn = /^((https?|ftp|rsync|all|no)_proxy|SOURCE_DATE_EPOCH)$/i;
var Host = class {
  static {
    __name(this, "Host");
  }
  log;
  env;
  proxyRelays;
  #signal;
  constructor(log, signal, inherited = process.env) {
    this.log = log;
    this.proxyRelays = new ProxyRelays(log);
    this.#signal = signal;
    const settings = Object.entries(inherited).filter(([name]) => passedOn.test(name));
    const path = [systemPath, inherited.PATH].filter(Boolean).join(":");
    this.env = { ...Object.fromEntries(settings), PATH: path, HOME: "/root", LC_ALL: "C.UTF-8" };
  }
  get signal() {
    return this.#signal;
  }
  /** Runs a program and logs its output. Throws unless it succeeds. */
  async exec(argv, options = {}) {
    ensureSuccess(argv, await this.#run(argv, options, false));
  }
  /** Like `exec`, but returns standard output, unlogged and without its last line break. */
  async output(argv, options = {}) {
    return ensureSuccess(argv, await this.attempt(argv, options)).stdout.replace(/\n$/, "");
  }
  /** Runs a program whose failure is an answer, and returns its status and output instead of throwing. */
  attempt(argv, options = {}) {
    return this.#run(argv, options, true);
  }
  /** A cancelled build still has to run the commands of its rollback. */
  ignoreCancellation() {
    this.#signal = void 0;
  }
  async #run(argv, options, capture) {
    const given = { ...this.env, ...options.env };
    const env = options.entersImage ? await this.proxyRelays.withoutLogins(given) : given;
    return runCommand(argv, { ...this.#signal && { signal: this.#signal }, ...options, env, capture, log: this.log });
  }
};
function ensureSuccess(argv, finished) {
  if (finished.status !== 0) throw new CommandError(argv, finished);
  return finished;
}
__name(ensureSuccess, "ensureSuccess");

// src/host/sudo.ts
function isRoot() {
  return process.getuid?.() === 0;
}
__name(isRoot, "isRoot");
function asRoot(argv, mayAsk = false) {
  return isRoot() ? argv : ["sudo", ...mayAsk ? [] : ["--non-interactive"], "--", ...argv];
}
__name(asRoot, "asRoot");

export {
  systemPath,
  Host,
  isRoot,
  asRoot
};
