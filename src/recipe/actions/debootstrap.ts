import { keyringTools } from "../../debian/archive/keys.ts";
import { binarySource, formatSource } from "../../debian/archive/sources.ts";
import { debootstrapTools, homeWithLogin, runDebootstrap } from "../../debian/bootstrap/debootstrap.ts";
import { option } from "../../debian/bootstrap/stage.ts";
import { clearDevices } from "../../debian/bootstrap/static-devices.ts";
import { findRelease } from "../../debian/releases.ts";
import { mountDev } from "../../disk/virtual-filesystems.ts";
import type { Environment } from "../../host/command.ts";
import { unmountUnder } from "../../host/mounts.ts";
import { Root } from "../../host/root.ts";
import { lines } from "../../support/text.ts";
import { withoutLogins } from "../../support/url.ts";
import { defineAction } from "../action.ts";
import { withoutProxyVariables, withVariables } from "../commands.ts";
import { describeByName } from "../origins.ts";
import { keys, on, text } from "../schema.ts";
import { bootstrapRoot, components, suite, trustedKeyring } from "./bootstrap.ts";

/** Other suites may lack the package usr-is-merged, which debootstrap's newest script asks for. */
const suitesWithUsrIsMerged = ["sid", "unstable", "testing", "bookworm", "trixie", "forky"];

export const debootstrap = defineAction({
  name: "debootstrap",
  schema: keys(
    {
      suite,
      mirror: { ...text, pattern: "^[a-z+]+:/\\S+$", "x-fix": "write the mirror's URL" },
      components,
      variant: text,
      "merged-usr": on,
      "check-gpg": on,
      "keyring-file": text,
      "keyring-package": text,
      certificate: text,
      "private-key": text,
    },
    ["suite"],
  ),
  plan(draft, settings) {
    const { recipe } = draft;
    const { architecture, facts, request } = recipe;
    const fileOf = (key: "keyring-file" | "certificate" | "private-key") =>
      settings[key] && draft.file([key], settings[key]);
    const keyringFiles = [fileOf("keyring-file") ?? []].flat();
    const mirror = settings.mirror ?? facts.defaultMirror ?? "";
    const release = findRelease(settings.suite);
    recipe.release = release;
    recipe.usesDefaultMirror ||= settings.mirror === undefined;
    const flags = [
      ...[`--arch=${architecture}`, settings["merged-usr"] ? "--merged-usr" : "--no-merged-usr"],
      ...option("components", settings.components),
      ...option("variant", settings.variant),
      ...option("include", settings["keyring-package"]),
      ...(suitesWithUsrIsMerged.includes(settings.suite) ? [] : ["--exclude=usr-is-merged"]),
    ];
    const client = [...option("certificate", fileOf("certificate")), ...option("private-key", fileOf("private-key"))];
    const inputs = async () => ({
      arguments: [...flags, settings.suite, mirror],
      checksSignatures: settings["check-gpg"],
      files: await describeByName(keyringFiles),
      variables: withoutProxyVariables(request.environmentVariables),
    });

    draft.add({
      description: `Bootstrapping ${settings.suite} with debootstrap`,
      phase: "os-installation",
      tools: [...debootstrapTools, ...(keyringFiles.length > 0 ? [] : keyringTools(release?.distribution ?? "debian"))],
      entersImage: true,
      installsFrom: "archives",
      // What takes a certificate to fetch is not for a cache that others may read.
      ...(client.length === 0 && { inputs }),
      async run(context) {
        const { host, root, workspace } = context;
        const hasLogin = withoutLogins(mirror) !== mirror;
        const own = hasLogin ? { HOME: await homeWithLogin(workspace.scratch, mirror) } : {};
        const trust = settings["check-gpg"]
          ? ["--force-check-gpg", `--keyring=${await trustedKeyring(context, release, keyringFiles)}`]
          : ["--no-check-gpg"];
        await bootstrapRoot(context, (target) => {
          const operands = [settings.suite, target, withoutLogins(mirror), "/usr/share/debootstrap/scripts/unstable"];
          const argv = ["debootstrap", ...flags, ...client, ...trust, ...operands];
          const run = (more: Environment = {}) =>
            runDebootstrap(host, target, ...withVariables(argv, request.environmentVariables, { ...own, ...more }));
          return context.options.rootless ? withBorrowedDev(new Root(host, target), run) : run();
        });
        const source = binarySource(mirror, settings.suite, settings.components);
        await root.write("/etc/apt/sources.list", lines(formatSource(source)));
        await root.empty("/var/cache/apt/archives", /\.deb$/);
        await root.write("/var/cache/apt/archives/lock", "", { mode: 0o640 });
      },
    });
  },
});

/** debootstrap does without making device nodes if they are there, and if it takes the host for an LXC container. */
async function withBorrowedDev(target: Root, run: (env: Environment) => Promise<void>): Promise<void> {
  await mountDev(target.host, target);
  await target.write("/dev/console", "");
  await run({ container: "lxc" });
  await unmountUnder(target.host, await target.resolve("/dev"));
  await clearDevices(target);
}
