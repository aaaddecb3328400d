import { access, constants } from "node:fs/promises";
import { resolve } from "node:path";
import { sum } from "../debian/inventory/sizes.ts";
import { compareContents, type Difference, type FileDifference } from "../disk/contents/compare.ts";
import type { Contents, Reader } from "../disk/contents/disk.ts";
import { readContents } from "../disk/contents/read.ts";
import { eventLog } from "../engine/events.ts";
import { CommandError } from "../host/command.ts";
import { Host } from "../host/host.ts";
import { BuildError, hasCode, InputError, messageOf } from "../support/errors.ts";
import { harmlessLines } from "../support/harmless.ts";
import { formatSize } from "../support/size.ts";
import type { OutputFlags } from "./flags.ts";
import { Printer, printJson } from "./printer.ts";

export interface DiffFlags extends OutputFlags {
  readonly allFiles?: true;
  readonly json?: true;
  readonly installTools?: true;
}

const signs = { added: "+", removed: "-", changed: "~" } as const;

/** Compares two images. As with diff, the exit status is 0 if they are the same, 1 if not, and 2 for any trouble. */
export async function diff(a: string, b: string, flags: DiffFlags): Promise<void> {
  const printer = new Printer(flags);
  const reader = {
    host: new Host(eventLog((event) => printer.event(event))),
    installTools: flags.installTools ?? false,
  };
  for (const file of [a, b]) await checkReadable(file);
  // The kernel cannot mount two btrfs filesystems with one UUID at a time, and locked builds give just that.
  const difference = compareContents(await read(reader, a), await read(reader, b));
  if (flags.json) printJson(difference);
  else if (!difference.same) process.stdout.write(formatDifference(difference, flags));
  process.exitCode = difference.same ? 0 : 1;
}

async function checkReadable(file: string): Promise<void> {
  await access(file, constants.R_OK).catch((error: unknown) => {
    const problem = hasCode(error, "ENOENT") ? "does not exist" : `cannot be read: ${messageOf(error)}`;
    throw InputError.of(`${file} ${problem}`, "check the path and its permissions");
  });
}

async function read(reader: Reader, file: string): Promise<Contents> {
  try {
    return await readContents(reader, resolve(file));
  } catch (error) {
    const cause = (error instanceof CommandError && error.tail.at(-1)) || messageOf(error);
    const fix =
      (error instanceof BuildError && error.fix) ||
      "name a whole tar archive, or a disk without ZFS, LVM or encryption; reading a disk takes root or sudo";
    throw InputError.of(`${file} cannot be compared: ${cause}`, fix);
  }
}

function formatDifference({ bytes, partitions, packages, directories, files }: Difference, flags: DiffFlags): string {
  const versions = [
    ...packages.removed.map(({ name, version }) => ({ name, line: `- ${name} ${version}` })),
    ...packages.added.map(({ name, version }) => ({ name, line: `+ ${name} ${version}` })),
    ...packages.upgraded.map(({ name, from, to }) => ({ name, line: `~ ${name} ${from} -> ${to}` })),
  ];
  const filesByPackage = new Map(versions.map(({ name }): [string, FileDifference[]] => [name, []]));
  const others: FileDifference[] = [];
  for (const file of files) (filesByPackage.get(file.package ?? "") ?? others).push(file);
  const packageLines = versions.map(({ name, line }) => {
    const own = filesByPackage.get(name) ?? [];
    return (
      line +
      note(`${own.length} ${own.length === 1 ? "file" : "files"}`, formatGrowth(sum(own.map(({ growth }) => growth))))
    );
  });
  const fileLine = ({ path, change, details, growth }: FileDifference) =>
    `${signs[change]} ${path}${note(...details, formatGrowth(growth))}`;
  const partitionLine = (sign: string, list: Contents["partitions"]) =>
    `${sign} ${list.map((each) => `${formatSize(each.bytes)} ${each.filesystem}`).join(", ")}`;
  const showsAll = flags.allFiles || others.length === files.length;

  return harmlessLines([
    `Size of all files: ${formatSize(bytes.from)} -> ${formatSize(bytes.to)}${note(formatGrowth(bytes.to - bytes.from))}`,
    ...section(
      "Partitions",
      partitions ? [partitionLine("-", partitions.from), partitionLine("+", partitions.to)] : [],
    ),
    ...section("Packages", packageLines),
    ...section(
      "Largest changes in size",
      directories.map(({ path, bytes }) => `~ ${path}${note(formatGrowth(bytes))}`),
    ),
    ...section(showsAll ? "Files" : "Other files", (showsAll ? files : others).map(fileLine)),
  ]);
}

function section(title: string, content: readonly string[]): string[] {
  return content.length > 0 ? ["", `${title}:`, ...content] : [];
}

function note(...parts: readonly string[]): string {
  const given = parts.filter(Boolean);
  return given.length > 0 ? ` (${given.join(", ")})` : "";
}

function formatGrowth(bytes: number): string {
  return bytes === 0 ? "" : `${bytes > 0 ? "+" : "-"}${formatSize(Math.abs(bytes))}`;
}
