import { execFileSync, spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { linesOf } from "../../../src/support/text.ts";
import { build } from "../../support/cli.ts";
import { scratch } from "../../support/scratch.ts";

/** What differs between two installations without telling machines apart: times, schedules and the ids of records. */
const incidental = [
  /^\/etc\/(aliases\.db|mdadm\/mdadm\.conf|cron\.d\/popularity-contest)$/,
  /^\/etc\/ldap\/slapd\.d\/cn=config\/cn=(module|schema)/,
  /^\/var\/lib\/mysql\//,
  /^\/var\/lib\/postgresql\/\d+\/main\/pg_(stat|wal)\//,
];

const servers = {
  storage: {
    packages: `nvme-cli open-iscsi multipath-tools mdadm lvm2 nfs-kernel-server smartmontools popularity-contest chrony
      rsyslog auditd fail2ban ufw nftables unattended-upgrades snmpd wireguard-tools libvirt-daemon-system containerd
      docker.io corosync glusterfs-server zabbix-agent`,
    shared: ["/etc/popularity-contest.conf"],
  },
  web: {
    packages: `nginx apache2 php-fpm haproxy varnish postfix dovecot-imapd bind9 unbound samba slapd vsftpd squid openvpn
      strongswan keepalived tor`,
    shared: ["/etc/ldap/slapd.d/", "/etc/varnish/secret", "/var/lib/ldap/"],
  },
  data: {
    packages: `postgresql mariadb-server redis-server memcached rabbitmq-server etcd-server mosquitto influxdb exim4
      prometheus-node-exporter`,
    shared: ["/var/lib/rabbitmq/.erlang.cookie"],
  },
};

async function install(packages) {
  const manifest = {
    name: "server",
    provider: { name: "rootfs", compression: "none" },
    bootstrapper: { variant: "minbase" },
    system: { release: "trixie" },
    packages: ["systemd-sysv", "udev", "dbus", "openssh-server", "sudo", ...packages.split(/\s+/)],
    // After an early file the packages are installed anew, while the base system still comes from the cache.
    plugins: { file_copy: { files: [{ dst: "/etc/motd", content: "", before_packages: true }] } },
  };
  const built = await build(manifest);
  const tree = scratch();
  execFileSync("tar", ["--extract", "--file", built.artifact("rootfs"), "--directory", tree, "--exclude=./dev/*"]);
  return { tree, said: built.stderr };
}

function differences(one, other) {
  const { stdout } = spawnSync("diff", ["--recursive", "--brief", "--no-dereference", one, other], {
    encoding: "utf8",
  });
  return linesOf(stdout).map((line) => /^Files '?(.*?)'? and /.exec(line)?.[1].replace(one, "") ?? line);
}

test.each(Object.entries(servers))(
  "%s servers get no false warning, and all that two installations draw is named",
  async (_kind, { packages, shared }) => {
    const [first, second] = [await install(packages), await install(packages)];
    const warnings = first.said.match(/warning: .*/g) ?? [];
    expect.soft(warnings.filter((line) => !line.includes("All machines made from this image will share"))).toEqual([]);
    const named = warnings.join(" ").match(/\/\S*[^\s.,]/g) ?? [];
    expect.soft(named.filter((path) => !shared.some((prefix) => path.startsWith(prefix)))).toEqual([]);

    const isSaid = (path) =>
      named.includes(path) || (path.endsWith("/pg_control") && first.said.includes("system identifier of PostgreSQL"));
    const drawn = differences(first.tree, second.tree).filter((path) => !incidental.some((each) => each.test(path)));
    expect(drawn).not.toEqual([]);
    expect(drawn.filter((path) => !isSaid(path))).toEqual([]);
  },
);
