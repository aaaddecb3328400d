import type { Root } from "../../host/root.ts";
import { linesOf } from "../../support/text.ts";

const program = "/usr/sbin/sshd";
const privilegeSeparation = "/run/sshd";
const hostKey = "/run/bootstrap-vz-inspection";

/** The words of each setting, by its name in lower case. */
export type SshdSettings = ReadonlyMap<string, readonly string[]>;

/** The image's OpenSSH server, which is only asked and never started. */
export interface Sshd {
  /** The command line with which sshd checks its settings. */
  readonly testCommand: readonly string[];
  /** What holds for a user, with every `Include` and `Match` applied. Undefined if sshd refuses its settings. */
  settingsFor(user: string): Promise<SshdSettings | undefined>;
}

/** sshd answers nothing without a host key, and the image has none yet. It gets one while `work` runs. */
export async function withSshd<T>(root: Root, work: (sshd: Sshd | undefined) => Promise<T>): Promise<T> {
  if (!(await root.exists(program))) return work(undefined);
  const traces = [
    hostKey,
    `${hostKey}.pub`,
    ...((await root.exists(privilegeSeparation)) ? [] : [privilegeSeparation]),
  ];
  try {
    await root.mkdir(privilegeSeparation);
    const { status } = await root.attempt(["ssh-keygen", "-q", "-t", "ed25519", "-N", "", "-f", hostKey]);
    if (status !== 0) return await work(undefined);
    return await work({ testCommand: [program, "-t", "-h", hostKey], settingsFor: (user) => settingsFor(root, user) });
  } finally {
    await root.remove(...traces);
  }
}

async function settingsFor(root: Root, user: string): Promise<SshdSettings | undefined> {
  // sshd wants a whole connection to match against. These addresses are reserved for examples.
  const connection = `user=${user},host=client.example,addr=192.0.2.1,laddr=192.0.2.2,lport=22`;
  const { status, stdout } = await root.attempt([program, "-T", "-h", hostKey, "-C", connection]);
  if (status !== 0) return undefined;
  const settings = new Map<string, string[]>();
  for (const [name = "", ...words] of linesOf(stdout).map((line) => line.trim().split(" ")))
    settings.set(name.toLowerCase(), [...(settings.get(name.toLowerCase()) ?? []), ...words]);
  return settings;
}

/** Whether sshd treats some clients differently by their address or port, which no image can know. */
export async function matchesOnConnection(root: Root): Promise<boolean> {
  const dropIns = (await root.list("/etc/ssh/sshd_config.d")).map((name) => `/etc/ssh/sshd_config.d/${name}`);
  const texts = await Promise.all(["/etc/ssh/sshd_config", ...dropIns].map((path) => root.read(path).catch(() => "")));
  return /^\s*Match\s(.*\s)?(Address|Host|LocalAddress|LocalPort|RDomain)\b/im.test(texts.join("\n"));
}
