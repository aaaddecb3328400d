import { createReadStream } from "node:fs";
import { relative, resolve } from "node:path";
import { buffer } from "node:stream/consumers";
import { hasCode, InputError, ifExists, messageOf } from "../support/errors.ts";
import { limits, tooLarge } from "./limits.ts";

// biome-ignore lint/suspicious/noControlCharactersInRegex: it is these that we look for
const controlCharacter = /[\x00-\x08\x0b\x0e-\x1f\x7f]/;

/** Gives the bytes of a file, or undefined if there is no such file. */
export type FileReader = (path: string) => Promise<Uint8Array | undefined>;

/** The bytes of an input file, or an InputError that says why there are none. */
export async function readDocument(
  file: string,
  workingDirectory = ".",
  read = diskReader(workingDirectory),
): Promise<Buffer> {
  const bytes = await read(resolve(workingDirectory, file));
  if (!bytes) throw InputError.of(`${file} does not exist`, "check the path");
  return Buffer.from(bytes);
}

/** Reads from the disk. Its faults name a file in or below the working directory from there. */
export function diskReader(workingDirectory: string): FileReader {
  return async (path) => {
    const fromHere = relative(workingDirectory, path) || ".";
    const file = fromHere.startsWith("../") ? path : fromHere;
    // One byte past the limit is enough to know, and a device or a pipe has no size to ask for.
    const bytes = await ifExists(buffer(createReadStream(path, { end: limits.bytes }))).catch((error: unknown) => {
      if (hasCode(error, "EISDIR")) throw InputError.of(`${file} is a directory`, "name a manifest or recipe in it");
      throw InputError.of(`${file} cannot be read: ${messageOf(error)}`, "check the path and its permissions");
    });
    if (bytes && bytes.length > limits.bytes) throw tooLarge(file);
    return bytes;
  };
}

/** The text of a file as any editor may have saved it, with no byte-order mark and with `\n` ending its lines. */
export function decodeText(bytes: Buffer, file: string): string {
  if (bytes.length > limits.bytes) throw tooLarge(file);
  const text = decode(bytes, file)
    .replace(/^\uFEFF+/, "")
    .replace(/\r*\n|\r/g, "\n")
    // DOS tools end a file with Ctrl+Z.
    .replace(/\cZ$/, "");
  const found = controlCharacter.exec(text);
  if (!found) return text;
  const before = text.slice(0, found.index).split("\n");
  throw InputError.of(
    `this is not plain text: it holds the control character 0x${found[0].charCodeAt(0).toString(16).padStart(2, "0")}`,
    "check that this is the right file, and save it as UTF-8",
    { file, line: before.length, column: (before.at(-1)?.length ?? 0) + 1 },
  );
}

function decode(bytes: Buffer, file: string): string {
  const encoding = wideEncoding(bytes);
  // Bytes of some code page become U+FFFD, which the parsers let pass in a comment and nowhere else.
  if (!encoding) return bytes.toString("utf8");
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const start = { file, line: 1, column: 1 };
    throw InputError.of("the file starts like UTF-16 but is not, or is cut short", "save it as UTF-8", start);
  }
}

/** Without a byte-order mark, the zero half of the first character tells, as it does in the YAML standard. */
function wideEncoding([first, second]: Buffer): string | undefined {
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return undefined;
}
