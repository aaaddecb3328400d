import { link, mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { section } from "../../../document/schema-parts.ts";
import { compressionTools } from "../../../host/compression.ts";
import { removeTree } from "../../../host/remove.ts";
import { archiveTime, packReproducibly } from "../../../host/tar.ts";
import { lines } from "../../../support/text.ts";
import { type Plugin, pluginSettings } from "../../extension.ts";
import type { ManifestTask, Planned } from "../../task.ts";
import { createUsers } from "../../tasks/custom/users.ts";
import {
  conversionArguments,
  convertImage,
  deliverImage,
  imageFile,
  replaceImageFile,
} from "../../tasks/disk/image-file.ts";
import { authorizeKeys, createAdministrator, setPassword } from "../../tasks/system/accounts.ts";
import { disableSshPasswords, installSshServer } from "../../tasks/system/ssh.ts";
import { boxFormats } from "./box.ts";
import { insecureKeys } from "./insecure-keys.ts";

interface Settings {
  readonly provider?: keyof typeof boxFormats;
}

const settings = pluginSettings<Settings>("vagrant");

function boxProviderOf(planned: Planned): keyof typeof boxFormats {
  return settings(planned).provider ?? (planned.manifest.provider.name === "kvm" ? "libvirt" : "virtualbox");
}

const createVagrantUser: ManifestTask = {
  name: "create-vagrant-user",
  description: "Creating the user vagrant",
  phase: "system-modification",
  predecessors: () => [createUsers],
  // Vagrant shares folders by NFS or rsync where the guest additions are missing.
  packages: ["sudo", "nfs-common", "rsync"],
  async run({ root }) {
    await createAdministrator(root, "vagrant");
    await authorizeKeys(root, "vagrant", lines(...insecureKeys));
  },
};

const setVagrantRootPassword: ManifestTask = {
  name: "set-vagrant-root-password",
  description: "Setting root's password to vagrant",
  phase: "system-modification",
  run: ({ root }) => setPassword(root, "root", "vagrant"),
};

const streamDisk: ManifestTask = {
  name: "stream-disk",
  description: "Choosing the vmdk format that OVF asks for",
  phase: "preparation",
  run: async ({ state }) => state.set(conversionArguments, ["-o", "subformat=streamOptimized"]),
};

const boxName = ({ manifest }: Planned) => `${manifest.name}.box`;

const packBox: ManifestTask = {
  name: "pack-box",
  description: "Packing the Vagrant box",
  phase: "image-registration",
  predecessors: () => [convertImage],
  successors: () => [deliverImage],
  tools: compressionTools("gz"),
  productName: boxName,
  async run(context) {
    const { host, manifest, workspace, state } = context;
    const format = boxFormats[boxProviderOf(context)];
    const files = format.files(manifest);
    const directory = join(workspace.scratch, "box");
    await mkdir(directory);
    for (const [name, text] of Object.entries(files)) await writeFile(join(directory, name), text);
    await link(state.get(imageFile).path, join(directory, format.disk));

    const file = join(workspace.scratch, "image.box");
    const members = [...Object.keys(files), format.disk];
    await packReproducibly(host, { directory, file, members, time: archiveTime(host), compression: "gz" });
    await removeTree(directory);
    await replaceImageFile(context, { path: file, kind: "box", format: "box", name: boxName(context) });
  },
};

export const vagrant: Plugin<Settings> = {
  name: "vagrant",
  schema: section("Makes a Vagrant box instead of a disk, with the user `vagrant` and Vagrant's well-known keys.", {
    provider: {
      description: "`virtualbox` needs a vmdk and `libvirt` a qcow2. The default follows the manifest's provider.",
      enum: Object.keys(boxFormats),
    },
  }),
  tasks: [createVagrantUser, setVagrantRootPassword, streamDisk, packBox],
  plan(draft) {
    const { provider, system, volume, plugins } = draft.manifest;
    const boxProvider = boxProviderOf(draft);
    const [neededProvider, { backing }] = [boxProvider === "libvirt" ? "kvm" : "virtualbox", boxFormats[boxProvider]];
    if (provider.name !== neededProvider) {
      const problem = `a ${boxProvider} box needs provider ${neededProvider}`;
      draft.error(["plugins", "vagrant"], problem, `set provider.name to ${neededProvider}`);
    } else if (volume?.backing !== backing) {
      draft.error(["volume", "backing"], `a ${boxProvider} box holds a ${backing} disk`, `write backing: ${backing}`);
    }
    draft.add(installSshServer, createVagrantUser, packBox);
    draft.remove(disableSshPasswords);
    if (!("root_password" in plugins) && system.users?.root?.password === undefined) draft.add(setVagrantRootPassword);
    if (boxProvider === "virtualbox") draft.add(streamDisk);
  },
};
