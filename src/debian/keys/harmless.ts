import { placeholder } from "../machine-identity.ts";
import { initiatorNamePlaceholder } from "./generated.ts";

/** Files that not everyone may read for other reasons than a secret: rules, logs, caches and empty databases. */
const harmlessPaths = [
  /^\/root\/\.(bashrc|profile|wget-hsts)$/,
  /^\/(root|home\/[^/]+)\/\.(cache|npm|cargo\/registry|m2\/repository)\//,
  /\/\.ssh\/(authorized_keys|known_hosts)$/,
  /^\/(tmp|var\/tmp|var\/log)\//,
  /^\/boot\/(grub|efi|extlinux)\//,
  /^\/etc\/(sudoers\.d|audit|ufw|polkit-1|selinux|lvm)\//,
  /^\/etc\/ldap\/slapd\.d\/cn=config\/cn=(schema|module)/,
  /^\/etc\/cups\/cupsd\.conf$/,
  /^\/etc\/postgresql\/.*\/pg_(hba|ident)\.conf$/,
  /^\/var\/cache\/(ldconfig|apparmor|apt|man)\//,
  /^\/var\/lib\/(selinux|ucf|apt\/lists|postgresql|mysql|mariadb)\//,
  /^\/var\/spool\/cron\//,
];

/** Files that can hold a password, and what shows that they do. */
const passwordSigns: readonly (readonly [path: RegExp, sign: RegExp])[] = [
  [/^\/etc\/g?shadow-?$/, /^[^:]+:!*\$/m],
  // Some versions of systemd-sysusers close these backups to others.
  [/^\/etc\/(passwd|group)-$/, /^[^:\n]+:(?![x*!]*:)/m],
  [/^\/var\/cache\/debconf\/passwords\.dat(-old)?$/, /^Value: \S/m],
  [/^\/etc\/apt\/auth\.conf(\.d\/.*)?$/, /\bpassword\s/],
  [/^\/etc\/mysql\/debian\.cnf$/, /^password\s*=[ \t]*\S/m],
  // ppp's own entries have "" or "*" in the place of a secret.
  [/^\/etc\/ppp\/(pap|chap)-secrets$/, /^[ \t]*(?!#|\S+[ \t]+\S+[ \t]+"\*?"[ \t]+[*-]$)\S/m],
];

export function isHarmlessPath(path: string): boolean {
  return harmlessPaths.some((pattern) => pattern.test(path));
}

/** For a file whose content decides, whoever may read it: the pattern of a password. */
export function passwordSignOf(path: string): RegExp | undefined {
  return passwordSigns.find(([pattern]) => pattern.test(path))?.[1];
}

/** What the build itself puts in the place of a key. */
export function isPlaceholder(content: string): boolean {
  return content === placeholder || content === initiatorNamePlaceholder;
}
