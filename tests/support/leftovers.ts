import { existsSync, readdirSync, readFileSync, readlinkSync } from "node:fs";
import { join } from "node:path";

/**
 * What builds that worked below this directory have left on the host, as a list of descriptions. `live` is what must
 * go even after SIGKILL; `stored` may wait for `bootstrap-vz cleanup`. Ask before `openDisk`, whose loop device lives
 * on in the mount namespace of any build that starts meanwhile.
 */
export function leftovers(directory) {
  const live = [...mounts(directory), ...loopDevices(directory), ...processes(directory)];
  const stored = [...scratchDirectories(directory), ...namesIn(join(directory, "journal"))];
  return { live, stored };
}

export const nothing = { live: [], stored: [] };

/** Processes and devices come and go while we look. */
function attempt(read) {
  try {
    return read();
  } catch {
    return "";
  }
}

const read = (file) => attempt(() => readFileSync(file, "utf8"));
const namesIn = (directory) => (existsSync(directory) ? readdirSync(directory) : []);

/** Those in a build's scratch directory, as one process sees them. */
function mounts(directory, pid = "self") {
  const lines = read(`/proc/${pid}/mountinfo`).split("\n");
  return lines.filter((line) => line.includes(directory) && line.includes("/.bootstrap-vz-"));
}

function loopDevices(directory) {
  return namesIn("/sys/block").filter((name) => read(`/sys/block/${name}/loop/backing_file`).includes(directory));
}

/** A process in a build's namespaces has its mounts, though it may show the directory nowhere else. */
function processes(directory) {
  const traces = (pid) => [
    ...["root", "cwd"].map((link) => attempt(() => readlinkSync(`/proc/${pid}/${link}`))),
    read(`/proc/${pid}/cmdline`),
    ...mounts(directory, pid),
  ];
  return namesIn("/proc")
    .filter((name) => /^\d+$/.test(name) && traces(name).some((trace) => trace.includes(directory)))
    .map((pid) => `process ${pid}: ${read(`/proc/${pid}/comm`).trim()}`);
}

function scratchDirectories(directory) {
  const names = namesIn(join(directory, "out")).filter((name) => name.startsWith(".") || name.endsWith(".unfinished"));
  return names.map((name) => join("out", name));
}

/** The ids of a process's descendants whose command line holds this text, outermost first. */
export function descendants(pid, text = "") {
  const children = namesIn(`/proc/${pid}/task`).flatMap(
    (task) => read(`/proc/${pid}/task/${task}/children`).match(/\d+/g) ?? [],
  );
  return children.flatMap((child) => [
    ...(read(`/proc/${child}/cmdline`).includes(text) ? [Number(child)] : []),
    ...descendants(child, text),
  ]);
}

/** Stops them all first, so that none gets to react to another's end. */
export function killWithDescendants(pid) {
  const all = [pid, ...descendants(pid)];
  for (const signal of ["SIGSTOP", "SIGKILL"]) for (const each of all) attempt(() => process.kill(each, signal));
}
