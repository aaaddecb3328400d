import { stringify } from "yaml";

const tasks = [
  {
    "ansible.posix.sysctl": {
      name: "{{ item.key }}",
      value: "{{ item.value }}",
      sysctl_file: "/etc/sysctl.d/90-hardening.conf",
      sysctl_set: true,
      reload: true,
    },
    loop: "{{ sysctls | dict2items }}",
  },
  { command: "modprobe dummy" },
  { stat: { path: "/proc/modules" }, register: "loaded" },
  { "community.general.modprobe": { name: "dummy" }, when: "loaded.stat.exists" },
  {
    name: "Block the filesystems that nothing mounts",
    copy: {
      dest: "/etc/modprobe.d/unused.conf",
      content:
        "{% for each in ['udf', 'vfat'] | difference(ansible_mounts | map(attribute='fstype')) %}install {{ each }} /bin/true\n{% endfor %}",
    },
  },
  { copy: { dest: "/etc/kernel-fact", content: "{{ ansible_kernel }}" } },
  {
    "ansible.posix.mount": { path: "/dev/shm", src: "tmpfs", fstype: "tmpfs", opts: "nodev,noexec", state: "mounted" },
  },
  { file: { path: "/etc/ssh/ssh_host_ed25519_key", mode: "0600" } },
  {
    copy: { dest: "/etc/ssh/sshd_config.d/hardening.conf", content: "MaxAuthTries 2\n", validate: "sshd -T -f %s" },
    notify: "Restart sshd",
  },
  { iptables: { chain: "INPUT", protocol: "tcp", destination_port: "23", jump: "DROP" } },
  { shell: "iptables-save >/etc/iptables/rules.v4" },
  { service: { name: "netfilter-persistent", enabled: true, state: "started" } },
];

const handlers = [{ name: "Restart sshd", service: { name: "ssh", state: "restarted" } }];

/** A role that does what hardening roles do, written for a running machine. */
export const roleFiles = {
  "site.yml": stringify([{ hosts: "all", become: true, roles: ["hardening"] }]),
  "roles/hardening/tasks/main.yml": stringify(tasks),
  "roles/hardening/handlers/main.yml": stringify(handlers),
};

export const rolePackages = ["procps", "kmod", "iptables-persistent", "openssh-server", "sudo"];

/** A network namespace has these for itself, so a build in one cannot reach the host's even if the guard fails. */
export const networkSysctls = { "net.ipv4.ip_default_ttl": 61 };

/** The second cannot be set back. They are only for a guest. */
export const machineSysctls = { ...networkSysctls, "kernel.kptr_restrict": 2, "kernel.kexec_load_disabled": 1 };

export const ansibleWith = (sysctls, more) => ({
  playbook: "site.yml",
  files: ["roles"],
  extra_vars: { sysctls },
  ...more,
});

/** Shell commands that succeed in a machine which the role has hardened. */
export const isHardened = [
  "test $(sysctl -n net.ipv4.ip_default_ttl) = 61",
  'test "$(cat /etc/kernel-fact)" = "$(uname -r)"',
  "grep -q udf /etc/modprobe.d/unused.conf && ls /boot/efi/EFI",
  "findmnt /dev/shm | grep -q noexec",
  "sshd -T | grep -qx 'maxauthtries 2'",
  "iptables -S | grep -q 'dport 23 -j DROP'",
];
