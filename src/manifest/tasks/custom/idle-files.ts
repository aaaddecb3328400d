import { basename, dirname } from "node:path";
import { isWithin } from "../../../host/mounts.ts";
import type { Root } from "../../../host/root.ts";
import type { Change } from "../../../host/tree.ts";
import type { ManifestContext } from "../../task.ts";

/** A program that reads only some of the files in a directory. */
interface Reader {
  readonly program: string;
  /** Matches the directory, as a path from /etc. */
  readonly directory: RegExp;
  readonly names: RegExp;
  /** Describes `names`. */
  readonly rule: string;
}

const endingIn = (...suffixes: string[]) => ({
  names: new RegExp(`\\.(${suffixes.join("|")})$`),
  rule: `end in ${suffixes.map((suffix) => `.${suffix}`).join(" or ")}`,
});
const plainNames = { names: /^[\w-]+$/, rule: "have nothing but letters, digits, hyphens and underscores" };

const readers: readonly Reader[] = [
  { program: "cron", directory: /^cron\.(d|hourly|daily|weekly|monthly)$/, ...plainNames },
  {
    program: "run-parts",
    directory: /^(update-motd|kernel\/(pre|post)(inst|rm)|network\/if-[a-z-]+)\.d$/,
    ...plainNames,
  },
  { program: "dpkg", directory: /^dpkg\/dpkg\.cfg\.d$/, ...plainNames },
  { program: "sshd", directory: /^ssh\/sshd_config\.d$/, ...endingIn("conf") },
  { program: "ssh", directory: /^ssh\/ssh_config\.d$/, ...endingIn("conf") },
  { program: "systemd", directory: /^(sysctl|modules-load|tmpfiles|sysusers|systemd\/.+)\.d$/, ...endingIn("conf") },
  { program: "udev", directory: /^udev\/rules\.d$/, ...endingIn("rules") },
  { program: "modprobe", directory: /^modprobe\.d$/, ...endingIn("conf") },
  { program: "ldconfig", directory: /^ld\.so\.conf\.d$/, ...endingIn("conf") },
  { program: "PAM", directory: /^security\/limits\.d$/, ...endingIn("conf") },
  { program: "dracut", directory: /^dracut\.conf\.d$/, ...endingIn("conf") },
  { program: "cloud-init", directory: /^cloud\/cloud\.cfg\.d$/, ...endingIn("cfg") },
  { program: "grub", directory: /^default\/grub\.d$/, ...endingIn("cfg") },
  { program: "a login shell", directory: /^profile\.d$/, ...endingIn("sh"), names: /\.\w*sh$/ },
];

/** Notes, backups and files that are turned off, whose names are chosen so that they are skipped. */
const deliberatelySkipped =
  /^\.|^README|~$|\.(bak|backup|old|orig|save|disabled|off|example|sample|dist|distrib|dpkg-\w+|ucf-\w+)$/;

/** Why the program that reads this file's directory passes it over. */
export function reasonToSkip(path: string): string | undefined {
  const name = basename(path);
  const reader = readers.find(({ directory }) => directory.test(dirname(path).replace(/^\/etc\//, "")));
  if (!reader || reader.names.test(name) || deliberatelySkipped.test(name)) return undefined;
  return `${reader.program} reads only the files there whose names ${reader.rule}`;
}

/** Warns of the user's files that nothing in the image reads. */
export async function warnOfIdleFiles({ root, log }: ManifestContext, changes: readonly Change[]): Promise<void> {
  const paths = changes.flatMap(({ path, after }) => (after?.type === "d" || !after ? [] : path));
  for (const path of paths) {
    const reason = reasonToSkip(path);
    if (reason) log.warn(`${path} has no effect, because ${reason}\n  fix: rename it`);
  }
  if (paths.includes("/etc/sysctl.conf") && !(await isSysctlConfRead(root))) {
    const fix = "put the settings into a file in /etc/sysctl.d; for Ansible's sysctl, name it in sysctl_file";
    log.warn(`/etc/sysctl.conf has no effect, because this release does not read it at boot\n  fix: ${fix}`);
  }
  const certificates = paths.filter((path) => isWithin("/usr/local/share/ca-certificates", path));
  if (certificates[0] && !(await hasProgram(root, "update-ca-certificates")))
    log.warn(`${certificates[0]} is not trusted, because the image lacks ca-certificates; add it to packages.install`);
  for (const path of certificates.filter((each) => /\.(pem|cer|cert|der)$/.test(each)))
    log.warn(`${path} is not trusted, because Debian reads only PEM files whose names end in .crt`);
  if (paths.includes("/etc/locale.gen") && !(await hasProgram(root, "locale-gen")))
    log.warn("/etc/locale.gen makes no locale, because the image lacks locales; add it to packages.install");
}

/** systemd reads the file only through a link, which Debian has dropped in trixie. */
async function isSysctlConfRead(root: Root): Promise<boolean> {
  if (!(await root.exists("/lib/systemd/systemd-sysctl"))) return true;
  const file = await root.resolve("/etc/sysctl.conf");
  for (const name of await root.list("/etc/sysctl.d"))
    if ((await root.resolve(`/etc/sysctl.d/${name}`)) === file) return true;
  return false;
}

export async function hasProgram(root: Root, program: string): Promise<boolean> {
  for (const directory of ["/usr/sbin", "/usr/bin", "/sbin", "/bin"])
    if (await root.exists(`${directory}/${program}`)) return true;
  return false;
}
