import type { Plugin, Provider } from "./manifest/extension.ts";
import { ec2 } from "./providers/ec2/index.ts";

export const providers: readonly Provider[] = [ec2];

/** They plan in this order, whatever their order in a manifest. */
export const plugins: readonly Plugin[] = [];
