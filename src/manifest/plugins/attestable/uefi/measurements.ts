import { createHash } from "node:crypto";
import { authenticodeDigest, sectionOf } from "./pe.ts";
import { databaseVendor, globalVendor, keyVariables, littleEndian, signatureEntry } from "./variables.ts";

export const registers = ["PCR4", "PCR7", "PCR12"] as const;

/** SHA-384 in lower-case hex. PCR4 tells what has booted, PCR7 who may sign that, and PCR12 what was added from outside. */
export type Measurements = Readonly<Record<(typeof registers)[number], string>>;

const hash = (...parts: readonly Buffer[]) => createHash("sha384").update(Buffer.concat(parts)).digest();
const separator = hash(Buffer.alloc(4));
const nothing = Buffer.alloc(0);

/** What the TPM holds once the firmware has started this unified kernel image. A certificate means Secure Boot. */
export function predict(uki: Buffer, certificate?: Buffer): Measurements {
  return {
    PCR4: afterEvents(programEvents(uki, certificate !== undefined)),
    PCR7: afterEvents(keyEvents(certificate)),
    PCR12: afterEvents([]),
  };
}

export function measurementsFrom(read: (register: keyof Measurements, index: number) => string): Measurements {
  return Object.fromEntries(registers.map((register, index) => [register, read(register, index)])) as Measurements;
}

/** A sentence for each register that is not as predicted. */
export function differences(predicted: Measurements, measured: Measurements): string[] {
  return registers
    .filter((register) => measured[register] !== predicted[register])
    .map((register) => `${register} is ${measured[register]}, but was predicted as ${predicted[register]}`);
}

function afterEvents(digests: readonly Buffer[]): string {
  return digests.reduce((register, digest) => hash(register, digest), Buffer.alloc(48)).toString("hex");
}

function programEvents(uki: Buffer, hasSecureBoot: boolean): Buffer[] {
  const stubVersion = Number(/systemd-stub (\d+)/.exec(sectionOf(uki, ".sdmagic").toString())?.[1]);
  // Later stubs load the kernel themselves, and under Secure Boot the stub bypasses the firmware's check of it.
  const isKernelMeasured = stubVersion <= 257 && !hasSecureBoot;
  const programs = isKernelMeasured ? [uki, sectionOf(uki, ".linux")] : [uki];
  return [
    hash(Buffer.from("Calling EFI Application from Boot Option")),
    separator,
    ...programs.map((program) => authenticodeDigest(program, "sha384")),
  ];
}

function keyEvents(certificate: Buffer | undefined): Buffer[] {
  const keys = certificate ? keyVariables(certificate) : [];
  const ofKey = (vendor: Buffer, name: string) =>
    variableEvent(vendor, name, keys.find((key) => key.name === name)?.data ?? nothing);
  return [
    variableEvent(globalVendor, "SecureBoot", Buffer.of(certificate ? 1 : 0)),
    ...["PK", "KEK"].map((name) => ofKey(globalVendor, name)),
    ...["db", "dbx"].map((name) => ofKey(databaseVendor, name)),
    separator,
    ...(certificate ? [variableEvent(databaseVendor, "db", signatureEntry(certificate))] : []),
  ];
}

function variableEvent(vendor: Buffer, name: string, data: Buffer): Buffer {
  return hash(vendor, littleEndian(8, name.length), littleEndian(8, data.length), Buffer.from(name, "utf16le"), data);
}
