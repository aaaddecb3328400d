import { lstat, mkdir, readdir } from "node:fs/promises";
import { Socket } from "node:net";
import { dirname, isAbsolute, join, resolve } from "node:path";
import type { BuildEvent, Outcome } from "../engine/events.ts";
import { describeFailure } from "../engine/failure.ts";
import type { BuildRequest } from "../engine/request.ts";
import { version } from "../support/version.ts";
import { defaultCacheDirectory } from "../worker/environment.ts";
import { stopSignals } from "../worker/exit-status.ts";
import { cleanUp, startBuild } from "../worker/start.ts";
import { pack, unpack } from "./archive.ts";
import { type FromServer, heartbeatMs, type Order, silenceLimitMs, type ToServer } from "./messages.ts";
import { Wire } from "./wire.ts";
import { withWorkDirectory } from "./work-directory.ts";

type ServerWire = Wire<ToServer, FromServer>;

/** Unlike /tmp, /var/tmp is rarely held in memory. */
const defaultWorkspace = "/var/tmp";

/** The far end of a remote build: a front end like the others, whose user is on its standard input and output. */
export async function serve(): Promise<void> {
  // Unlike process.stdout, a socket does not block this process when the connection stalls.
  const output = new Socket({ fd: 1, readable: false });
  const wire: ServerWire = new Wire(process.stdin, output);
  const hangUp = () => {
    process.stdin.destroy();
    output.destroy();
  };
  for (const signal of stopSignals) process.on(signal, hangUp);
  const watchdog = setInterval(() => performance.now() - wire.heardAt > silenceLimitMs && hangUp(), heartbeatMs);
  try {
    await wire.send({ type: "hello", version });
    const order = await wire.receive();
    if (order?.type !== "order") return;
    const served = withWorkDirectory(order.workspace ?? defaultWorkspace, (top) => runOrder(order, top, wire));
    await served.catch((error: unknown) => sendFailure(error, wire));
  } finally {
    clearInterval(watchdog);
    hangUp();
  }
}

/** The client may still be sending, and reads our answer only once all of that has been taken. */
async function sendFailure(error: unknown, wire: ServerWire): Promise<void> {
  const { problem, fix } = describeFailure(error);
  const failure = { kind: "build", problem: `on the server: ${problem}`, fix } as const;
  await wire.send({ type: "ended", outcome: { failure }, outputsFollow: false });
  await wire.drain();
}

/** The client's files and its output directory get their own paths again, below `top`. */
async function runOrder(order: Order, top: string, wire: ServerWire): Promise<void> {
  await unpack(wire.receiveBytes(), top, ["--same-permissions"]);
  const outputs = join(top, order.destination);
  const { workingDirectory, file } = order.request;
  // The way to a parent's files leads through the manifest's directory, though nothing in it may have been sent.
  const directories = [order.destination, workingDirectory, dirname(resolve(workingDirectory, file))];
  for (const path of directories) await mkdir(join(top, path), { recursive: true });
  const sent = await changeTimes(outputs);

  const outcome = await build(order, relocate(order, top), wire);
  const made = [...(await changeTimes(outputs))].flatMap(([name, time]) => (sent.get(name) === time ? [] : [name]));
  const outputsFollow = made.length > 0 && outcome.failure?.kind !== "cancelled";
  await wire.send({ type: "ended", outcome: withoutPrefix(outcome, top), outputsFollow });
  if (outputsFollow) await wire.sendBytes(pack(outputs, made, ["--no-recursion"]));
}

async function build({ runId, environment }: Order, request: BuildRequest, wire: ServerWire): Promise<Outcome> {
  Object.assign(process.env, environment);
  const onEvent = (event: BuildEvent) => void wire.send({ type: "event", event });
  const running = startBuild(request, { runId, onEvent, output: wire.output });
  const cancelOnMessageOrHangUp = async () => {
    while (await wire.receive()) running.cancel();
    running.cancel();
  };
  void cancelOnMessageOrHangUp();
  const outcome = await running.outcome;
  // The server may have no command of its own with which someone could clean up after a killed worker.
  const left = outcome.failure && (await cleanUp({ runId, onEvent, output: wire.output }));
  if (left) onEvent({ type: "log", level: "warning", message: left.problem });
  return outcome;
}

function relocate({ request, destination, files, cacheDirectory }: Order, top: string): BuildRequest {
  return {
    ...request,
    file: isAbsolute(request.file) ? join(top, request.file) : request.file,
    workingDirectory: join(top, request.workingDirectory),
    movedFiles: Object.fromEntries(files.map((path) => [path, join(top, path)])),
    options: {
      ...request.options,
      outputDirectory: join(top, destination),
      cacheDirectory: request.options.cacheDirectory && (cacheDirectory ?? defaultCacheDirectory()),
    },
  };
}

function withoutPrefix(outcome: Outcome, top: string): Outcome {
  return JSON.parse(JSON.stringify(outcome), (_key, value) =>
    typeof value === "string" ? value.replaceAll(top, "") : value,
  );
}

/** When each entry below a directory last changed. A recipe's scripts leave outputs that no result lists. */
async function changeTimes(
  directory: string,
  below = ".",
  times = new Map<string, number>(),
): Promise<Map<string, number>> {
  for (const name of await readdir(join(directory, below))) {
    if (name.startsWith(".bootstrap-vz-")) continue;
    const stats = await lstat(join(directory, below, name));
    times.set(join(below, name), stats.ctimeMs);
    if (stats.isDirectory()) await changeTimes(directory, join(below, name), times);
  }
  return times;
}
