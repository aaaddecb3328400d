import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test } from "vitest";
import { download } from "../../src/host/download.ts";
import { Host } from "../../src/host/host.ts";
import { aptWaitsAfter } from "../../src/host/network/apt-fetch.ts";
import { withRetries } from "../../src/host/network/retries.ts";
import { failInTurn } from "../debian/network/faults.ts";
import { serveFiles } from "../support/file-server.ts";
import { recordingLog } from "../support/log.ts";
import { scratch } from "../support/scratch.ts";
import { sha256Of } from "../support/workshop.ts";

const quick = { attempts: 3, pauseMs: 0, silenceMs: 1000, deadlineMs: 60_000 };

async function start() {
  const [server, log, file] = [await serveFiles(), recordingLog(), join(scratch(), "tool")];
  onTestFinished(() => server.stop());
  writeFileSync(join(server.directory, "tool"), "the whole tool");
  const right = sha256Of(join(server.directory, "tool"));
  const fetch = ({ sha256 = right, signal, ...patience } = {}) =>
    download(new Host(log, signal), `${server.url}/tool?token=hidden`, file, sha256, {
      patience: { ...quick, ...patience },
    });
  return { server, log, file, fetch };
}

test("a download outlasts each kind of fault, and the log says what it waits for", async () => {
  const { server, log, file, fetch } = await start();
  const { remaining } = failInTurn(server, [/tool/]);
  await fetch();
  expect([readFileSync(file, "utf8"), remaining()]).toEqual(["the whole tool", []]);
  expect(log.text()).toMatch(/Trying again: \S+ is answered with 502.*Waiting for http.*stays silent.*a web page/s);
  expect(log.text()).not.toContain("hidden");
});

test.each([
  [404, 1, /is answered with 404 Not Found/],
  [503, 3, /is answered with 503 Service Unavailable/],
  ["portal", 3, /a web page came in place of http/],
  ["tamper", 2, /has the SHA-256 \w+, but \w+ was expected/],
])("the lasting fault %s is named after %i requests", async (fault, requests, message) => {
  const { server, fetch } = await start();
  server.intercept(() => fault);
  await expect(fetch({ silenceMs: 60_000 })).rejects.toThrow(message);
  expect(server.requests).toHaveLength(requests);
});

test.each([
  ["starts anew for a program that gets further each time", [1, 2, 3], "done"],
  ["ends one that always stops at the same file", [2, 2, 2], "the server stays silent when asked for files"],
])("the deadline %s", async (_, linesBeforeSilence, outcome) => {
  const patience = { attempts: 5, pauseMs: 0, silenceMs: 400, deadlineMs: 1400 };
  const transfer = { what: "files", destinations: [], patience };
  const fetching = withRetries(new Host(recordingLog()), transfer, async ({ signal, onLine }) => {
    const count = linesBeforeSilence.shift();
    for (let line = 0; line < count; line++) onLine(`Get:${line}`);
    if (count) await sleep(60_000, undefined, { signal });
  });
  expect(
    await fetching.then(
      () => "done",
      ({ message }) => message,
    ),
  ).toBe(outcome);
});

test("the deadline ends the wait for a silent server, however many attempts are left", async () => {
  const { server, fetch } = await start();
  server.intercept(() => "stall");
  await expect(fetch({ attempts: 1e6, silenceMs: 100, deadlineMs: 500 })).rejects.toThrow("the server stays silent");
});

test("a cancellation ends a pause", async () => {
  const [{ server, log, fetch }, cancel] = [await start(), new AbortController()];
  server.intercept(() => 503);
  const fetching = fetch({ pauseMs: 3_600_000, deadlineMs: 1e9, silenceMs: 60_000, signal: cancel.signal });
  await expect.poll(log.text).toContain("Trying again in 3600 s");
  cancel.abort();
  await expect(fetching).rejects.toThrow(/abort/);
});

describe("a program that takes longer than the deadline is left alone", () => {
  const run = (script, more) => {
    const [host, file] = [new Host(recordingLog()), join(scratch(), "file")];
    const transfer = { what: "a file", destinations: [file], patience: { ...quick, deadlineMs: 1000 }, ...more };
    return withRetries(host, transfer, (options) => host.exec(["sh", "-c", script, file], options));
  };

  test("while bytes arrive", async () => {
    await expect(run('for each in $(seq 30); do echo >>"$0"; sleep 0.05; done')).resolves.toBeUndefined();
  });

  test("while a package's script runs, even one that prints what apt does", async () => {
    const printed = [
      "Need to get 1 kB",
      "Fetched 1 kB",
      "Setting up fonts (1) ...",
      "Get:1 http://fonts.example a.zip",
    ];
    const script = `printf '${printed.join("\\n")}\\n'; sleep 1.5`;
    await expect(run(script, { waitsAfter: aptWaitsAfter() })).resolves.toBeUndefined();
  });
});
