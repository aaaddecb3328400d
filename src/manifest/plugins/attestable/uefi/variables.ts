export interface Variable {
  readonly name: string;
  readonly vendor: Buffer;
  readonly data: Buffer;
}

/** UEFI stores the first three groups of a GUID little-endian. */
function guid(text: string): Buffer {
  const groups = text.split("-").map((group) => Buffer.from(group, "hex"));
  return Buffer.concat(groups.map((group, index) => (index < 3 ? group.reverse() : group)));
}

export const globalVendor = guid("8be4df61-93ca-11d2-aa0d-00e098032b8c");
export const databaseVendor = guid("d719b2cb-3d3a-4596-a3bc-dad00e67656f");
const x509Type = guid("a5c059a1-94e4-4aa7-87b5-ab155c2bf072");

/** Any GUID would do, but it is measured: another one would change every user's PCR7. */
const owner = guid("b0075742-a9b0-4757-82a9-b0075742a900");

export function littleEndian(bytes: 2 | 4 | 8, value: number): Buffer {
  const buffer = Buffer.alloc(8);
  buffer.writeBigUInt64LE(BigInt(value));
  return buffer.subarray(0, bytes);
}

/** A certificate in DER as an entry of a signature list. */
export function signatureEntry(certificate: Buffer): Buffer {
  return Buffer.concat([owner, certificate]);
}

/** The variables that turn Secure Boot on, and let the firmware trust this certificate and no other. */
export function keyVariables(certificate: Buffer): Variable[] {
  const entry = signatureEntry(certificate);
  const sizes = [28 + entry.length, 0, entry.length].map((size) => littleEndian(4, size));
  const data = Buffer.concat([x509Type, ...sizes, entry]);
  return [
    { name: "PK", vendor: globalVendor, data },
    { name: "KEK", vendor: globalVendor, data },
    { name: "db", vendor: databaseVendor, data },
  ];
}
