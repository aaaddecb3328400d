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

// src/host/guard/guard.ts
import { spawn } from "node:child_process";
import { once } from "node:events";
import { openSync } from "node:fs";

// src/host/guard/filter.ts
var processors = {
  x64: {
    abis: [
      { id: 3221225534, faked: [175, 313, 176, 167, 168], uname: 63, socket: 41 },
      { id: 1073741827, faked: [128, 350, 129, 87, 115], uname: 122, socket: 359 }
    ],
    seccomp: 317,
    setns: 308,
    ppoll: 271
  },
  arm64: {
    abis: [
      { id: 3221225655, faked: [105, 273, 106, 224, 225], uname: 160, socket: 198 },
      { id: 1073741864, faked: [128, 379, 129, 87, 115], uname: 122, socket: 281 }
    ],
    seccomp: 277,
    setns: 268,
    ppoll: 73
  }
};
var fields = { number: 0, abi: 4, socketFamily: 16, socketProtocol: 32 };
var verdicts = { allow: 2147418112, succeed: 327680, askSupervisor: 2143289344 };
var netlinkFamily = 16;
var netfilterProtocol = 12;
var load = /* @__PURE__ */ __name((field) => [32, 0, 0, fields[field]], "load");
var answer = /* @__PURE__ */ __name((verdict) => [6, 0, 0, verdicts[verdict]], "answer");
var ifEqual = /* @__PURE__ */ __name((value, ...body) => [[21, 0, body.length, value], ...body], "ifEqual");
function seccompFilter({ abis }, supervised = {}) {
  const firewallSocket = [
    load("socketFamily"),
    ...ifEqual(netlinkFamily, load("socketProtocol"), ...ifEqual(netfilterProtocol, answer("askSupervisor")))
  ];
  const rulesOf = /* @__PURE__ */ __name(({ faked, uname, socket }) => [
    load("number"),
    ...faked.flatMap((number) => ifEqual(number, answer("succeed"))),
    ...supervised.uname ? ifEqual(uname, answer("askSupervisor")) : [],
    ...supervised.firewall ? ifEqual(socket, ...firewallSocket) : [],
    answer("allow")
  ], "rulesOf");
  const program = [load("abi"), ...abis.flatMap((abi) => ifEqual(abi.id, ...rulesOf(abi))), answer("allow")];
  const bytes = Buffer.alloc(program.length * 8);
  for (const [index, [code, ifTrue, ifFalse, operand]] of program.entries()) {
    bytes.set([code, 0, ifTrue, ifFalse], index * 8);
    bytes.writeUInt32LE(operand, index * 8 + 4);
  }
  return bytes.toString("hex");
}
__name(seccompFilter, "seccompFilter");

// src/host/guard/supervisor.ts
var passingPrefix = "BOOTSTRAP_VZ_PASSING_";
var supervisor = /* @__PURE__ */ __name(({ seccomp, setns, ppoll, abis: [{ uname }] }) => String.raw`
my ($supervised_filter, $plain_filter, $network, $release, @command) = @ARGV;
my ($PIDFD_OPEN, $PIDFD_GETFD) = (434, 438);
my ($RECEIVE, $SEND, $ADD_FD) = (0xc0502100, 0xc0182101, 0x40182103);
my ($SET_FILTER, $SPEC_ALLOW, $NEW_LISTENER, $CONTINUE, $POLLIN, $CLOEXEC) = (1, 4, 8, 1, 1, 0x80000);
my ($AF_NETLINK, $NETLINK_NETFILTER, $SOL_SOCKET, $SO_SNDBUFFORCE) = (16, 12, 1, 32);

sub load_filter {
  my ($program, $flags) = (pack("H*", $_[0]), $_[1]);
  my $header = pack "S x6 P", length($program) / 8, $program;
  syscall ${seccomp}, $SET_FILTER, $SPEC_ALLOW | $flags, $header;
}

sub write_uname {
  my ($pid, $address) = @_;
  open my $personality, "<", "/proc/$pid/personality" or return;
  return if hex(<$personality>) & 0xff;
  my $names = "\0" x 390;
  syscall ${uname}, $names;
  substr($names, 130, 65) = pack "Z65", $release;
  open my $memory, "+<", "/proc/$pid/mem" or return;
  sysseek($memory, $address, 0) && syswrite($memory, $names) ? 0 : undef;
}

sub lend_socket {
  my ($listener, $id, $type) = @_;
  socket my $socket, $AF_NETLINK, $type, $NETLINK_NETFILTER or return;
  # A large rule set needs a buffer that only the host's root may ask for.
  setsockopt $socket, $SOL_SOCKET, $SO_SNDBUFFORCE, 1 << 26;
  ioctl $listener, $ADD_FD, my $request = pack "Q L L L L", $id, 0, fileno $socket, 0, $type & $CLOEXEC;
}

sub supervise {
  my ($line, $pid) = @_;
  chdir "/";
  # A script may signal its whole process group and go on. Without an answer, its calls would then fail.
  $SIG{$_} = "IGNORE" for qw(HUP INT QUIT TERM);
  open $_, "+<", "/dev/null" for *STDIN, *STDOUT, *STDERR;
  my $namespace;
  syscall ${setns}, fileno $namespace, 0 if open $namespace, "<", $network;
  my $process = syscall $PIDFD_OPEN, $pid, 0;
  syswrite $line, syscall($PIDFD_GETFD, $process, 0, 0) < 0 ? "n" : "y";
  sysread $line, my $number, 16 or return;
  open my $listener, "+<&=", syscall $PIDFD_GETFD, $process, $number + 0, 0 or return;
  close $line;
  for (;;) {
    my $poll = pack "i s s", fileno $listener, $POLLIN, 0;
    next if syscall(${ppoll}, $poll, 1, 0, 0, 0) < 0;
    return unless unpack("x6 s", $poll) & $POLLIN;
    ioctl $listener, $RECEIVE, my $question = "\0" x 256 or next;
    my ($id, $caller, $first, $second) = unpack "Q L x20 Q Q", $question;
    my $result = $first == $AF_NETLINK ? lend_socket($listener, $id, $second) : write_uname($caller, $first);
    ioctl $listener, $SEND, my $reply = pack "Q q l L", $id, $result // 0, 0, defined $result ? 0 : $CONTINUE;
  }
}

socketpair my $line, my $other_end, 1, 1, 0;
my $pid = $$ + 0;
unless (fork // die "fork: $!\n") {
  close $line;
  # The command must find no child that it has not started.
  supervise($other_end, $pid) unless fork // 1;
  exit;
}
wait;
close $other_end;
sysread $line, my $can_supervise, 1;
my $listener = $can_supervise eq "y" ? load_filter($supervised_filter, $NEW_LISTENER) : -1;
if ($listener < 0) { load_filter($plain_filter, 0) } else { syswrite $line, $listener; sysread $line, $_, 1 }
close $line;

delete $ENV{PERL_BADLANG};
/^${passingPrefix}(.*)/ and $ENV{$1} = delete $ENV{$_} for keys %ENV;
exec @command or die "$command[0]: $!\n";
`, "supervisor");

