import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createSecureServer } from "node:https";
import { join } from "node:path";
import { newDirectory } from "./directory.ts";

/**
 * Serves the files that a test puts in `directory` on loopback, also to a client that takes it for its proxy. It runs
 * in the test's own process, so clients must not be started with a `…Sync` function.
 *
 * `requests` lists `{ path, headers }`. `intercept((path) => fault)` spoils replies; a fault is `"drop"` (half the
 * body, then the connection ends), `"cut"` (half the body as the whole), `"reset"`, `"stall"`, `"tamper"` (one byte
 * changed), `"portal"` (a web page), a status such as 404 (with no body, but for 502), or a Buffer to send instead.
 * With `https`, clients have to trust `caFile`.
 */
export async function serveFiles({ https = false } = {}) {
  const home = newDirectory();
  const directory = join(home, "public");
  mkdirSync(directory);
  const requests = [];
  let faultFor = () => undefined;

  const answer = async (request, response) => {
    const path = decodeURIComponent(new URL(request.url, "http://localhost").pathname);
    requests.push({ path, headers: request.headers });
    const fault = await faultFor(path);
    reply(response, Buffer.isBuffer(fault) ? fault : contentOf(join(directory, path)), fault);
  };
  const server = https ? createSecureServer(makeCertificate(home), answer) : createServer(answer);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const { port } = server.address();

  return {
    url: `${https ? "https" : "http"}://127.0.0.1:${port}`,
    port,
    directory,
    caFile: https ? join(home, "ca.crt") : undefined,
    requests,
    intercept(hook = () => undefined) {
      faultFor = hook;
    },
    async stop() {
      server.closeAllConnections();
      await new Promise((resolve) => server.close(resolve));
      rmSync(home, { recursive: true, force: true });
    },
  };
}

function contentOf(file) {
  return statSync(file, { throwIfNoEntry: false })?.isFile() ? readFileSync(file) : undefined;
}

function reply(response, body, fault) {
  if (fault === "stall") return;
  if (fault === "reset") return void response.socket.resetAndDestroy();
  if (fault === "portal")
    return void response.writeHead(200).end("<!DOCTYPE html>\n<title>Sign in to the guest network</title>\n");
  if (fault === 502) return void response.writeHead(502).end("Bad Gateway");
  if (typeof fault === "number" || body === undefined) {
    const challenge = fault === 401 && { "www-authenticate": 'Basic realm="tests"' };
    response.writeHead(typeof fault === "number" ? fault : 404, { "content-length": 0, ...challenge }).end();
    return;
  }
  const middle = body.length >> 1;
  if (fault === "cut") return void response.end(body.subarray(0, middle));
  if (fault === "tamper") body[middle] ^= 1;
  response.writeHead(200, { "content-length": body.length });
  if (fault === "drop") response.write(body.subarray(0, middle), () => response.destroy());
  else response.end(body);
}

function makeCertificate(home) {
  const issue = (name, ...options) => {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", `${name}.key`];
    const certificate = ["-x509", "-days", "2", "-subj", `/CN=test ${name}`, "-out", `${name}.crt`];
    execFileSync("openssl", ["req", ...key, ...certificate, ...options], { cwd: home, stdio: "pipe" });
  };
  issue("ca");
  const extensions = ["subjectAltName=IP:127.0.0.1,DNS:localhost", "basicConstraints=CA:FALSE"];
  issue("server", "-CA", "ca.crt", "-CAkey", "ca.key", ...extensions.flatMap((each) => ["-addext", each]));
  return { key: readFileSync(join(home, "server.key")), cert: readFileSync(join(home, "server.crt")) };
}
