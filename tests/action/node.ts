import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { inject } from "vitest";
import { projectDirectory } from "../support/paths.ts";

export const ownNodeVersion = Number.parseInt(process.versions.node, 10);

/** The path of a Node of this major version. Another than our own comes from npm. */
export function nodeOfVersion(major) {
  if (major === ownNodeVersion) return process.execPath;
  const name = `node-linux-${process.arch}`;
  const prefix = join(projectDirectory, `.build/node-${major}`);
  const env = { NODE_EXTRA_CA_CERTS: inject("extraCertificates"), ...process.env };
  execFileSync("npm", ["install", "--prefix", prefix, "--ignore-scripts", `${name}@${major}`], { env, stdio: "pipe" });
  return join(prefix, "node_modules", name, "bin/node");
}
