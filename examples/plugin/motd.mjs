// @ts-check

/**
 * An external plugin: a message for people who log in, with an optional banner in large letters.
 *
 * @param {import("bootstrap-vz-action").Toolkit} toolkit
 * @returns {import("bootstrap-vz-action").Plugin<Settings>}
 * @typedef {{ message: string, banner?: string }} Settings
 */
export default function motd({ pluginSettings, slot }) {
  /** @type {(context: import("bootstrap-vz-action").TaskContext) => Settings} */
  const settings = pluginSettings("motd");
  /** @type {import("bootstrap-vz-action").Slot<string>} */
  const banner = slot("motd banner");

  /** @type {import("bootstrap-vz-action").Task} */
  const drawBanner = {
    name: "draw-banner",
    description: "Drawing the banner",
    phase: "system-modification",
    packages: ["figlet"],
    successors: () => [writeMotd],
    async run(context) {
      const drawn = await context.root.output(["figlet"], { input: settings(context).banner ?? "" });
      context.state.set(banner, `${drawn}\n`);
    },
  };

  /** @type {import("bootstrap-vz-action").Task} */
  const writeMotd = {
    name: "write-motd",
    description: "Writing the message of the day",
    phase: "system-modification",
    // A built-in task is named as a dry run lists it.
    predecessors: () => ["set-hostname"],
    async run(context) {
      await context.root.write("/etc/motd", `${context.state.find(banner) ?? ""}${settings(context).message}\n`);
    },
  };

  return {
    name: "motd",
    schema: {
      description: "Writes /etc/motd.",
      type: "object",
      required: ["message"],
      additionalProperties: false,
      properties: {
        message: { type: "string", description: "The message.", "x-variables": true },
        banner: { type: "string", description: "A word to show above it in large letters." },
      },
    },
    tasks: [drawBanner, writeMotd],
    plan(draft, { banner: word }) {
      if (word !== undefined && word.length > 12) {
        draft.warn(["plugins", "motd", "banner"], "this banner is too wide for 80 columns", "use at most 12 letters");
      }
      draft.add(writeMotd, ...(word === undefined ? [] : [drawBanner]));
    },
  };
}
