const copyOwnSystem = {
  name: "copy-own-system",
  description: "Taking the host's own system",
  phase: "os-installation",
  successors: () => ["mount-specials"],
  async run({ host, root, undo }) {
    const [upper, work] = ["upper", "work"].map((name) => `/run/own-system/${name}`);
    await host.exec(["mkdir", "-p", upper, work]);
    const layers = `lowerdir=/,upperdir=${upper},workdir=${work}`;
    await host.exec(["mount", "--types", "overlay", "--options", layers, "overlay", root.directory]);
    undo.add("unmount the overlay", () => host.exec(["umount", "--recursive", "--lazy", root.directory]));
  },
};

/** Puts an overlay of the host's system in the place of a bootstrap, which would take an emulated guest an hour. */
export default {
  name: "own_system",
  schema: { type: "object", properties: { without: { type: "array", items: { type: "string" } } } },
  tasks: [copyOwnSystem],
  plan(draft, { without }) {
    draft.remove(...without);
    draft.add(copyOwnSystem);
  },
};
