import { deflateSync } from "node:zlib";
import { littleEndian, type Variable } from "./variables.ts";

// The two forms in which a firmware is given its keys. virt-fw-vars writes both, but bookworm does not have it.

/** Non-volatile, readable at boot and at run time, and changed only by a signed update with a later time. */
const attributes = littleEndian(4, 0x27);
const noTime = Buffer.alloc(16);

/** A zlib header that announces a preset dictionary, and the Adler-32 of AWS's. A stream need not refer to it. */
const headerWithDictionary = Buffer.from("78f96bb7d9f7", "hex");

/** The `UefiData` of an AMI. */
export function awsStore(variables: readonly Variable[]): string {
  const sized = (data: Buffer) => [littleEndian(8, data.length), data];
  const records = variables.flatMap(({ name, vendor, data }) => [
    ...[...sized(Buffer.from(name)), ...sized(data), vendor, attributes],
    ...[noTime, ...sized(Buffer.alloc(32))],
  ]);
  const stream = deflateSync(Buffer.concat([littleEndian(8, variables.length), ...records]));
  const version = littleEndian(4, 0);
  const body = Buffer.concat([version, headerWithDictionary, stream.subarray(2)]);
  return Buffer.concat([Buffer.from("AMZNUEFI"), littleEndian(4, crc32c(body)), body]).toString("base64");
}

function crc32c(data: Buffer): number {
  let crc = ~0;
  for (const byte of data) {
    crc ^= byte;
    for (let bit = 0; bit < 8; bit++) crc = (crc >>> 1) ^ (crc & 1 ? 0x82f63b78 : 0);
  }
  return ~crc >>> 0;
}

/** A copy of one of OVMF's or AAVMF's files of variables that holds these and no others. */
export function edk2Store(template: Buffer, variables: readonly Variable[]): Buffer {
  const records = variables.map(({ name, vendor, data }) => {
    const [isAdded, counter, keyIndex] = [Buffer.from("aa553f00", "hex"), littleEndian(8, 0), littleEndian(4, 0)];
    const wideName = Buffer.from(`${name}\0`, "utf16le");
    const sizes = [littleEndian(4, wideName.length), littleEndian(4, data.length)];
    const record = Buffer.concat([isAdded, attributes, counter, noTime, keyIndex, ...sizes, vendor, wideName, data]);
    return Buffer.concat([record, Buffer.alloc(-record.length & 3, 0xff)]);
  });
  // The store follows the header of the firmware volume, and has one of 28 bytes itself.
  const store = template.readUInt16LE(48);
  const copy = Buffer.from(template).fill(0xff, store + 28, store + template.readUInt32LE(store + 16));
  Buffer.concat(records).copy(copy, store + 28);
  return copy;
}
