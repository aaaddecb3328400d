import { listOf, openSection } from "../../../document/schema-parts.ts";
import { InputError } from "../../../support/errors.ts";
import type { Draft, Provider } from "../../extension.ts";
import { deliverImage } from "../../tasks/disk/image-file.ts";
import { planRootTree, systemTasks } from "../../tasks/plans.ts";
import { reportSize } from "../../tasks/system/image-size.ts";
import { keepRun, planKeptRun } from "../../tasks/system/virtual-filesystems.ts";
import { applyInstruction, baseConfig } from "./dockerfile.ts";
import { parseReference } from "./reference.ts";
import { adaptToContainer, loadIntoDocker, packOciArchive, type Settings } from "./tasks.ts";

export const docker: Provider<Settings> = {
  name: "docker",
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["none"],
  backings: ["folder"],
  tables: ["none"],
  schema: openSection(
    "An OCI archive, named `repository:tag`. It needs no daemon, and is loaded into one if it answers.",
    {
      labels: {
        description: "The image's labels. If there are any, `name`, `architecture` and `build-date` get defaults.",
        type: "object",
        properties: {
          "distribution-scope": {
            description: "How far the image may be passed on.",
            enum: ["private", "authoritative-source-only", "restricted", "public"],
          },
        },
        additionalProperties: { type: "string", "x-variables": true },
      },
      dockerfile: listOf(
        "Lines with CMD, ENTRYPOINT, ENV, EXPOSE, LABEL, MAINTAINER, ONBUILD, STOPSIGNAL, USER, VOLUME or WORKDIR.",
        { type: "string", "x-variables": false },
      ),
    },
  ),
  tasks: [...systemTasks, keepRun, adaptToContainer, reportSize, packOciArchive, loadIntoDocker],

  plan(draft, { dockerfile = [] }) {
    planRootTree(draft);
    planKeptRun(draft);
    draft.add(adaptToContainer, reportSize, packOciArchive, deliverImage);
    if (draft.options.publish) draft.add(loadIntoDocker);
    checkDockerfile(draft, dockerfile);
    const { name } = draft.manifest;
    if (!parseReference(name)) {
      draft.error(["name"], `${name} is not an image name`, "write repository:tag, with the repository in lower case");
    }
  },
};

function checkDockerfile(draft: Draft, dockerfile: readonly string[]): void {
  let config = baseConfig({});
  for (const [index, line] of dockerfile.entries()) {
    try {
      config = applyInstruction(config, line);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const { problem, fix } of error.diagnostics) draft.error(["provider", "dockerfile", index], problem, fix);
    }
  }
}
