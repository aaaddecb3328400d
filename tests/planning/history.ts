import { execFileSync } from "node:child_process";
import { planRequest } from "../../src/planning/plan.ts";
import { readRequests } from "../../src/planning/request.ts";
import { reviewSince } from "../../src/planning/revision.ts";
import { writeFiles } from "../support/files.ts";

export function commitAll(directory) {
  const identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"];
  for (const args of [["init"], ["add", "."], ["commit", "--message=base"]]) {
    execFileSync("git", [...identity, ...args], { cwd: directory, stdio: "ignore" });
  }
  return directory;
}

/** A git repository whose one commit has these files. */
export const repository = (files) => commitAll(writeFiles(files));

/** The review of these files' targets. Their locks need not fit, so that a test can write its own. */
export async function review(workingDirectory, files, { revision = "HEAD", ...settings } = {}) {
  const planned = [];
  const startedAt = Date.now();
  for (const file of [files].flat()) {
    for (const request of await readRequests(file, { workingDirectory, startedAt, ...settings })) {
      planned.push({ request, plan: await planRequest(request, undefined, { lockMayBeStale: true }) });
    }
  }
  return reviewSince(revision, planned, settings);
}

export const publicKey = "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIE0123456789abcdefghijklmnopqrstuvwxyzABCDEF";

export const unchanged = "The same tasks, packages and partitions as at HEAD, from the same values and files.\n";

/** A lock of these versions by name. A version may also be a map of fields. */
export function lockOf(versions, resolved = "2025-01-01T00:00:00Z") {
  const packages = Object.entries(versions).map(([name, version]) => ({
    ...{ name, architecture: "amd64", sha256: "a".repeat(64), size: 1, source: "http://mirror.test", file: name },
    ...(typeof version === "string" ? { version } : version),
  }));
  return { format: 1, resolved, request: {}, indirect: [], packages, superseded: [] };
}
