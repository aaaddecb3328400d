import {
  describeFailures,
  parseProbeReport,
  reportOnConsole
} from "./shared.aws.settings.checks.js";
import {
  linesOf
} from "./shared.support.text.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/disk/ranges.ts
function subtract(whole, ranges) {
  const left = [];
  let position = whole.start;
  const sentinel = { start: whole.end, end: whole.end };
  for (const { start, end } of [...ranges.toSorted((a, b) => a.start - b.start), sentinel]) {
    const stop = Math.min(start, whole.end);
    if (stop > position) left.push({ start: position, end: stop });
    position = Math.max(position, end);
  }
  return left;
}
__name(subtract, "subtract");
function shift({ start, end }, offset) {
  return { start: start + offset, end: end + offset };
}
__name(shift, "shift");
function blocksOf(ranges, blockSize) {
  const blocks = /* @__PURE__ */ new Set();
  for (const { start, end } of ranges) {
    for (let index = Math.floor(start / blockSize); index * blockSize < end; index++) blocks.add(index);
  }
  return [...blocks].sort((a, b) => a - b);
}
__name(blocksOf, "blocksOf");

// src/debian/boot/transcript.ts
import { stripVTControlCharacters } from "node:util";
var fatalMessages = [
  [/Kernel panic - not syncing/, "the kernel panicked"],
  [/No bootable device|No bootable option or device|UEFI Interactive Shell/, "the firmware found nothing to boot"],
  [/BdsDxe: failed to load .*: Access Denied/, "Secure Boot refused the disk's boot program"],
  [/^grub( rescue)?>|Failed to boot both default and fallback/m, "grub could not start a kernel"],
  [/^\(initramfs\)|Gave up waiting for root/m, "the initramfs could not mount the root filesystem"],
  [/You are in emergency mode/, "the system fell into emergency mode"]
];
var Transcript = class {
  static {
    __name(this, "Transcript");
  }
  text;
  constructor(raw) {
    const withBreaks = raw.replace(new RegExp("\\p{Cc}\\[\\d+;\\d+H|\\r+\\n?", "gu"), "\n");
    const withoutColours = withBreaks.replace(new RegExp("\\p{Cc}\\[[\\d;:]*m", "gu"), "");
    this.text = stripVTControlCharacters(withoutColours).replace(/[^\P{Cc}\n\t]/gu, "");
  }
  /** Why this boot will never finish, if the console says so. */
  get fatalProblem() {
    return fatalMessages.find(([pattern]) => pattern.test(this.text))?.[1];
  }
  /** A panic before the first program has run is most often the emulator's fault, and does not come again. */
  get panickedEarly() {
    return this.text.includes("Kernel panic") && !/Run \/init|Loading, please wait|VFS: /.test(this.text);
  }
  get showsLogin() {
    return /\blogin: /.test(this.text);
  }
  /** What systemd has marked as failed. */
  get failures() {
    return [...this.text.matchAll(/\[FAILED\] (.*)/g)].map(([, what = ""]) => what);
  }
  /** The first unit that failed, as the probe or else systemd has told it. What follows is often only its effect. */
  get firstFailure() {
    const [reported] = describeFailures(parseProbeReport(reportOnConsole(this.text)));
    return reported ?? /\[(?:FAILED| TIME )\] (.*)/.exec(this.text)?.[1];
  }
  /** A problem, with the last lines that may explain it. */
  explain(problem) {
    return [problem, "  The console ended with:", ...this.end(40).map((line) => `    ${line}`)].join("\n");
  }
  /** Why a boot did not finish, with the first failure on its way. */
  withFirstFailure(problem) {
    const { firstFailure } = this;
    return firstFailure ? `${problem}. The first failure: ${firstFailure}` : problem;
  }
  end(count) {
    return linesOf(this.text.replace(/[ \t]+$/gm, "")).slice(-count);
  }
};

export {
  subtract,
  shift,
  blocksOf,
  Transcript
};
