import {
  Wire,
  heartbeatMs,
  lostConnection,
  moveInto,
  pack,
  packPaths,
  unpack
} from "./shared.remote.wire.js";
import {
  StrayLines,
  bundleDirectory,
  cancellation
} from "./shared.worker.launch.js";
import "./shared.host.privilege.trial.js";
import "./shared.worker.protocol.js";
import {
  serverEnvironment
} from "./shared.worker.environment.js";
import {
  describeFailure
} from "./shared.engine.failure.js";
import {
  planRequest
} from "./shared.planning.plan.js";
import {
  composeManifest
} from "./shared.manifest.complete.js";
import {
  providers
} from "./shared.manifest.schema.manifest.js";
import "./shared.aws.calls.metadata.js";
import "./shared.engine.globs.js";
import {
  checkValue,
  conform,
  isRecipe
} from "./shared.document.validate.js";
import {
  Findings,
  matching,
  parseYaml,
  pathsOf
} from "./shared.engine.as-user.js";
import {
  decodeRequest,
  decodeText,
  nodeAt
} from "./shared.engine.request.js";
import "./shared.qemu.tpm.js";
import "./shared.disk.lock.js";
import "./shared.host.tar.js";
import "./shared.engine.graph.phases.js";
import "./shared.debian.boot.transcript.js";
import "./shared.aws.settings.checks.js";
import "./shared.support.temporary.js";
import "./shared.disk.lvm.js";
import "./shared.disk.layout.js";
import "./shared.engine.flock.js";
import "./shared.host.mounts.js";
import "./shared.support.time.js";
import {
  nearest
} from "./shared.support.nearest.js";
import {
  version
} from "./shared.support.version.js";
import "./shared.support.redact.js";
import "./shared.support.json.js";
import "./shared.host.shell.js";
import "./shared.host.sudo.js";
import "./shared.support.text.js";
import "./shared.support.size.js";
import {
  drained,
  ownOutputs
} from "./shared.host.command.js";
import {
  shellJoin
} from "./shared.support.quote.js";
import {
  BuildError,
  InputError,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/remote/choose.ts
import { existsSync } from "node:fs";

// src/remote/client.ts
import { access, constants, mkdir, rm } from "node:fs/promises";
import { join } from "node:path";

// src/remote/ssh.ts
import { spawn } from "node:child_process";
import { buffer } from "node:stream/consumers";
var options = [
  "BatchMode=yes",
  "StrictHostKeyChecking=yes",
  "UpdateHostKeys=no",
  "RequestTTY=no",
  "ClearAllForwardings=yes",
  "ForwardAgent=no",
  "ForwardX11=no",
  // A shared connection would outlive ours, and hide its end from the server.
  "ControlPath=none",
  "ConnectTimeout=60",
  "ServerAliveInterval=15",
  "ServerAliveCountMax=8",
  "LogLevel=ERROR"
];
var runSentBundle = [
  "command -v node >/dev/null || { echo node was not found on the PATH of an ssh command >&2; exit 127; }",
  "bundle=$(mktemp -d)",
  `trap 'rm -rf "$bundle"' EXIT`,
  "trap : HUP INT PIPE TERM",
  `head -c "$1" | tar -xzf - --no-same-owner -C "$bundle"`,
  `echo '{"type":"module"}' >"$bundle/package.json"`,
  `node "$bundle/cli.js" serve`
].join("; ");
async function openSession(server2) {
  if (server2.server_bin) return ssh(server2, [server2.server_bin, "serve"]);
  const bundle = await buffer(pack(bundleDirectory, ["."], ["--gzip", "--exclude=./types"]));
  const session = ssh(server2, ["sh", "-ec", runSentBundle, "sh", String(bundle.length)]);
  session.stdin.write(bundle);
  return session;
}
__name(openSession, "openSession");
function ssh({ address, port: port2, username, keyfile, known_hosts }, command) {
  const own = [
    ...port2 ? [`Port=${port2}`] : [],
    ...keyfile ? [`IdentityFile=${quotePath(keyfile)}`, "IdentitiesOnly=yes"] : [],
    ...known_hosts ? [`UserKnownHostsFile=${quotePath(known_hosts)}`, "GlobalKnownHostsFile=/dev/null"] : []
  ];
  const flags = [...[...options, ...own].flatMap((option) => ["-o", option]), ...username ? ["-l", username] : []];
  const session = spawn("ssh", [...flags, "--", address, shellJoin(command)], { detached: true });
  session.stdin.on("error", () => {
  });
  return session;
}
__name(ssh, "ssh");
function quotePath(path) {
  return `"${path.replace(/["\\]/g, "\\$&").replaceAll("%", "%%")}"`;
}
__name(quotePath, "quotePath");

// src/remote/client.ts
var RemoteSession = class {
  static {
    __name(this, "RemoteSession");
  }
  ended;
  #server;
  #order;
  #onEvent;
  #stray;
  #ssh;
  /** Set while the server is building, and so has something to roll back. */
  #building;
  #outcome = {};
  #cancelled = false;
  constructor(server2, order, onEvent) {
    this.#server = server2;
    this.#order = order;
    this.#onEvent = onEvent;
    this.#stray = new StrayLines(onEvent);
    this.ended = this.#run().then(
      () => this.#outcome,
      (error) => this.#failedOutcome(error)
    );
  }
  cancel() {
    this.#cancelled = true;
    if (this.#building) void this.#building.send({ type: "cancel" });
    else this.abandon();
  }
  abandon() {
    this.#cancelled = true;
    this.#ssh?.kill();
  }
  async #run() {
    const { destination, runId } = this.#order;
    const incoming = join(destination, `.bootstrap-vz-${runId}`);
    await requireWritable(destination);
    const ssh2 = await openSession(this.#server);
    const closed = new Promise((resolve2) => ssh2.once("close", resolve2));
    this.#ssh = ssh2;
    this.#stray.collectFrom(ssh2);
    if (this.#cancelled) ssh2.kill();
    try {
      await this.#exchange(new Wire(ssh2.stdout, ssh2.stdin), incoming);
    } finally {
      ssh2.stdout.destroy();
      ssh2.stdin.end();
      await closed;
      await rm(incoming, { recursive: true, force: true });
    }
  }
  async #exchange(wire, incoming) {
    this.#checkHello(await this.#receive(wire));
    const heartbeat = setInterval(() => wire.sendHeartbeat(), heartbeatMs);
    try {
      await wire.send(this.#order);
      await wire.sendBytes(packPaths(this.#order.files));
      if (!await this.#relayEvents(wire)) return;
      this.#onEvent({ type: "log", level: "info", message: "Fetching the outputs" });
      await mkdir(incoming);
      await unpack(wire.receiveBytes(), incoming, ["--no-same-permissions"]);
      await moveInto(incoming, this.#order.destination);
    } finally {
      clearInterval(heartbeat);
    }
  }
  #checkHello(message) {
    const { address, server_bin } = this.#server;
    if (message?.type !== "hello") {
      const needs = server_bin ? `${server_bin} must be this bootstrap-vz command` : "the server needs Node 20 or later";
      throw new BuildError(`bootstrap-vz could not be started on ${address}`, {
        fix: `ssh must log in without a prompt and know the host's key, and ${needs}`
      });
    }
    if (message.version !== version) {
      throw new BuildError(`${address} has bootstrap-vz ${message.version}, and this is ${version}`, {
        fix: "install the same version there, or remove server_bin so that this one is sent"
      });
    }
  }
  /** Passes on the build's events. Returns whether outputs follow. */
  async #relayEvents(wire) {
    this.#building = wire;
    for (let message = await this.#receive(wire); message; message = await this.#receive(wire)) {
      if (message.type === "event") this.#onEvent(message.event);
      await drained(ownOutputs());
      if (message.type !== "ended") continue;
      this.#building = void 0;
      this.#outcome = message.outcome;
      return message.outputsFollow;
    }
    throw lostConnection();
  }
  #receive(wire) {
    return wire.receive((line) => this.#stray.add(line));
  }
  /** The outcome of a session that broke off. Published AMIs stay in the result, but not the files, which never came. */
  #failedOutcome(error) {
    const { result, failure: first } = this.#outcome;
    const own = this.#cancelled ? cancellation : describeFailure(error);
    const output = this.#stray.lines;
    return { ...result && { result: { ...result, artifacts: [] } }, failure: first ?? { ...own, output } };
  }
};
async function requireWritable(directory) {
  try {
    await mkdir(directory, { recursive: true });
    await access(directory, constants.W_OK);
  } catch (error) {
    const problem = `no output can be written in ${directory}: ${messageOf(error)}`;
    throw InputError.of(problem, "name another directory with --output-dir");
  }
}
__name(requireWritable, "requireWritable");

// src/remote/servers.ts
import { readFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";

// src/remote/schema.ts
var text = { type: "string", minLength: 1 };
var secret = { ...text, "x-secret": true };
var port = { type: "integer", minimum: 1, maximum: 65535 };
var localFile = { ...text, "x-path": "manifest" };
var serverPath = { type: "string", pattern: "^/", "x-fix": "write an absolute path on the server" };
var word = matching(/^[\w.:%][\w.:%@-]*$/, "write one word, with no leading dash");
function map(properties, required = []) {
  return { type: "object", additionalProperties: false, properties, required };
}
__name(map, "map");
var accessKeys = { "access-key": secret, "secret-key": secret };
var bundleKeys = { certificate: text, "private-key": secret, "user-id": text };
var proxyKeys = { address: text, port, username: secret, password: secret, persistent: { type: "boolean" } };
var sshKeys = {
  address: word,
  port,
  username: word,
  password: secret,
  keyfile: localFile,
  known_hosts: localFile,
  server_bin: serverPath,
  workspace: serverPath,
  cache_dir: serverPath
};
var abilities = [.../* @__PURE__ */ new Set([...providers.map(({ name }) => name), "ec2", "ec2-ebs", "ec2-s3", "recipe"])];
var server = map(
  {
    type: { type: "string", enum: ["local", "ssh"] },
    release: { ...text, description: "a label for --release" },
    can_bootstrap: { type: "array", minItems: 1, items: { type: "string", enum: abilities } },
    ...sshKeys,
    build_settings: map({
      guest_additions: serverPath,
      apt_proxy: map(proxyKeys, ["address", "port"]),
      "ec2-credentials": map({ ...accessKeys, ...bundleKeys }, Object.keys(accessKeys)),
      "s3-region": text
    }),
    run_settings: map({
      boot_test: map({ timeout: { type: "integer", minimum: 1 }, checks: { type: "array", items: text } }),
      "ec2-credentials": map(accessKeys, Object.keys(accessKeys)),
      docker: map({ machine: text })
    })
  },
  ["type", "release", "can_bootstrap"]
);
var serversSchema = {
  type: "object",
  minProperties: 1,
  propertyNames: { pattern: "^[\\w.-]+$", "x-fix": "use letters, digits, dots and dashes" },
  additionalProperties: server
};

// src/remote/servers.ts
async function readServers(file, workingDirectory) {
  const path = resolve(workingDirectory, file);
  const bytes = await readFile(path).catch((error) => {
    throw InputError.of(`${file} cannot be read: ${messageOf(error)}`, "name a list of build servers");
  });
  const root = parseYaml(decodeText(bytes, file), file);
  const findings = new Findings(root);
  const places = { manifest: dirname(path), "working-directory": workingDirectory };
  const { value } = checkValue(conform(root, serversSchema, findings), serversSchema, findings, places);
  findings.throwErrors();
  const servers = Object.entries(value).map(([name, server2]) => ({ ...server2, name }));
  for (const server2 of servers) checkServer(server2, findings);
  findings.throwErrors();
  return { servers, findings };
}
__name(readServers, "readServers");
function checkServer(server2, findings) {
  const { name } = server2;
  const warn = /* @__PURE__ */ __name((path, reason) => findings.aboutKey("warning", [name, ...path], `${path.join(".")} is not used: ${reason}`, "remove it"), "warn");
  if (server2.type === "local") {
    for (const key of Object.keys(sshKeys)) if (key in server2) warn([key], "the server is local");
  } else if (!("address" in server2)) {
    findings.error([name], `${name}.address is missing`, "add the server's host name or IP address");
  } else if ("password" in server2) {
    warn(["password"], "ssh logs in with a key, and sudo must need no password");
  }
  if (server2.run_settings?.docker) warn(["run_settings", "docker"], "no test starts a Docker machine");
  if (server2.build_settings?.["s3-region"]) warn(["build_settings", "s3-region"], "s3 bundles are not built");
}
__name(checkServer, "checkServer");

// src/remote/choose.ts
async function chooseServer(asked, choice) {
  const { servers, findings } = await readServers(choice.servers, asked.workingDirectory);
  const manifest = isRecipe(decodeRequest(asked)) ? void 0 : composeManifest(asked).root;
  const abilities2 = manifest ? abilitiesFor(manifest) : ["recipe"];
  const server2 = firstFitting(servers, abilities2, choice);
  if (server2 instanceof InputError) {
    await planRequest(asked);
    throw server2;
  }
  const request = { ...asked, overrides: [...manifest ? overridesOf(server2, manifest) : [], ...asked.overrides] };
  if (!manifest && (server2.build_settings || server2.run_settings)) {
    const problem = `the settings of ${server2.name} change manifests, and this is a recipe`;
    findings.warn([server2.name], problem, "use -t and -e");
  }
  const plan = await planRequest(request);
  const remote = server2.type === "ssh" ? overSsh(server2, request, plan, findings) : void 0;
  const unsent = remote ? plan.inputs.undeclared.map(({ diagnostic }) => unsentWarning(diagnostic)) : [];
  return { request, plan, warnings: [...findings.warnings, ...plan.warnings, ...unsent], server: remote };
}
__name(chooseServer, "chooseServer");
function unsentWarning(undeclared) {
  return {
    ...undeclared,
    problem: `${undeclared.problem}, so the server is sent only the files that the manifest names`
  };
}
__name(unsentWarning, "unsentWarning");
function lowercaseAt(manifest, ...path) {
  const node = nodeAt(manifest, path);
  return node?.kind === "scalar" ? node.typed.toLowerCase() : void 0;
}
__name(lowercaseAt, "lowercaseAt");
function abilitiesFor(manifest) {
  const provider = lowercaseAt(manifest, "provider", "name");
  if (provider !== "ec2") return provider ? [provider] : [];
  return [lowercaseAt(manifest, "volume", "backing") === "s3" ? "ec2-s3" : "ec2-ebs", provider];
}
__name(abilitiesFor, "abilitiesFor");
function firstFitting(servers, abilities2, choice) {
  const { servers: file, name, release } = choice;
  const named = servers.filter((server2) => name === void 0 || server2.name === name);
  const matching2 = named.filter((server2) => release === void 0 || server2.release === release);
  const able = matching2.find(({ can_bootstrap }) => abilities2.some((each) => can_bootstrap.includes(each)));
  if (able) return able;
  const list = /* @__PURE__ */ __name((some, key) => [...new Set(some.map((each) => each[key]))], "list");
  if (named.length === 0) {
    const names = list(servers, "name");
    const suggestion = nearest(name ?? "", names) ?? `one of ${names.join(", ")}`;
    return InputError.of(`${file} has no server named ${name}`, `write ${suggestion}`);
  }
  if (matching2.length === 0) {
    const problem = `${name ?? `every server in ${file}`} has another release than ${release}`;
    return InputError.of(problem, `write one of ${list(named, "release").join(", ")}`);
  }
  return InputError.of(
    `no chosen server in ${file} can bootstrap ${abilities2[0]}`,
    `add ${abilities2[0]} to can_bootstrap of ${list(matching2, "name").join(" or ")}, or choose another server`
  );
}
__name(firstFitting, "firstFitting");
function overridesOf({ build_settings: build = {}, run_settings: run = {} }, manifest) {
  const has = /* @__PURE__ */ __name((...path) => nodeAt(manifest, path) !== void 0, "has");
  const settings = {
    "plugins.apt_proxy": build.apt_proxy,
    "boot_test.timeout": run.boot_test?.timeout,
    "boot_test.checks": run.boot_test?.checks,
    ...has("provider", "guest_additions") && { "provider.guest_additions": build.guest_additions },
    ...lowercaseAt(manifest, "provider", "name") === "ec2" && { "provider.credentials": build["ec2-credentials"] },
    ...has("plugins", "ec2_launch") && { "plugins.ec2_launch.credentials": run["ec2-credentials"] }
  };
  return Object.entries(settings).flatMap(
    ([key, value]) => value === void 0 ? [] : `${key}=${JSON.stringify(value)}`
  );
}
__name(overridesOf, "overridesOf");
function overSsh(server2, request, plan, findings) {
  for (const key of ["keyfile", "known_hosts"]) {
    const file = server2[key];
    if (file && !existsSync(file)) findings.warn([server2.name, key], `${file} does not exist`, "correct the path");
  }
  const publishes = request.options.publish && ["ec2", "recipe"].includes(plan.provider);
  const order = {
    type: "order",
    request,
    destination: plan.workspace,
    // An absolute path that is not here may well be on the server.
    files: pathsOf(plan.inputs).filter((file) => file !== server2.build_settings?.guest_additions && existsSync(file)),
    environment: serverEnvironment({ publishes }),
    workspace: server2.workspace,
    cacheDirectory: server2.cache_dir
  };
  return { name: server2.name, connect: /* @__PURE__ */ __name((runId, onEvent) => new RemoteSession(server2, { ...order, runId }, onEvent), "connect") };
}
__name(overSsh, "overSsh");
export {
  chooseServer
};
