import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inflateRawSync } from "node:zlib";
import { expect, test } from "vitest";
import { buildSummary } from "../../../../src/action/build-summary.ts";
import { Transcript } from "../../../../src/debian/boot/transcript.ts";
import { launchProblems } from "../../../../src/manifest/plugins/attestable/ami.ts";
import { predict } from "../../../../src/manifest/plugins/attestable/uefi/measurements.ts";
import { authenticodeDigest, sectionOf, withSections } from "../../../../src/manifest/plugins/attestable/uefi/pe.ts";
import { awsStore } from "../../../../src/manifest/plugins/attestable/uefi/stores.ts";
import { keyVariables } from "../../../../src/manifest/plugins/attestable/uefi/variables.ts";
import { scratch } from "../../../support/scratch.ts";
import { run } from "../../../support/workshop.ts";
import { makeKeys } from "./keys.ts";

const stubFile = `/usr/lib/systemd/boot/efi/linux${process.arch === "arm64" ? "aa64" : "x64"}.efi.stub`;

/** The host's stub, which also stands in for the kernel, and which claims this version. */
function ukiOf({ skip }, { commandLine = "quiet", version = 257 } = {}) {
  skip(!existsSync(stubFile), "this machine lacks systemd-boot-efi");
  const stub = readFileSync(stubFile);
  stub.write(`systemd-stub ${version}`, stub.indexOf("LoaderInfo: systemd-stub") + "LoaderInfo: ".length);
  return withSections(stub, { ".cmdline": Buffer.from(commandLine), ".linux": stub });
}

test("a program with added sections has the digest that osslsigncode finds, signed or not", (context) => {
  const directory = scratch();
  const { certificateFile, keyFile } = makeKeys(directory);
  const [unsigned, signed] = [join(directory, "unsigned.efi"), join(directory, "signed.efi")];
  const uki = ukiOf(context);
  writeFileSync(unsigned, uki);
  run(
    "osslsigncode",
    "sign",
    "-h",
    "sha384",
    "-certs",
    certificateFile,
    "-key",
    keyFile,
    "-in",
    unsigned,
    "-out",
    signed,
  );

  const digest = authenticodeDigest(uki, "sha384");
  expect(readFileSync(signed).subarray(uki.length).includes(digest)).toBe(true);
  expect(authenticodeDigest(readFileSync(signed), "sha384")).toEqual(digest);
  expect(sectionOf(uki, ".cmdline").toString()).toBe("quiet");
  expect(() => authenticodeDigest(Buffer.from("not a kernel"), "sha384")).toThrow("not an EFI program");
});

test("without keys, PCR7 is the value that EC2 instances show, and PCR12 is zero", (context) => {
  expect(predict(ukiOf(context))).toMatchObject({
    PCR7: "98441c7f7625d10058c47683aec486ce311c633235eb555593a7ee791121e3578ae72d04ecef661f272d59058b77af35",
    PCR12: "0".repeat(96),
  });
});

test("the command line changes PCR4 alone, and the certificate PCR7", (context) => {
  const [first, second] = [ukiOf(context), ukiOf(context, { commandLine: "quiet single" })];
  const [own, other] = [Buffer.from("own"), Buffer.from("other")];
  expect(predict(second, own)).toEqual({ ...predict(first, own), PCR4: expect.any(String) });
  expect(predict(second).PCR4).not.toBe(predict(first).PCR4);
  expect(predict(first, other).PCR7).not.toBe(predict(first, own).PCR7);
});

test("the kernel is measured by itself only up to stub 257, and only without Secure Boot", (context) => {
  const isSameEitherWay = (uki) => predict(uki).PCR4 === predict(uki, Buffer.from("own")).PCR4;
  expect([257, 258].map((version) => isSameEitherWay(ukiOf(context, { version })))).toEqual([false, true]);
});

test("UefiData has the form that virt-fw-vars reads", () => {
  // Both of these were read back by virt-fw-vars 24.11, which checks the CRC and the dictionary's id.
  expect(awsStore([])).toBe("QU1aTlVFRkmSu6OYAAAAAHj5a7fZ92NggAAAAAgAAQ==");
  const digest = (data) => createHash("sha256").update(data).digest("hex");
  const store = Buffer.from(awsStore(keyVariables(Buffer.from("certificate"))), "base64");
  expect(digest(inflateRawSync(store.subarray(22)))).toBe(
    "764a1bd799b7aae52e0b6213f845d6917ca6f25baf9832b94d98e7cd9c0e85a9",
  );
});

const predicted = { PCR4: "aa", PCR7: "bb", PCR12: "00" };

test.each([
  [["measured AA BB 00 end"], {}, undefined],
  [["measured AA BB 00 end", "done 0"], {}, []],
  [["measured AA BB 01 end", "done 0"], {}, ["PCR12 is 01, but was predicted as 00"]],
  [["done 0"], {}, ["its console does not show the measurements"]],
  [
    ["measured AA BB 00 end", "failed unit a.service", "failed unit b.service", "done 2"],
    { allow_failed: ["a"] },
    ["unit b.service failed"],
  ],
  [
    ["measured AA BB 00 end", "waiting check 1", "failed check 1", "done 1"],
    { checks: ["false"] },
    ["check 1 (false) failed"],
  ],
  [["measured AA BB 00 end", "done 0"], { checks: ["true"] }, [expect.stringContaining("has not run the checks")]],
])("the launch test judges the report %j", (report, settings, problems) => {
  const console = new Transcript(report.map((line) => `[ 9.1] bootstrap-vz probe: ${line}\r\n`).join(""));
  expect(launchProblems(console, predicted, settings)).toEqual(problems);
});

test("the summary has the measurements and the statement", () => {
  const result = { name: "vault", changed: true, tasks: [], artifacts: [], cache: [], amis: {} };
  const summary = buildSummary("image.yml", {
    result: { ...result, measurements: predicted, keyPolicyStatement: { Effect: "Allow" } },
  });
  expect(summary).toContain("| PCR12 | <code>00</code> |");
  expect(summary).toContain('"Effect": "Allow"');
  expect(buildSummary("image.yml", { result })).not.toContain("KMS");
});
