import { createPrivateKey, type KeyObject, X509Certificate } from "node:crypto";
import { mkdtemp, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { slot } from "../../../engine/state.ts";
import { mountCommand, unmountUnder } from "../../../host/mounts.ts";
import { archiveTime } from "../../../host/tar.ts";
import { tool } from "../../../host/tools.ts";
import { BuildError } from "../../../support/errors.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { at, settings } from "./settings.ts";

export interface Signer {
  readonly certificate: X509Certificate;
  readonly key: KeyObject;
}

/** Filled only with Secure Boot. */
export const signerSlot = slot<Signer>("Secure Boot key");

export const readSigningKey: ManifestTask = {
  name: "read-signing-key",
  description: "Checking the key for Secure Boot",
  phase: "validation",
  tools: [tool("osslsigncode")],
  async run(context) {
    const { input, state } = context;
    const { certificate: file = "", key_secret: name = "" } = settings(context).secure_boot ?? {};
    const fault = (key: string, problem: string, fix: string) =>
      new BuildError(`${input.placeOf(at("secure_boot", key))}: ${problem}`, { fix });
    const remake =
      "make both with: openssl req -x509 -newkey rsa:2048 -noenc -subj /CN=images -keyout db.key -out db.crt";

    const content = await readFile(file);
    const certificate = unlessInvalid(() => new X509Certificate(content));
    if (!certificate) throw fault("certificate", "this is not an X.509 certificate in PEM or DER", remake);
    if (certificate.publicKey.asymmetricKeyType !== "rsa")
      throw fault("certificate", "UEFI takes RSA keys only", remake);
    const key = unlessInvalid(() => createPrivateKey({ key: input.scriptSecrets[name] ?? "", passphrase: "" }));
    if (!key) {
      const fix = "give it the whole PEM file, with its line breaks; in a workflow, pass it through toJSON";
      throw fault("key_secret", `the secret ${name} is not a private key without a passphrase`, fix);
    }
    if (!certificate.checkPrivateKey(key))
      throw fault(
        "key_secret",
        `the secret ${name} is not the key of this certificate`,
        "give the two that belong together",
      );
    state.set(signerSlot, { certificate, key });
  },
};

function unlessInvalid<T>(parse: () => T): T | undefined {
  try {
    return parse();
  } catch {
    return undefined;
  }
}

/** The key lies only in memory, outside the image, and only a program of the host sees it. */
export async function sign({ host, workspace }: ManifestContext, program: Buffer, signer: Signer): Promise<Buffer> {
  const cwd = await mkdtemp(join(workspace.scratch, "signing-"));
  await host.exec(mountCommand("tmpfs", "mode=700", "tmpfs", cwd));
  try {
    await writeFile(join(cwd, "key.pem"), signer.key.export({ type: "pkcs8", format: "pem" }));
    await writeFile(join(cwd, "certificate.pem"), signer.certificate.toString());
    await writeFile(join(cwd, "unsigned.efi"), program);
    // Unlike sbsign, osslsigncode can be told the time, and so gives the same bytes twice.
    const files = ["-certs", "certificate.pem", "-key", "key.pem", "-in", "unsigned.efi", "-out", "signed.efi"];
    await host.exec(["osslsigncode", "sign", "-h", "sha256", "-time", String(archiveTime(host)), ...files], { cwd });
    return await readFile(join(cwd, "signed.efi"));
  } finally {
    await unmountUnder(host, cwd);
  }
}
