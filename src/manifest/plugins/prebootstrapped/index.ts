import { lstat, stat } from "node:fs/promises";
import { join } from "node:path";
import { trackGeneratedKeys } from "../../../debian/keys/generated.ts";
import { inputPath, section, text } from "../../../document/schema-parts.ts";
import { applyLayer, compressLayer, layerTools, packLayer, readIndex } from "../../../engine/cache/layer-file.ts";
import { copyTree } from "../../../host/copy.ts";
import { setOwnerAndMode } from "../../../host/files/placing.ts";
import { rawPathOf } from "../../../host/files/raw-path.ts";
import type { Root } from "../../../host/root.ts";
import { inUserNamespace } from "../../../host/sudo.ts";
import { Snapshot } from "../../../host/tree.ts";
import { BuildError, ifExists } from "../../../support/errors.ts";
import { lines } from "../../../support/text.ts";
import { type Plugin, pluginSettings } from "../../extension.ts";
import type { ManifestContext, ManifestTask } from "../../task.ts";
import { partitionMountPoints } from "../../tasks/disk/mount-points.ts";
import { writeAptConfiguration } from "../../tasks/packages/apt-configuration.ts";
import { architecturesOf } from "../../tasks/packages/apt-setup.ts";
import { bootstrap, writeDpkgOptions } from "../../tasks/packages/bootstrap.ts";
import { buildInitramfs, installPlatform } from "../../tasks/packages/install.ts";

interface Settings {
  readonly image?: string;
  readonly folder?: string;
  readonly snapshot?: string;
}

const settings = pluginSettings<Settings>("prebootstrapped");

/** The remedy for every saved system that cannot be used. */
const fix = "remove the plugin's image or folder, and the next build saves a new system";

/** A saved tarball names its format in this file, which never stays in an image. */
const formatFile = "/.prebootstrapped-format";
const format = "1";

const tarballName = (image: string) => `${image}.prebootstrapped.tar.zst`;

const saveSystem: ManifestTask = {
  name: "save-system",
  description: "Saving the installed system",
  phase: "package-installation",
  predecessors: () => [buildInitramfs],
  successors: () => [writeAptConfiguration],
  alwaysRuns: true,
  outputs: ({ manifest }) => [tarballName(manifest.name)],
  tools: layerTools,
  async run(context) {
    const { host, root, workspace, manifest, signal, log } = context;
    const tarFile = join(workspace.scratch, "prebootstrapped.tar");
    await root.write(formatFile, lines(format));
    const [before, after] = [await Snapshot.take(context, []), await Snapshot.take(context)];
    const leftOut = ["", ...(await partitionMountPoints(root))].map((path) => `${path}/lost+found`);
    const index = await packLayer(context, { before, after, tarFile, leftOut });
    await root.remove(formatFile);
    await compressLayer(host, tarFile, index, `${tarFile}.zst`, signal);
    const name = tarballName(manifest.name);
    const { path } = await workspace.deliver(`${tarFile}.zst`, name, { kind: "archive", format: "tar.zst" });
    log.info(`To start from this system, set plugins.prebootstrapped.image to ${path}`);
  },
};

const restoreSystem: ManifestTask = {
  name: "restore-system",
  description: "Starting from the saved system",
  phase: "os-installation",
  tools: layerTools,
  async run(context) {
    const { root } = context;
    const { image = "", folder } = settings(context);
    if (folder !== undefined) await copySystem(context, folder);
    else await trackGeneratedKeys(context, () => unpackSystem(context, image));
    await checkAndRemoveFormatFile(root, folder ?? image);
    await checkReleaseAndArchitecture(context, folder ?? image);
    await writeDpkgOptions(root, context.image.dpkgOptions);
  },
};

/** `/` keeps its own owner and mode. The folder may have mktemp's mode 700, and no user could enter such a root. */
async function copySystem({ host, root }: ManifestContext, folder: string): Promise<void> {
  if (inUserNamespace()) await checkOwners(folder);
  const own = await stat(root.directory);
  await copyTree(host, folder, root.directory);
  setOwnerAndMode(rawPathOf(root.directory), own, own);
}

/** A user namespace sees the host's root as nobody, and the root of another tool's namespace as one of its users. */
async function checkOwners(folder: string): Promise<void> {
  const { uid = 0 } = (await ifExists(lstat(join(folder, "usr")))) ?? {};
  if (uid === 0) return;
  throw new BuildError(
    `in a build without root, the system in ${folder} would belong to the user ${uid}, not to root`,
    {
      fix: "start from a saved system with image, or build as root",
    },
  );
}

async function unpackSystem(context: ManifestContext, tarball: string): Promise<void> {
  const isSound = (await context.host.attempt(["zstd", "--quiet", "--test", "--format=zstd", tarball])).status === 0;
  if (isSound) await applyLayer(context, tarball, await readIndex(tarball));
  if (await context.root.exists(formatFile)) return;
  throw new BuildError(`${tarball} is not a tarball that this plugin saved, or is damaged`, { fix });
}

/** A folder may come from any tool, and then has no format file. */
async function checkAndRemoveFormatFile(root: Root, saved: string): Promise<void> {
  const found = (await root.readIfExists(formatFile))?.trim() ?? format;
  if (found !== format) {
    throw new BuildError(`${saved} was saved in format ${found}, and this version reads format ${format}`, { fix });
  }
  await root.remove(formatFile);
}

async function checkReleaseAndArchitecture(context: ManifestContext, saved: string): Promise<void> {
  const { root, image } = context;
  if (!(await root.exists("/usr/bin/dpkg")) || !(await root.exists("/etc/os-release"))) {
    throw new BuildError(`${saved} holds no Debian system`, { fix });
  }
  const { codename } = image.release;
  const named = /^VERSION_CODENAME=(\w+)/m.exec(await root.read("/etc/os-release"))?.[1];
  // Old releases do not name themselves, and sid goes by the name of the next release.
  const release = codename === "sid" ? codename : (named ?? codename);
  const found = `${release} on ${await root.output(["dpkg", "--print-architecture"])}`;
  const wanted = `${codename} on ${architecturesOf(context)[0]}`;
  if (found !== wanted) throw new BuildError(`${saved} holds ${found}, but the image is ${wanted}`, { fix });
}

export const prebootstrapped: Plugin<Settings> = {
  name: "prebootstrapped",
  schema: section("Saves the installed system as a tarball or, with `image` or `folder`, starts from a saved one.", {
    image: inputPath("A tarball that this plugin saved.", "working-directory"),
    folder: inputPath("A directory with a root filesystem.", "working-directory"),
    snapshot: text("Not read: the cache does the work of an EBS snapshot."),
  }),
  tasks: [saveSystem, restoreSystem],
  plan(draft, { image, folder, snapshot }) {
    const at = (key: string) => ["plugins", "prebootstrapped", key];
    if (snapshot !== undefined) {
      const problem = "the snapshot is not read; the build takes the installed system from its cache instead";
      draft.warn(at("snapshot"), problem, "remove the plugin, or remove snapshot to save a tarball for image");
    }
    if (image !== undefined && folder !== undefined) {
      draft.error(at("folder"), "image and folder exclude each other", "keep one of them");
    }
    if (image === undefined && folder === undefined) {
      if (snapshot === undefined) draft.add(saveSystem);
      return;
    }
    if (draft.manifest.bootstrapper.tool !== "auto") {
      draft.warn(["bootstrapper", "tool"], "nothing is bootstrapped when a saved system is used", "remove tool");
    }
    draft.replace(bootstrap, restoreSystem);
    draft.remove(installPlatform);
  },
};
