import { hostname } from "node:os";
import { clearMachineId } from "../../../debian/machine-identity.ts";
import type { ManifestTask } from "../../task.ts";
import { cleanApt } from "../packages/apt-configuration.ts";

/** What would make two machines from one image alike, or tell of the build and its host. */
const traces = [
  "/var/lib/systemd/random-seed",
  "/var/lib/systemd/credential.secret",
  "/var/lib/urandom/random-seed",
  "/var/cache/ldconfig/aux-cache",
  "/var/cache/debconf/config.dat-old",
  "/var/cache/debconf/templates.dat-old",
  "/var/lib/dpkg/status-old",
  "/var/lib/dpkg/diversions-old",
  "/var/log/alternatives.log",
  "/var/log/bootstrap.log",
  "/var/log/dpkg.log",
  "/root/.bash_history",
];

const emptiedDirectories = ["/tmp", "/var/tmp", "/var/log/apt"];

export const scrubImage: ManifestTask = {
  name: "scrub-image",
  description: "Removing the traces of the build",
  phase: "system-cleaning",
  predecessors: () => [cleanApt],
  async run({ root }) {
    await root.remove(...traces);
    for (const directory of emptiedDirectories) await root.empty(directory, /^(?!lost\+found$)/);
    await clearMachineId(root);
    if (await root.exists("/etc/mailname")) {
      // Mail packages take it from the running kernel, which is the build host's.
      const [name] = (await root.read("/etc/mailname")).trim().split(".");
      if (name === hostname().split(".")[0]) await root.remove("/etc/mailname");
    }
  },
};
