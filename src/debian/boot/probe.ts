import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { interpreterOf, withUnixLines } from "../../host/files/script-text.ts";
import type { Root } from "../../host/root.ts";
import { shellJoin, shellQuote } from "../../support/quote.ts";
import { lines, linesOf } from "../../support/text.ts";
import { emergencyScript, probeDirectory, probeScript } from "./probe-script.ts";
import type { Check, ProbeSettings } from "./settings.ts";

/** The name of the virtio port on which the probe reports. */
export const probePort = "bootstrap-vz.probe";

/** The checks' working directory, if the copy has it. */
export const checkFilesDirectory = `${probeDirectory}/files`;

const probeUnit = "bootstrap-vz-probe.service";

/** Starts each line of a report on the console. */
export const consoleMark = "bootstrap-vz probe:";

type ProbeFile = [path: string, content: string | Buffer];

/** Adds a service to a throwaway copy of the image that waits for the end of the boot, runs the checks and reports. */
export async function installProbe(root: Root, { checks = [], allow_failed = [] }: ProbeSettings): Promise<void> {
  const toPort = lines(
    `until [ -e /dev/virtio-ports/${probePort} ]; do sleep 1; done`,
    `exec >/dev/virtio-ports/${probePort} 2>&1`,
  );
  const files: ProbeFile[] = [
    [`${probeDirectory}/probe`, toPort + probeScript(allow_failed)],
    [`${probeDirectory}/emergency`, toConsole(emergencyScript)],
    ...filesOfChecks(checks),
  ];
  for (const [path, content] of files) await root.write(path, content, { mode: 0o755 });
  await addUnit(root, probeUnit, "basic.target", ["[Service]", `ExecStart=/bin/sh ${probeDirectory}/probe`]);
  // The report has to be on the console before the announcement of emergency mode, at which the test ends.
  await addUnit(root, "bootstrap-vz-emergency.service", "emergency.target", [
    ...["DefaultDependencies=no", "Before=emergency.service"],
    ...["[Service]", "Type=oneshot", "TimeoutStartSec=30", `ExecStart=-/bin/sh ${probeDirectory}/emergency`],
  ]);
}

async function addUnit(root: Root, unit: string, wantedBy: string, settings: readonly string[]): Promise<void> {
  await root.write(`/etc/systemd/system/${unit}`, lines("[Unit]", "Description=Boot test", ...settings));
  await root.symlink(`../${unit}`, `/etc/systemd/system/${wantedBy}.wants/${unit}`);
}

/** The files that let `sh -e DIRECTORY/check-NUMBER` run each check. */
export function filesOfChecks(checks: readonly Check[], directory = probeDirectory): ProbeFile[] {
  return checks.flatMap((check, index) => filesOfCheck(check, `${directory}/check-${index + 1}`));
}

function filesOfCheck(check: Check, path: string): ProbeFile[] {
  if (typeof check === "string") return [[path, lines(check)]];
  const script = `${path}-${basename(check.file)}`;
  const content = withUnixLines(readFileSync(check.file));
  const { argv } = interpreterOf(content.toString().split("\n", 1)[0] ?? "", script);
  return [
    [path, lines(shellJoin(["exec", ...argv]))],
    [script, content],
  ];
}

/**
 * Wraps a script so that it reports through the kernel's log. Another writer, such as the login prompt, may garble a
 * line on the console, so the `done` line is repeated and gives the number of failures.
 */
function toConsole(script: string): string {
  return `say() { printf '<2>${consoleMark} %.500s\\n' "$1" >/dev/kmsg; }
failed=0
{
${script}} 2>&1 | while IFS= read -r line; do
  case $line in
    done) for round in $(seq 30); do say "done $failed"; sleep 10; done; break ;;
    failed\\ *) failed=$((failed + 1)) ;;
  esac
  say "$line"
done
`;
}

/** The probe as a cloud's user data. It reads the checks that are files. */
export function probeUserData(
  checks: readonly Check[],
  powerOffAfterMinutes: number,
  allowedToFail: readonly string[] = [],
): string {
  const probe: ProbeFile = [`${probeDirectory}/probe`, toConsole(probeScript(allowedToFail))];
  return lines(
    "#!/bin/sh -e",
    `mkdir -p ${probeDirectory}`,
    ...[probe, ...filesOfChecks(checks)].map(
      ([path, content]) => `${shellJoin(["printf", "%s", content.toString()])} >${shellQuote(path)}`,
    ),
    `chmod +x ${probeDirectory}/*`,
    `systemd-run --no-block --unit=${probeUnit} /bin/sh ${probeDirectory}/probe`,
    `systemd-run --no-block --on-active=${powerOffAfterMinutes}min systemctl poweroff`,
  );
}

/** What the probe has written among the console's other lines. */
export function reportOnConsole(console: string): string {
  return lines(...linesOf(console).flatMap((line) => line.split(`${consoleMark} `).slice(1, 2)));
}

export function describeFailures({ failures }: ProbeReport, checks: readonly Check[] = []): string[] {
  return failures.map(({ what, output }) => {
    const check = checks[Number(what.replace("check ", "")) - 1];
    const subject = check ? `${what} (${typeof check === "string" ? check.trim() : basename(check.file)})` : what;
    const verdict = what.startsWith("restarts ")
      ? `${what.replace("restarts", "unit")} keeps restarting`
      : `${subject} failed`;
    return [verdict, ...output.map((line) => `    ${line}`)].join("\n");
  });
}

export interface ProbeReport {
  readonly done: boolean;
  /** The units or the check that were still at work when the probe last looked. */
  readonly waitingFor: string;
  /** `what` is `unit NAME`, `restarts NAME` or `check NUMBER`. */
  readonly failures: readonly { readonly what: string; readonly output: readonly string[] }[];
}

export function parseProbeReport(text: string): ProbeReport {
  const failures: { what: string; output: string[] }[] = [];
  let waitingFor = "";
  const entries = linesOf(text).map((line) => line.split(/ (.*)/s, 2));
  for (const [kind, rest = ""] of entries) {
    if (kind === "waiting") waitingFor = rest;
    if (kind === "failed") failures.push({ what: rest, output: [] });
    if (kind === "output") failures.at(-1)?.output.push(rest);
  }
  const counts = entries.map(([kind, rest = ""]) => (kind === "done" && Number.parseInt(rest, 10)) || 0);
  if (failures.length < Math.max(0, ...counts))
    failures.push({ what: "a unit or check whose line on the console is garbled", output: [] });
  return { done: entries.some(([kind]) => kind === "done"), waitingFor, failures };
}
