import { createHash } from "node:crypto";
import { BuildError } from "../../../../support/errors.ts";

// EFI programs are PE32+ files. ukify would add the sections too, but it would either bring Python into the image or
// let the build host's version of it decide the measurements.

const sectionHeaderBytes = 40;
const readOnlyData = 0x4000_0040;

/** Offsets within the optional header. */
const field = {
  initializedBytes: 8,
  sectionAlignment: 32,
  fileAlignment: 36,
  imageBytes: 56,
  headerBytes: 60,
  checksum: 64,
  certificateTable: 144,
};

interface Section {
  readonly name: string;
  /** The length of its content. */
  readonly bytes: number;
  readonly offset: number;
  /** The length in the file, padding included. */
  readonly storedBytes: number;
}

function headersOf(program: Buffer) {
  const signature = program.length > 64 && program.toString("latin1", 0, 2) === "MZ" ? program.readUInt32LE(60) : 0;
  if (program.toString("latin1", signature, signature + 4) !== "PE\0\0") {
    throw new BuildError("the kernel is not an EFI program", { fix: "use a kernel that has CONFIG_EFI_STUB" });
  }
  const [sectionCount, symbolTable, optional] = [signature + 6, signature + 12, signature + 24];
  const sectionTable = optional + program.readUInt16LE(signature + 20);
  const sections = Array.from({ length: program.readUInt16LE(sectionCount) }, (_, index): Section => {
    const header = program.subarray(sectionTable + index * sectionHeaderBytes);
    return {
      name: header.toString("latin1", 0, 8).replace(/\0+$/, ""),
      bytes: header.readUInt32LE(8),
      storedBytes: header.readUInt32LE(16),
      offset: header.readUInt32LE(20),
    };
  });
  const read = (name: keyof typeof field) => program.readUInt32LE(optional + field[name]);
  return { sectionCount, symbolTable, optional, sectionTable, sections, read };
}

export function sectionOf(program: Buffer, name: string): Buffer {
  const section = headersOf(program).sections.find((each) => each.name === name);
  if (!section) throw new BuildError(`the unified kernel image has no section ${name}`);
  return program.subarray(section.offset, section.offset + section.bytes);
}

/** A copy of an unsigned program with these sections of data behind its own. */
export function withSections(program: Buffer, added: Readonly<Record<string, Buffer>>): Buffer {
  const { sectionCount, symbolTable, optional, sectionTable, sections, read } = headersOf(program);
  const padded = (data: Buffer) => Buffer.concat([data], roundUp(data.length, read("fileAlignment")));
  // A table of symbols behind the last section would leave a gap, on which signers and firmwares disagree.
  const head = padded(
    program.subarray(0, Math.max(...sections.map(({ offset, storedBytes }) => offset + storedBytes))),
  );
  head.fill(0, symbolTable, symbolTable + 8);
  const parts = [head];
  let [count, offset, address] = [sections.length, head.length, read("imageBytes")];
  for (const [name, content] of Object.entries(added)) {
    const header = sectionTable + count++ * sectionHeaderBytes;
    if (header + sectionHeaderBytes > read("headerBytes")) throw new BuildError(`systemd-stub has no room for ${name}`);
    const stored = padded(content);
    head.fill(0, header, header + sectionHeaderBytes).write(name, header, "latin1");
    for (const [index, value] of [content.length, address, stored.length, offset].entries())
      head.writeUInt32LE(value, header + 8 + 4 * index);
    head.writeUInt32LE(readOnlyData, header + 36);
    parts.push(stored);
    offset += stored.length;
    address = roundUp(address + content.length, read("sectionAlignment"));
  }
  head.writeUInt16LE(count, sectionCount);
  head.writeUInt32LE(read("initializedBytes") + offset - head.length, optional + field.initializedBytes);
  head.writeUInt32LE(address, optional + field.imageBytes);
  head.writeUInt32LE(0, optional + field.checksum);
  return Buffer.concat(parts);
}

/** The digest that firmware measures and a signature covers. Signing a program does not change it. */
export function authenticodeDigest(program: Buffer, algorithm: string): Buffer {
  const { optional, sections, read } = headersOf(program);
  const [checksum, certificateTable] = [optional + field.checksum, optional + field.certificateTable];
  const stored = sections.filter(({ storedBytes }) => storedBytes > 0).sort((a, b) => a.offset - b.offset);
  const hashedBytes = stored.reduce((sum, { storedBytes }) => sum + storedBytes, read("headerBytes"));
  const ranges = [
    [0, checksum],
    [checksum + 4, certificateTable],
    [certificateTable + 8, read("headerBytes")],
    ...stored.map(({ offset, storedBytes }) => [offset, offset + storedBytes]),
    [hashedBytes, program.length - program.readUInt32LE(certificateTable + 4)],
  ];
  const hash = createHash(algorithm);
  for (const [start, end] of ranges) hash.update(program.subarray(start, end));
  return hash.digest();
}

function roundUp(value: number, unit: number): number {
  return Math.ceil(value / unit) * unit;
}