// src/host/guard/guard.ts
var dropped = ["net_admin", "sys_module", "sys_time", "sys_boot", "audit_control"].map((name) => `-${name}`).join();
var withoutCapabilities = ["setpriv", `--bounding-set=${dropped}`, `--inh-caps=${dropped}`, "--"];
var KernelGuard = class {
  static {
    __name(this, "KernelGuard");
  }
  #firewallNamespace;
  /** With `kernelRelease`, that is what `uname` tells every program. */
  async around(env, kernelRelease = "") {
    const processor = processors[process.arch];
    if (!processor) return { launcher: withoutCapabilities, env };
    this.#firewallNamespace ??= newNetworkNamespace().catch(() => void 0);
    const network = await this.#firewallNamespace;
    const supervised = seccompFilter(processor, { uname: kernelRelease !== "", firewall: network !== void 0 });
    const settings = [supervised, seccompFilter(processor), network ?? "", kernelRelease];
    const passing = Object.entries(env).map(([name, value]) => [name.replace(/^(?=PERL)/, passingPrefix), value]);
    return {
      launcher: ["perl", "-e", supervisor(processor), ...settings, ...withoutCapabilities],
      env: { ...Object.fromEntries(passing), PERL_BADLANG: "0" }
    };
  }
  /** Like `around`, for a command that another program starts. `env` becomes arguments, so it must hold no secret. */
  async prefix(env = {}, kernelRelease) {
    const guarded = await this.around(env, kernelRelease);
    return ["env", ...Object.entries(guarded.env).map(([name, value]) => `${name}=${value}`), ...guarded.launcher];
  }
};
async function newNetworkNamespace() {
  const holder = spawn("unshare", ["--user", "--net", "sh", "-c", "echo; read -r _"], {
    env: { PATH: "/usr/bin:/bin" }
  });
  await Promise.race([once(holder.stdout, "data"), once(holder, "close")]);
  try {
    return `/proc/${process.pid}/fd/${openSync(`/proc/${holder.pid}/ns/net`, "r")}`;
  } finally {
    holder.kill();
  }
}
__name(newNetworkNamespace, "newNetworkNamespace");

// src/host/proxy-relay.ts
import { randomBytes } from "node:crypto";
import { once as once2 } from "node:events";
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
      const answer2 = /* @__PURE__ */ __name((status) => `HTTP/1.1 ${status}\r
\r
`, "answer");
      client.on("error", () => {
      });
      if (!isOurs(incoming))
        return void client.end(answer2('407 Login needed\r\nProxy-Authenticate: Basic realm="build"'));
      forward(incoming).on("connect", ({ statusCode, statusMessage }, tunnel, first) => {
        client.write(answer2(`${statusCode} ${statusMessage}`));
        client.write(first);
        tunnel.write(early);
        pipeline(client, tunnel, client, () => {
        });
      }).on("error", () => client.end(answer2("502 Bad Gateway"))).end();
    });
    await once2(server.listen(0, "127.0.0.1").unref(), "listening");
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
  kernelGuard = new KernelGuard();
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
    const isGuarded = options.entersImage && !options.unguarded;
    const start = isGuarded ? await this.kernelGuard.around(env, options.kernelRelease) : { env };
    const own = { ...this.#signal && { signal: this.#signal }, capture, log: this.log };
    return runCommand(argv, { ...own, ...options, ...start });
  }
};
function ensureSuccess(argv, finished) {
  if (finished.status !== 0) throw new CommandError(argv, finished);
  return finished;
}
__name(ensureSuccess, "ensureSuccess");

// src/host/sudo.ts
import { existsSync, readlinkSync } from "node:fs";
function isRoot() {
  return process.getuid?.() === 0;
}
__name(isRoot, "isRoot");
var hostUsers = "user:[4026531837]";
function inUserNamespace() {
  const link = "/proc/self/ns/user";
  return existsSync(link) && readlinkSync(link) !== hostUsers;
}
__name(inUserNamespace, "inUserNamespace");
function asRoot(argv, mayAsk = false) {
  return isRoot() ? argv : ["sudo", ...mayAsk ? [] : ["--non-interactive"], "--", ...argv];
}
__name(asRoot, "asRoot");

export {
  isRoot,
  inUserNamespace,
  asRoot,
  systemPath,
  Host
};
