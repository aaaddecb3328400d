import { X509Certificate } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { run } from "../../../support/workshop.ts";

/** Makes NAME.crt and NAME.key in a directory, as the manual does. */
export function makeKeys(directory, name = "db", algorithm = "rsa:2048") {
  const [certificateFile, keyFile] = ["crt", "key"].map((suffix) => join(directory, `${name}.${suffix}`));
  const files = ["-keyout", keyFile, "-out", certificateFile];
  run("openssl", "req", "-x509", "-newkey", algorithm, "-noenc", "-subj", "/CN=images", ...files);
  const { raw } = new X509Certificate(readFileSync(certificateFile));
  return { certificateFile, keyFile, der: raw, key: readFileSync(keyFile, "utf8") };
}
