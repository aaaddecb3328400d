import { atLeast } from "../../../debian/releases.ts";
import { matching, section } from "../../../document/schema-parts.ts";
import { lines } from "../../../support/text.ts";
import { type Plugin, pluginSettings } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { writeDropIn } from "../../tasks/system/services.ts";
import { addRepository, checkPinned, pinVersion, type RepositorySettings, repositorySchema } from "../vendor.ts";

interface Settings {
  readonly version?: string;
  readonly docker_opts?: string;
  readonly repository?: RepositorySettings;
}

const settings = pluginSettings<Settings>("docker_daemon");

/** Docker's repository has no packages of earlier major versions. */
const oldestMajorVersion = 17;

const checkDockerVersion: ManifestTask = {
  name: "check-docker-version",
  description: "Checking Docker's version",
  phase: "system-modification",
  run: (context) => checkPinned(context.root, "docker-ce", settings(context).version ?? ""),
};

const setDockerOptions: ManifestTask = {
  name: "set-docker-options",
  description: "Setting the Docker daemon's options",
  phase: "system-modification",
  run(context) {
    // Both sh and systemd read /etc/default/docker, and they agree on these escapes.
    const options = settings(context).docker_opts?.replace(/["$`\\]/g, "\\$&");
    return context.root.append("/etc/default/docker", lines(`DOCKER_OPTS="${options}"`));
  },
};

/** Unlike the distribution's service, Docker's own does not read /etc/default/docker. */
const passDockerOptions: ManifestTask = {
  name: "pass-docker-options",
  description: "Passing the options to Docker's service",
  phase: "system-modification",
  run: ({ root }) =>
    writeDropIn(root, "docker.service", "options", [
      "[Service]",
      "EnvironmentFile=/etc/default/docker",
      "ExecStart=",
      "ExecStart=/usr/bin/dockerd -H fd:// --containerd=/run/containerd/containerd.sock $DOCKER_OPTS",
    ]),
};

export const dockerDaemon: Plugin<Settings> = {
  name: "docker_daemon",
  schema: section(
    "Installs Docker: the distribution's, or Docker's own packages if `version` or `repository` is set.",
    {
      version: matching(/^(latest|\d+(\.\d+){0,2})$/, "write a version such as 28.3.3, or latest", {
        description: "A release or a series to stay on, such as `28.3.3` or `28`.",
      }),
      docker_opts: matching(/^[^\r\n]*$/, "write them on one line", { description: "Arguments for `dockerd`." }),
      repository: repositorySchema("Where `docker-ce` comes from. The default is Docker's own repository."),
    },
  ),
  tasks: [checkDockerVersion, setDockerOptions, passDockerOptions],
  plan(draft, { version, docker_opts, repository }) {
    const { release, packages } = draft.image;
    // Without AppArmor's parser, the daemon starts no container on a Debian kernel.
    packages.push("ca-certificates", "apparmor");
    if (docker_opts) draft.add(setDockerOptions);
    if (version === undefined && !repository && atLeast(release, "buster")) {
      const hasSeparateClient = release.distribution === "debian" && atLeast(release, "trixie");
      packages.push("docker.io", ...(hasSeparateClient ? ["docker-cli"] : []));
      return;
    }

    const url = `https://download.docker.com/linux/${release.distribution}`;
    addRepository(draft, "docker_daemon", repository, { url, component: "stable", key_url: `${url}/gpg` });
    packages.push("docker-ce");
    if (docker_opts) draft.add(passDockerOptions);
    if (version === undefined || version === "latest") return;
    if (Number.parseInt(version, 10) < oldestMajorVersion && !repository?.url) {
      const fix = "remove version to get the distribution's Docker, or name a current one";
      draft.refuse(["plugins", "docker_daemon", "version"], `Docker no longer offers version ${version}`, fix);
    }
    pinVersion(draft, "docker", "docker-ce docker-ce-cli", version);
    draft.add(checkDockerVersion);
  },
};
