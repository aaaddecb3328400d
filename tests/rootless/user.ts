import { spawnSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { homeOf } from "../cli/home.ts";
import { nobody } from "../stand-ins/actions/account.ts";
import { writeFiles } from "../support/files.ts";

const asNobody = `setpriv --reuid=${nobody.uid} --regid=${nobody.gid} --clear-groups`;

/** Why this machine cannot run these tests, if it cannot. */
export const forbidsUserNamespaces =
  spawnSync("sh", ["-c", `${asNobody} unshare --map-root-user --mount true`]).status !== 0 &&
  "this machine gives an ordinary user no user namespace";

/**
 * Options with which `runCli` runs as a user with no sudo, in a directory that has the manifest as image.yml. The user
 * has these subordinate ids only in a mount namespace, where `setup` also runs, as root.
 */
export function userHome(manifest, { ids = "nobody:300000:65536\n", setup = ":" } = {}) {
  const home = homeOf(nobody, manifest);
  const files = writeFiles({ ids });
  const script = `#!/usr/bin/env -S unshare --mount --propagation=slave sh -e
for file in /etc/subuid /etc/subgid; do mount --bind ${files}/ids $file; done
${setup}
exec ${asNobody} ${home.node} "$@"
`;
  const node = join(writeFiles({ node: script }, files), "node");
  chmodSync(node, 0o755);
  const env = { HOME: home.directory, BOOTSTRAP_VZ_JOURNAL_DIR: "" };
  return { directory: home.directory, command: home.command, node, env };
}
