import type { Plugin, Provider } from "./extension.ts";
import { adminUser } from "./plugins/admin_user/index.ts";
import { ansible } from "./plugins/ansible/index.ts";
import { aptProxy } from "./plugins/apt_proxy/index.ts";
import { attestable } from "./plugins/attestable/index.ts";
import { chef } from "./plugins/chef/index.ts";
import { cloudInit } from "./plugins/cloud_init/index.ts";
import { commands } from "./plugins/commands/index.ts";
import { debconf } from "./plugins/debconf/index.ts";
import { dockerDaemon } from "./plugins/docker_daemon/index.ts";
import { ec2Launch } from "./plugins/ec2_launch/index.ts";
import { ec2Publish } from "./plugins/ec2_publish/index.ts";
import { expandRoot } from "./plugins/expand_root/index.ts";
import { fileCopy } from "./plugins/file_copy/index.ts";
import { googleCloudRepo } from "./plugins/google_cloud_repo/index.ts";
import { minimizeSize } from "./plugins/minimize_size/index.ts";
import { ntp } from "./plugins/ntp/index.ts";
import { opennebula } from "./plugins/opennebula/index.ts";
import { pipInstall } from "./plugins/pip_install/index.ts";
import { pip3Install } from "./plugins/pip3_install/index.ts";
import { prebootstrapped } from "./plugins/prebootstrapped/index.ts";
import { puppet } from "./plugins/puppet/index.ts";
import { rawWrite } from "./plugins/raw_write/index.ts";
import { rootPassword } from "./plugins/root_password/index.ts";
import { salt } from "./plugins/salt/index.ts";
import { tmpfsWorkspace } from "./plugins/tmpfs_workspace/index.ts";
import { unattendedUpgrades } from "./plugins/unattended_upgrades/index.ts";
import { vagrant } from "./plugins/vagrant/index.ts";
import { azure } from "./providers/azure/index.ts";
import { docker } from "./providers/docker/index.ts";
import { ec2 } from "./providers/ec2/index.ts";
import { gce } from "./providers/gce/index.ts";
import { kvm } from "./providers/kvm/index.ts";
import { oracle } from "./providers/oracle/index.ts";
import { rootfs } from "./providers/rootfs/index.ts";
import { virtualbox } from "./providers/virtualbox/index.ts";

export const providers: readonly Provider[] = [azure, docker, ec2, gce, kvm, oracle, rootfs, virtualbox];

/** Plugins plan in this order, whatever their order in a manifest. */
export const plugins: readonly Plugin[] = [
  adminUser,
  ansible,
  aptProxy,
  attestable,
  chef,
  cloudInit,
  commands,
  debconf,
  dockerDaemon,
  ec2Launch,
  ec2Publish,
  expandRoot,
  fileCopy,
  googleCloudRepo,
  minimizeSize,
  ntp,
  opennebula,
  pip3Install,
  pipInstall,
  prebootstrapped,
  puppet,
  rawWrite,
  rootPassword,
  salt,
  tmpfsWorkspace,
  unattendedUpgrades,
  vagrant,
];
