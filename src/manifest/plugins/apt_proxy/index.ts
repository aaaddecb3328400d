import { once } from "node:events";
import { connect, isIPv6 } from "node:net";
import { flag, integer, section, text } from "../../../document/schema-parts.ts";
import { messageOf } from "../../../support/errors.ts";
import { lines } from "../../../support/text.ts";
import { type Plugin, pluginSettings } from "../../extension.ts";
import { hostSchema } from "../../schema/values.ts";
import type { ManifestTask } from "../../task.ts";
import { updatePackageLists } from "../../tasks/packages/apt-configuration.ts";
import { writeAptSettings } from "../../tasks/packages/apt-files.ts";
import { proxyIsDown } from "../../tasks/packages/apt-setup.ts";

interface Settings {
  readonly address: string;
  readonly port: number;
  readonly username?: string;
  readonly password?: string;
  readonly persistent: boolean;
}

const settings = pluginSettings<Settings>("apt_proxy");

const settingsName = "02proxy";
/** The link has a name of its own, since the manifest may have a 02proxy too. It sorts after that file, and so wins. */
const lentLink = `/etc/apt/apt.conf.d/${settingsName}-of-the-build`;
const buildTimeFile = "/run/apt-proxy.conf";
const connectTimeoutMs = 5000;

function urlOf({ address, port, username, password }: Settings): string {
  const login = username && password ? `${encodeURIComponent(username)}:${encodeURIComponent(password)}@` : "";
  return `http://${login}${isIPv6(address) ? `[${address}]` : address}:${port}`;
}

const aptConfigurationOf = (proxy: Settings) => lines(`Acquire::http::Proxy "${urlOf(proxy)}";`);

const checkAptProxy: ManifestTask = {
  name: "check-apt-proxy",
  description: "Looking for the apt proxy",
  phase: "validation",
  async run(context) {
    const { address, port } = settings(context);
    const socket = connect(port, address);
    try {
      const signal = AbortSignal.any([context.signal, AbortSignal.timeout(connectTimeoutMs)]);
      await once(socket, "connect", { signal });
    } catch (error) {
      context.signal.throwIfAborted();
      const problem = `The apt proxy at ${address}, port ${port}, does not answer`;
      context.log.warn(`${problem}, so the build goes on without it: ${messageOf(error)}`);
      context.state.set(proxyIsDown, true);
    } finally {
      socket.destroy();
    }
  },
};

/** The user's own commands may run apt too. The file lies in /run, so the password never reaches the disk. */
const lendAptProxy: ManifestTask = {
  name: "lend-apt-proxy",
  description: "Pointing the image's apt at the proxy",
  phase: "system-modification",
  successors: () => [updatePackageLists],
  async run(context) {
    if (context.state.find(proxyIsDown)) return;
    await context.root.write(buildTimeFile, aptConfigurationOf(settings(context)), { mode: 0o600 });
    await context.root.symlink(buildTimeFile, lentLink);
  },
};

const removeAptProxy: ManifestTask = {
  name: "remove-apt-proxy",
  description: "Removing the build's apt proxy",
  phase: "system-cleaning",
  run: ({ root }) => root.remove(lentLink, buildTimeFile),
};

const keepAptProxy: ManifestTask = {
  name: "keep-apt-proxy",
  description: "Leaving the apt proxy in the image",
  phase: "system-cleaning",
  predecessors: () => [removeAptProxy],
  run(context) {
    const proxy = settings(context);
    return writeAptSettings(context, settingsName, aptConfigurationOf(proxy), { mode: proxy.password ? 0o600 : 0o644 });
  },
};

export const aptProxy: Plugin<Settings> = {
  name: "apt_proxy",
  schema: section(
    "Downloads packages through an HTTP proxy.",
    {
      address: { ...hostSchema, description: "The proxy's host name or IP address." },
      port: integer("Its port.", { minimum: 1, maximum: 65535 }),
      username: text("The user to log in as. It needs `password`.", { "x-secret": true }),
      password: text("That user's password.", { "x-secret": true }),
      persistent: flag("Leaves the proxy, and its password, in the image.", false),
    },
    { required: ["address", "port"] },
  ),
  tasks: [checkAptProxy, lendAptProxy, removeAptProxy, keepAptProxy],
  plan(draft, proxy) {
    if (!proxy.username !== !proxy.password) {
      const [given, missing] = proxy.username ? ["username", "password"] : ["password", "username"];
      draft.warn(["plugins", "apt_proxy", given], `${given} is not used without a ${missing}`, `add ${missing}`);
    }
    draft.image.aptProxy = urlOf(proxy);
    draft.add(checkAptProxy, lendAptProxy, removeAptProxy);
    if (proxy.persistent) draft.add(keepAptProxy);
  },
};
