import type { Plugin, Provider } from "./manifest/extension.ts";
import { adminUser } from "./plugins/admin_user/index.ts";
import { cloudInit } from "./plugins/cloud_init/index.ts";
import { ec2Launch } from "./plugins/ec2_launch/index.ts";
import { ec2Publish } from "./plugins/ec2_publish/index.ts";
import { expandRoot } from "./plugins/expand_root/index.ts";
import { rootPassword } from "./plugins/root_password/index.ts";
import { ec2 } from "./providers/ec2/index.ts";
import { kvm } from "./providers/kvm/index.ts";
import { rootfs } from "./providers/rootfs/index.ts";

export const providers: readonly Provider[] = [ec2, kvm, rootfs];

/** They plan in this order, whatever their order in a manifest. */
export const plugins: readonly Plugin[] = [adminUser, cloudInit, ec2Launch, ec2Publish, expandRoot, rootPassword];
