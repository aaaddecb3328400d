import { flag, matching, nonEmptyListOf, section } from "../../document/schema-parts.ts";
import type { Root } from "../../host/root.ts";
import { lines } from "../../support/text.ts";
import type { Plugin } from "../extension.ts";
import type { ManifestTask, Planned } from "../task.ts";
import { runScripts } from "../tasks/custom/scripts.ts";
import { copyFiles } from "./file_copy/index.ts";

export interface PipSettings {
  readonly packages?: readonly string[];
  readonly build_tools: boolean;
}

const virtualEnv = "/opt/pip";

/** pip_install and pip3_install mean the same, and a manifest may have both. */
function allSettings({ manifest }: Planned): PipSettings[] {
  return [manifest.plugins.pip_install, manifest.plugins.pip3_install].filter(Boolean) as PipSettings[];
}

const installPythonPackages: ManifestTask = {
  name: "install-python-packages",
  description: "Installing Python packages",
  phase: "user-modification",
  // file_copy may bring wheels or an /etc/pip.conf.
  predecessors: () => [copyFiles],
  successors: () => [runScripts],
  packages: ["python3-venv", "ca-certificates"],
  async run(context) {
    const { root } = context;
    const requirements = allSettings(context).flatMap(({ packages = [] }) => packages);
    await root.exec(["python3", "-m", "venv", "--system-site-packages", virtualEnv]);
    const venvPrograms = await root.list(`${virtualEnv}/bin`);

    // Only a requirements file can carry --hash, and it keeps a URL's password out of the argument list.
    await root.write("/run/requirements.txt", lines(...requirements), { mode: 0o600 });
    await root.exec([`${virtualEnv}/bin/pip`, "install", "--no-cache-dir", "--requirement", "/run/requirements.txt"], {
      env: { PIP_DISABLE_PIP_VERSION_CHECK: "1", PIP_NO_INPUT: "1" },
    });
    await root.remove("/run/requirements.txt");
    await exposeToSystem(root, venvPrograms);
  },
};

async function exposeToSystem(root: Root, venvPrograms: readonly string[]): Promise<void> {
  for (const name of await root.list(`${virtualEnv}/bin`)) {
    const isNew = !venvPrograms.includes(name) && name !== "__pycache__";
    if (isNew) await root.symlink(`${virtualEnv}/bin/${name}`, `/usr/local/bin/${name}`);
  }
  // A path added here comes after the distribution's modules, so it cannot break the distribution's programs.
  const modules = (await root.list(`${virtualEnv}/lib`)).map((python) => `${virtualEnv}/lib/${python}/site-packages`);
  await root.write("/usr/lib/python3/dist-packages/opt-pip.pth", lines(...modules));
}

export function pipPlugin(name: string, description: string): Plugin<PipSettings> {
  return {
    name,
    schema: section(description, {
      packages: nonEmptyListOf(
        "Lines of a requirements file, such as `awscli` or `six==1.17.0 --hash=sha256:…`.",
        matching(/^[^\s#-][^\r\n]*$/, "write one requirement; put pip's options in /etc/pip.conf with file_copy"),
      ),
      build_tools: flag("Installs `build-essential` and `python3-dev`, for packages that come without a wheel.", true),
    }),
    tasks: [installPythonPackages],
    plan(draft, { packages, build_tools }) {
      for (const [index, requirement] of packages?.entries() ?? []) {
        if (!/\b(http|ftp|git):\/\//.test(requirement) || /#sha256=|--hash[= ]/.test(requirement)) continue;
        draft.error(
          ["plugins", name, "packages", index],
          "this package would be downloaded unverified, and installed as root",
          "use https, or end the URL with #sha256=…",
        );
      }
      if (build_tools) draft.image.packages.push("build-essential", "python3-dev");
      if (packages) draft.add(installPythonPackages);
      else draft.image.packages.push("python3-pip", "python3-venv");
    },
  };
}
