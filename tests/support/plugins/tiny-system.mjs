const installBusybox = {
  name: "install-busybox",
  description: "Installing BusyBox",
  phase: "os-installation",
  successors: () => ["mount-specials"],
  cacheInputs: () => "busybox and its libraries",
  async run({ host, root }) {
    for (const path of ["/bin", "/etc", "/tmp", "/usr/sbin"]) await root.mkdir(path);
    await root.write("/etc/passwd", "root:x:0:0::/root:/bin/sh\n");
    await root.write("/etc/group", "root:x:0:\n");
    const libraries = (await host.attempt(["ldd", "/bin/busybox"])).stdout.match(/\/\S+/g) ?? [];
    await host.exec(["cp", "--parents", "--dereference", "/bin/busybox", ...libraries, root.directory]);
    await root.exec(["/bin/busybox", "--install", "-s", "/bin"]);
  },
};

/** Puts BusyBox in the place of Debian, so that a build with a real disk takes a second and no network. */
export default {
  name: "tiny_system",
  schema: { type: "object", properties: { without: { type: "array", items: { type: "string" } } } },
  tasks: [installBusybox],
  plan(draft, { without }) {
    draft.remove(...without);
    draft.add(installBusybox);
  },
};
