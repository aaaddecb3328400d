import { armor } from "../../../debian/archive/keys.ts";
import { fetchLists } from "../../../debian/archive/saved-lists.ts";
import { readInventory } from "../../../debian/inventory/installed.ts";
import { clearMachineId, removeHostKeys } from "../../../debian/machine-identity.ts";
import type { Root } from "../../../host/root.ts";
import { BuildError } from "../../../support/errors.ts";
import { lines } from "../../../support/text.ts";
import type { ManifestTask } from "../../task.ts";
import { heldAmong } from "./held.ts";
import { packagingSlot } from "./resolve.ts";

/** The apt configuration is written after the cached part, since a source's URL may hold a password. */
export const writeAptConfiguration: ManifestTask = {
  name: "write-apt-configuration",
  description: "Writing the apt sources, keys and settings",
  phase: "package-installation",
  async run({ root, state }) {
    for (const [path, content] of Object.entries(state.get(packagingSlot).setup.files)) {
      // apt goes by a keyring's suffix.
      await root.write(path, Buffer.isBuffer(content) && path.endsWith(".asc") ? armor(content) : content);
    }
  },
};

/** The hold comes before the user's commands, which may upgrade the system. */
export const holdPackages: ManifestTask = {
  name: "hold-packages",
  description: "Holding packages at their versions",
  phase: "package-installation",
  predecessors: () => [writeAptConfiguration],
  async run(context) {
    const held = heldAmong(context, (await readInventory(context.root)).packages);
    await context.root.exec(["dpkg", "--set-selections"], { input: lines(...held.map((id) => `${id} hold`)) });
  },
};

/** A plugin that may call apt in the image adds this task, since the image has no package lists until then. */
export const updatePackageLists: ManifestTask = {
  name: "update-package-lists",
  description: "Fetching the image's package lists",
  phase: "system-modification",
  async run(context) {
    const { root, state, input, log } = context;
    const lists = await root.resolve("/var/lib/apt/lists");
    const archive = state.get(packagingSlot).archives.system;
    await fetchLists(context, archive)
      .then(() => archive.copyListsTo(lists))
      .catch((error: unknown) => {
        if (!input.lock || !(error instanceof BuildError)) throw error;
        log.warn(
          `The locked build goes on without package lists, so a command cannot install anything: ${error.message}`,
        );
      });
  },
};

export const cleanApt: ManifestTask = {
  name: "clean-apt",
  description: "Removing package lists and downloads",
  phase: "system-cleaning",
  run: ({ root }) => cleanAptDirectories(root),
};

async function cleanAptDirectories(root: Root): Promise<void> {
  await root.empty("/var/lib/apt/lists", /^(?!partial$|lost\+found$)/);
  await root.empty("/var/cache/apt", /\.bin$/);
  await root.empty("/var/cache/apt/archives", /\.deb$/);
}

/** What installing leaves that belongs to one machine or one build. Others may read a layer, so none of it gets in. */
export async function removePackagingTraces(root: Root): Promise<void> {
  await cleanAptDirectories(root);
  await removeHostKeys(root);
  await clearMachineId(root);
  await root.empty("/var/log/apt");
  await root.empty("/var/log", /^(alternatives|bootstrap|dpkg)\.log$/);
  // dkms makes a key to sign its modules with, and a new one whenever it finds none.
  await root.empty("/var/lib/dkms", /^mok\.(key|pub)$/);
  await root.remove("/var/cache/ldconfig/aux-cache");
}
