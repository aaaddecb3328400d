import { readInventory } from "../../../debian/inventory/installed.ts";
import { valuesOfThisBuild } from "../../../debian/keys/guard.ts";
import { text } from "../../../document/schema-parts.ts";
import { secretMarker } from "../../../document/secrets.ts";
import { type Plugin, pluginSettings } from "../../extension.ts";
import type { ManifestTask } from "../../task.ts";
import { runEarlyScripts } from "../../tasks/custom/scripts.ts";
import { applySettings } from "../../tasks/system/settings.ts";

const answers = pluginSettings<string>("debconf");

const types = ["boolean", "error", "multiselect", "note", "password", "seen", "select", "string", "text", "title"];
const selectionLine = new RegExp(`^\\s*(#|$|\\S+\\s+\\S+\\s+(${types.join("|")})(\\s|$))`);

/** These packages take their answers from their files, as long as those exist. */
const filesOverAnswers: Readonly<Record<string, readonly string[]>> = {
  tzdata: ["/etc/localtime", "/etc/timezone"],
  locales: ["/etc/locale.gen", "/etc/default/locale", "/etc/locale.conf"],
};

/** Answers may be passwords, so the task declares no cache inputs, and what is installed after it is never cached. */
const preseedDebconf: ManifestTask = {
  name: "preseed-debconf",
  description: "Answering the packages' questions",
  phase: "package-installation",
  predecessors: () => [runEarlyScripts],
  successors: () => [applySettings],
  async run(context) {
    const { root, state } = context;
    // debconf's database holds the answers, so it must stay out of a script's layer. The guard finds it by these lines.
    const questions = [...answers(context).matchAll(/^\s*\S+\s+(\S+\/\S+)/gm)].map(([, name]) => `Name: ${name}`);
    state.set(valuesOfThisBuild, questions);
    await root.exec(["debconf-set-selections"], { input: `${answers(context)}\n` });
    // The packages of the base system have asked their questions already.
    const owners =
      answers(context)
        .match(/^[ \t]*[a-z0-9]\S*(?=\s+\S+\/)/gm)
        ?.map((owner) => owner.trim()) ?? [];
    for (const { name } of (await readInventory(root)).packages.filter(({ name }) => owners.includes(name))) {
      await root.remove(...(filesOverAnswers[name] ?? []));
      await root.exec(["dpkg-reconfigure", name]);
    }
  },
};

export const debconf: Plugin<string> = {
  name: "debconf",
  schema: text(
    "Answers for `debconf-set-selections`, one a line, given before the manifest's packages are installed.",
    {
      "x-secret": true,
      "x-variables": false,
      "x-fix": "write the answers as one block of text, starting with debconf: |",
    },
  ),
  tasks: [preseedDebconf],
  plan(draft, selections) {
    const lines = selections === secretMarker ? [] : selections.split("\n");
    for (const [index, line] of lines.entries()) {
      const isWrapped = line.endsWith("\\") || lines[index - 1]?.endsWith("\\");
      if (isWrapped || selectionLine.test(line)) continue;
      // The message does not quote the line, which may hold a password.
      draft.error(
        ["plugins", "debconf"],
        `line ${index + 1} of the answers is not a debconf selection`,
        `write PACKAGE QUESTION TYPE VALUE, where TYPE is one of ${types.join(", ")}`,
      );
    }
    const { locale, timezone } = draft.manifest.system;
    const overruled = (key: string) =>
      draft.warn(["system", key], `system.${key} overrules debconf's answer for it`, "keep one of the two");
    const answered = (question: string) => new RegExp(`\\s${question}\\s+select\\s+(\\S+)`).exec(selections)?.[1];
    if (
      !["C", "POSIX"].includes(locale) &&
      answered("locales/default_environment_locale")?.startsWith(locale) === false
    )
      overruled("locale");
    if (timezone !== "UTC" && !timezone.endsWith(answered("tzdata/Zones/\\w+") ?? "")) overruled("timezone");
    draft.add(preseedDebconf);
  },
};
