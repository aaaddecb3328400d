import { chmod, chown, readFile, stat } from "node:fs/promises";
import { BuildError, ifExists } from "../../support/errors.ts";
import { MiB } from "../../support/size.ts";
import { writeTemporaryFile } from "../../support/temporary.ts";
import type { Argv } from "../command.ts";
import type { Host } from "../host.ts";
import type { TreeContext } from "../tree.ts";

type Context = Pick<TreeContext, "host" | "workspace">;

const byteOrderMark = /^\xef\xbb\xbf/;
const largestScript = 16 * MiB;
const utf16Mark = /^(\xff\xfe|\xfe\xff)/;

/**
 * A script without its byte-order mark, and with LF for CRLF. A script that holds binary data, such as an installer
 * that unpacks itself, keeps its carriage returns.
 */
export function withUnixLines(script: Buffer): Buffer {
  const text = script.toString("latin1").replace(byteOrderMark, "");
  return Buffer.from(savedWithCrlf(text) ? text.replace(/\r+(\n|$)/g, "$1") : text, "latin1");
}

/** Only the first line decides. After an LF there, CRLF lines are data, such as a patch in a here-document. */
function savedWithCrlf(text: string): boolean {
  return !text.includes("\0") && /^[^\n]*\r(\n|$)/.test(text);
}

/** Reads a script that is about to run. */
export async function readScript({ log }: Pick<Host, "log">, file: string): Promise<Buffer> {
  const saved = await readFile(file);
  if (utf16Mark.test(saved.toString("latin1", 0, 2)))
    throw new BuildError(`${file} is saved as UTF-16, which no shell reads`, { fix: "save it as UTF-8" });
  const script = withUnixLines(saved);
  const index = script.includes(0) ? -1 : script.indexOf("\r\n");
  if (index >= 0) {
    const line = script.toString("latin1", 0, index).split("\n").length;
    log.warn(
      `${file}:${line} ends in CRLF and the first line does not, so the carriage return stays. Unless that is meant, save the file with LF`,
    );
  }
  return script;
}

/** A copy of the script `file` with Unix lines, if it needs one. */
export async function unixCopyOf({ host, workspace }: Context, file: string): Promise<string | undefined> {
  const stats = await ifExists(stat(file));
  // A program that is no script may be large.
  if (!stats?.isFile() || stats.size > largestScript) return undefined;
  const script = await readScript(host, file);
  if (script.length === stats.size) return undefined;
  const copy = await writeTemporaryFile(workspace.scratch, "script", script);
  await chown(copy, stats.uid, stats.gid);
  await chmod(copy, stats.mode);
  return copy;
}

/**
 * While `work` runs, the script `file` of the host has Unix lines. A script finds the files beside it by its own path,
 * so the copy is mounted over it, which only the worker's mount namespace sees.
 */
export async function withUnixScript(context: Context, file: string | undefined, work: () => Promise<void>) {
  const { host } = context;
  const copy = file && (await unixCopyOf(context, file));
  if (!copy) return work();
  await host.exec(["mount", "--bind", copy, file]);
  // The mount also goes after a cancellation.
  await work().finally(() => host.exec(["umount", "--lazy", file], { signal: new AbortController().signal }));
}

/** A shell script stops at its first failing line, whatever its own first line says. */
export function interpreterOf(firstLine: string, path: string): { argv: Argv; isBash: boolean } {
  if (!firstLine.startsWith("#!")) return { argv: ["bash", "-eE", "-o", "pipefail", path], isBash: true };
  const [, shell, rest = ""] = /^#!\s*(?:\S*\/env\s+(?:-S\s*)?)?(?:\S*\/)?(bash|dash|sh)(\s.*)?$/.exec(firstLine) ?? [];
  if (shell === undefined) return { argv: [path], isBash: false };
  // bash wants its long options first, and a lone dash ends the options.
  const flags = rest.split(/\s+/).filter((word) => !/^-{0,2}$/.test(word));
  return { argv: [shell, ...flags, shell === "bash" ? "-eE" : "-e", path], isBash: shell === "bash" };
}
