import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { keyringTools } from "../../debian/archive/keys.ts";
import { binarySource, formatSource } from "../../debian/archive/sources.ts";
import { aptRetriesHook, mmdebstrapFlags, mmdebstrapTools, runMmdebstrap } from "../../debian/bootstrap/mmdebstrap.ts";
import { option } from "../../debian/bootstrap/stage.ts";
import { findRelease } from "../../debian/releases.ts";
import type { ValueOf } from "../../document/schema.ts";
import type { BuildContext } from "../../engine/context.ts";
import { movedFile } from "../../engine/request.ts";
import { writeTemporaryFile } from "../../support/temporary.ts";
import { lines } from "../../support/text.ts";
import { withoutLogins } from "../../support/url.ts";
import { defineAction } from "../action.ts";
import { withoutProxyVariables, withVariables } from "../commands.ts";
import { describeByName } from "../origins.ts";
import { keys, text, texts } from "../schema.ts";
import { bootstrapRoot, components, suite, trustedKeyring } from "./bootstrap.ts";

const schema = keys(
  {
    suite,
    components,
    variant: text,
    "merged-usr": { type: "boolean" },
    mirrors: texts,
    include: texts,
    "keyring-packages": texts,
    "keyring-files": texts,
    "dpkg-opts": texts,
    "apt-opts": texts,
  },
  ["suite"],
);

type Mmdebstrap = ValueOf<typeof schema>;

export const mmdebstrap = defineAction({
  name: "mmdebstrap",
  schema,
  plan(draft, settings) {
    const { recipe } = draft;
    const { request } = recipe;
    const { environmentVariables: variables, workingDirectory } = request;
    const keyringFiles = settings["keyring-files"].map((file, index) => draft.file(["keyring-files", index], file));
    const include = [...settings.include, ...settings["keyring-packages"]];
    const release = findRelease(settings.suite);
    const merged = settings["merged-usr"];
    recipe.release = release;
    for (const name of include) recipe.packages.add(name);
    const flagsWith = (place: (entry: string) => string) => [
      ...mmdebstrapFlags(recipe.architecture),
      ...(merged === undefined ? [] : [`--hook-dir=/usr/share/mmdebstrap/hooks/${merged ? "" : "no-"}merged-usr`]),
      ...option("components", settings.components),
      ...option("variant", settings.variant),
      ...option("include", include.map(place)),
      ...settings["dpkg-opts"].flatMap((each) => option("dpkgopt", place(each))),
    ];
    const moved = (entry: string) => movedFile(request, entry);
    // mmdebstrap takes a file's name for each of these. A package's is told from a package by its slash.
    const named = [
      ...include.filter((each) => each.includes("/")),
      ...settings.mirrors,
      ...settings["dpkg-opts"],
      ...settings["apt-opts"],
    ]
      .map((each) => resolve(workingDirectory, moved(each)))
      .filter((path) => path !== workingDirectory && existsSync(path));
    draft.bringIn(named);

    draft.add({
      description: `Bootstrapping ${settings.suite} with mmdebstrap`,
      phase: "os-installation",
      tools: [...mmdebstrapTools, ...(keyringFiles.length > 0 ? [] : keyringTools(release?.distribution ?? "debian"))],
      entersImage: true,
      installsFrom: "archives",
      inputs: async () => ({
        arguments: [...flagsWith(String), ...settings["apt-opts"], settings.suite, ...settings.mirrors],
        files: await describeByName([...keyringFiles, ...named]),
        variables: withoutProxyVariables(variables),
      }),
      async run(context) {
        const keyring = await trustedKeyring(context, release, keyringFiles, { alsoDistribution: true });
        const flags = [...flagsWith(moved), ...(await aptOptions(context, settings["apt-opts"].map(moved)))];
        const { operands: mirrors, input } = mirrorOperands(settings.mirrors.map(moved), settings);
        await bootstrapRoot(context, (target) => {
          const operands = [settings.suite, target, ...mirrors];
          const own = [`--keyring=${keyring}`, "--skip=cleanup/apt/lists", aptRetriesHook];
          const argv = ["mmdebstrap", ...flags, ...own, "--", ...operands];
          const [command, options] = withVariables(argv, variables);
          return runMmdebstrap(context.host, target, command, { ...options, input, cwd: workingDirectory });
        });
      },
      cleanUp: ({ root }) => root.empty("/var/lib/apt/lists", /_/),
    });
  },
});

/** mmdebstrap also reads an option from a file, where a proxy's password is out of the host's sight. */
async function aptOptions({ inputs, workspace }: BuildContext, options: readonly string[]): Promise<string[]> {
  const flags: string[] = [];
  for (const setting of options) {
    const isSecret = inputs.secrets.some((secret) => setting.includes(secret));
    const asFile = () => writeTemporaryFile(workspace.scratch, "option", lines(setting.replace(/;?$/, ";")));
    flags.push(...option("aptopt", isSecret ? await asFile() : setting));
  }
  return flags;
}

/** The operands for the mirrors. Those with a login go through standard input, in the place of the first of them. */
function mirrorOperands(mirrors: readonly string[], settings: Mmdebstrap): { operands: string[]; input: string } {
  const withLogin = mirrors.filter((mirror) => withoutLogins(mirror) !== mirror);
  const entryOf = (mirror: string) =>
    /^deb(-src)? /.test(mirror) ? mirror : formatSource(binarySource(mirror, settings.suite, settings.components));
  const first = mirrors.findIndex((mirror) => withLogin.includes(mirror));
  const operands = mirrors.flatMap((mirror, index) =>
    index === first ? "-" : withLogin.includes(mirror) ? [] : mirror,
  );
  return { operands, input: lines(...withLogin.map(entryOf)) };
}
