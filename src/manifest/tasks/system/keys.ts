import { generatedKeys } from "../../../debian/keys/generated.ts";
import { type KeyKind, pathsOfKeys } from "../../../debian/keys/kinds.ts";
import { warnOfSharedKeys } from "../../../debian/keys/shared.ts";
import { lines } from "../../../support/text.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { scrubImage } from "./scrub.ts";
import { installService } from "./services.ts";
import { deferHostKeys } from "./ssh.ts";

export const deferKeys: ManifestTask = {
  name: "defer-keys",
  description: "Leaving the packages' keys to the first boot",
  phase: "system-cleaning",
  predecessors: () => [deferHostKeys, scrubImage],
  async run(context) {
    const { root, manifest, log } = context;
    // A container's program starts without the init system that would make its key.
    const boots = manifest.provider.name !== "docker" && (await root.resolve("/sbin/init")).endsWith("/systemd");
    for (const kind of await generatedKeys(context)) {
      if (boots || kind.isHostKey) await root.remove(...(await pathsOfKeys(root, [kind])));
      if (boots) await makeAtFirstBoot(context, kind);
      else if (kind.isHostKey) {
        log.warn(
          `${kind.description} are removed, and the image has no systemd to make new ones. Have each machine make its own before the server starts`,
        );
      }
    }
    await warnOfSharedKeys(context, JSON.stringify(manifest));
  },
};

/** The service runs before any ordinary one, since no list could name all that use the key. */
async function makeAtFirstBoot(context: ManifestContext, { name, description, paths, script }: KeyKind): Promise<void> {
  const command = `/usr/local/sbin/generate-${name}`;
  await context.root.write(command, lines("#!/bin/sh -e", script), { mode: 0o755 });
  await installService(context, {
    name: `generate-${name}`,
    description: `Generate ${description}`,
    command,
    unit: [
      `ConditionPathExists=!${paths[0]}`,
      "DefaultDependencies=no",
      "After=local-fs.target systemd-random-seed.service cloud-init-local.service",
      "Before=sysinit.target",
    ],
    wantedBy: ["sysinit.target"],
  });
}
