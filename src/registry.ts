import type { Plugin, Provider } from "./manifest/extension.ts";

export const providers: readonly Provider[] = [];

/** They plan in this order, whatever their order in a manifest. */
export const plugins: readonly Plugin[] = [];
