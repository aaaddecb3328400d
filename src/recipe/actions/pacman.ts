import { mkdtemp, readFile, symlink } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { BuildContext } from "../../engine/context.ts";
import { removeTree } from "../../host/remove.ts";
import { requireTools, tool } from "../../host/tools.ts";
import { writeTemporaryFile } from "../../support/temporary.ts";
import { defineAction } from "../action.ts";
import { asContainer, inImage, withVariables } from "../commands.ts";
import { keys, text, texts } from "../schema.ts";

const mirrorList = "/etc/pacman.d/mirrorlist";
const keyring = "/etc/pacman.d/gnupg";
const directoryFlags = {
  dbpath: "/var/lib/pacman",
  cachedir: "/var/cache/pacman/pkg",
  hookdir: "/etc/pacman.d/hooks",
  gpgdir: keyring,
};

/** debos puts the two files into its virtual machine's /etc. Here the host's pacman is pointed at them instead. */
export const pacstrap = defineAction({
  name: "pacstrap",
  schema: keys({ config: text, mirror: text, packages: texts }, ["config", "mirror"]),
  plan(draft, settings) {
    const [config, mirror] = [draft.file(["config"], settings.config), draft.file(["mirror"], settings.mirror)];
    const packages = settings.packages.length > 0 ? settings.packages : ["base"];
    const variables = draft.recipe.request.environmentVariables;
    for (const name of packages) draft.recipe.packages.add(name);
    draft.add({
      description: "Bootstrapping with pacman",
      phase: "os-installation",
      tools: [tool("pacman", "pacman-package-manager")],
      entersImage: true,
      async run(context) {
        const { host, root, workspace } = context;
        const written = await readFile(config, "utf8");
        const withMirror = written.replaceAll(mirrorList, () => mirror);
        const ownConfig = await writeTemporaryFile(workspace.scratch, "pacman.conf", withMirror);
        const flags = [
          `--config=${ownConfig}`,
          `--root=${root.directory}`,
          `--logfile=${await root.resolve("/var/log/pacman.log")}`,
        ];
        await root.mkdir("/var/log");
        for (const [flag, path] of Object.entries(directoryFlags)) {
          await root.mkdir(path);
          flags.push(`--${flag}=${await root.resolve(path)}`);
        }

        await asContainer(context, {}, async () => {
          if (checksSignatures(written)) await makeKeyring(context, ownConfig);
          const argv = ["pacman", ...flags, "--sync", "--refresh", "--noconfirm", ...packages];
          const [command, options] = withVariables(argv, variables);
          await host.exec(command, { ...options, entersImage: true });
        });
        await root.write(mirrorList, await readFile(mirror));
      },
    });
  },
});

/** pacman checks signatures unless every SigLevel is Never. */
function checksSignatures(config: string): boolean {
  const levels = [...config.matchAll(/^\s*SigLevel\s*=\s*(.*?)\s*$/gm)].map(([, level]) => level);
  return levels.length === 0 || levels.some((level) => level !== "Never");
}

/** The image gets a keyring of its own, which trusts the distributions' keys that the host has. */
async function makeKeyring({ host, root, undo, options }: BuildContext, config: string): Promise<void> {
  const tools = [tool("makepkg"), tool("gpg", "gnupg"), tool("/usr/share/keyrings/archlinux.gpg", "archlinux-keyring")];
  await requireTools(host, tools, { install: options.installTools });
  // gpg-agent's socket lies in the keyring, and a socket's path has to be short.
  const shortPath = join(await mkdtemp("/tmp/bootstrap-vz-"), "gnupg");
  const release = undo.add("stop gpg-agent", async () => {
    await host.attempt(["gpgconf", "--homedir", shortPath, "--kill", "all"]);
    await removeTree(dirname(shortPath));
  });
  await symlink(await root.resolve(keyring), shortPath);
  const pacmanKey = ["pacman-key", "--config", config, "--gpgdir", shortPath];
  await host.exec([...pacmanKey, "--init"]);
  await host.exec([...pacmanKey, "--populate"]);
  await release.run();
}

export const pacman = defineAction({
  name: "pacman",
  schema: keys({ packages: texts }),
  plan(draft, { packages }) {
    const variables = draft.recipe.request.environmentVariables;
    const upgrade = ["pacman", "--sync", "--refresh", "--sysupgrade", "--noconfirm", ...packages];
    for (const name of packages) draft.recipe.packages.add(name);
    draft.add({
      description: "Installing packages with pacman",
      phase: "package-installation",
      entersImage: true,
      run: (context) => inImage(context, { variables }, [upgrade]),
    });
  },
});
