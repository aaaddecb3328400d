import { stripVTControlCharacters } from "node:util";
import { linesOf } from "../../support/text.ts";
import { describeFailures, parseProbeReport, reportOnConsole } from "./probe.ts";

const fatalMessages: readonly (readonly [RegExp, string])[] = [
  [/Kernel panic - not syncing/, "the kernel panicked"],
  [/No bootable device|No bootable option or device|UEFI Interactive Shell/, "the firmware found nothing to boot"],
  [/BdsDxe: failed to load .*: Access Denied/, "Secure Boot refused the disk's boot program"],
  [/^grub( rescue)?>|Failed to boot both default and fallback/m, "grub could not start a kernel"],
  [/^\(initramfs\)|Gave up waiting for root/m, "the initramfs could not mount the root filesystem"],
  [/You are in emergency mode/, "the system fell into emergency mode"],
];

/** What a serial console has shown, as plain text. */
export class Transcript {
  readonly text: string;

  constructor(raw: string) {
    // Firmware moves the cursor where others would end the line.
    const withBreaks = raw.replace(/\p{Cc}\[\d+;\d+H|\r+\n?/gu, "\n");
    // Node does not know the colours with colons that systemd uses.
    const withoutColours = withBreaks.replace(/\p{Cc}\[[\d;:]*m/gu, "");
    this.text = stripVTControlCharacters(withoutColours).replace(/[^\P{Cc}\n\t]/gu, "");
  }

  /** Why this boot will never finish, if the console says so. */
  get fatalProblem(): string | undefined {
    return fatalMessages.find(([pattern]) => pattern.test(this.text))?.[1];
  }

  /** A panic before the first program has run is most often the emulator's fault, and does not come again. */
  get panickedEarly(): boolean {
    return this.text.includes("Kernel panic") && !/Run \/init|Loading, please wait|VFS: /.test(this.text);
  }

  get showsLogin(): boolean {
    return /\blogin: /.test(this.text);
  }

  /** What systemd has marked as failed. */
  get failures(): string[] {
    return [...this.text.matchAll(/\[FAILED\] (.*)/g)].map(([, what = ""]) => what);
  }

  /** The first unit that failed, as the probe or else systemd has told it. What follows is often only its effect. */
  get firstFailure(): string | undefined {
    const [reported] = describeFailures(parseProbeReport(reportOnConsole(this.text)));
    return reported ?? /\[(?:FAILED| TIME )\] (.*)/.exec(this.text)?.[1];
  }

  /** A problem, with the last lines that may explain it. */
  explain(problem: string): string {
    return [problem, "  The console ended with:", ...this.end(40).map((line) => `    ${line}`)].join("\n");
  }

  /** Why a boot did not finish, with the first failure on its way. */
  withFirstFailure(problem: string): string {
    const { firstFailure } = this;
    return firstFailure ? `${problem}. The first failure: ${firstFailure}` : problem;
  }

  end(count: number): string[] {
    return linesOf(this.text.replace(/[ \t]+$/gm, "")).slice(-count);
  }
}
