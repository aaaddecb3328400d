import type { Root } from "../../host/root.ts";

/** A key or an identifier that a package makes as it is installed, and that we know how to make again. */
export interface KeyKind {
  /** Also names the service that makes the key at the first boot. */
  readonly name: string;
  readonly description: string;
  /** The key's files and directories. The first is always among those that the package makes. */
  readonly paths: readonly [string, ...string[]];
  /** Further paths, which depend on the key itself. */
  readonly relatedPaths?: (root: Root) => Promise<string[]>;
  /** A shell script that makes the key. */
  readonly script: string;
  /** An SSH server's key goes even from an image that cannot make it again, since it lets anyone pose as the machine. */
  readonly isHostKey?: true;
}

const dropbearTypes = ["ecdsa", "ed25519", "rsa"];
const snakeoilCertificate = "/etc/ssl/certs/ssl-cert-snakeoil.pem";

export const initiatorNameFile = "/etc/iscsi/initiatorname.iscsi";

/** OpenSSH's host keys are not among these: `machine-identity.ts` has them. */
export const keyKinds: readonly KeyKind[] = [
  {
    name: "dropbear-host-keys",
    description: "Dropbear's host keys",
    paths: ["/etc/dropbear/dropbear_rsa_host_key"],
    relatedPaths: async (root) =>
      (await root.list("/etc/dropbear"))
        .filter((name) => /_host_key(\.pub)?$/.test(name))
        .map((name) => `/etc/dropbear/${name}`),
    script: dropbearTypes
      .map((type) => [type, `/etc/dropbear/dropbear_${type}_host_key`])
      .map(([type, file]) => `[ -e ${file} ] || dropbearkey -t ${type} -f ${file} >/dev/null`)
      .join("\n"),
    isHostKey: true,
  },
  {
    name: "tinyssh-host-keys",
    description: "TinySSH's host keys",
    paths: ["/etc/tinyssh/sshkeydir"],
    script: "tinysshd-makekey -q /etc/tinyssh/sshkeydir",
    isHostKey: true,
  },
  {
    name: "snakeoil-certificate",
    description: "the self-signed TLS certificate",
    paths: ["/etc/ssl/private/ssl-cert-snakeoil.key", snakeoilCertificate],
    relatedPaths: (root) => linksTo(root, "/etc/ssl/certs", snakeoilCertificate),
    script: "make-ssl-cert generate-default-snakeoil",
  },
  {
    name: "rndc-key",
    description: "BIND's control key",
    paths: ["/etc/bind/rndc.key"],
    script: "rndc-confgen -a\nchown bind:bind /etc/bind/rndc.key\nchmod 640 /etc/bind/rndc.key",
  },
  {
    name: "iscsi-initiator-name",
    description: "the iSCSI initiator's name",
    paths: [initiatorNameFile],
    script: `umask 077\necho "InitiatorName=$(iscsi-iname -p iqn.1993-08.org.debian:01)" >${initiatorNameFile}`,
  },
  {
    name: "nvme-host-identity",
    description: "the NVMe host's name and id",
    paths: ["/etc/nvme/hostnqn", "/etc/nvme/hostid"],
    // nvme gen-hostnqn takes the firmware's UUID, which during a build is the build host's.
    script:
      'uuidgen >/etc/nvme/hostid\necho "nqn.2014-08.org.nvmexpress:uuid:$(cat /etc/nvme/hostid)" >/etc/nvme/hostnqn',
  },
];

export async function pathsOfKeys(root: Root, kinds: readonly KeyKind[]): Promise<string[]> {
  const related = await Promise.all(kinds.map(({ relatedPaths }) => relatedPaths?.(root) ?? []));
  return [...kinds.flatMap(({ paths }) => paths), ...related.flat()];
}

async function linksTo(root: Root, directory: string, file: string): Promise<string[]> {
  const target = await root.resolve(file);
  const links: string[] = [];
  for (const name of (await root.list(directory)).filter((each) => /^[\da-f]{8}\.\d+$/.test(each))) {
    if ((await root.resolve(`${directory}/${name}`)) === target) links.push(`${directory}/${name}`);
  }
  return links;
}
