import { atLeast } from "../apt/releases.ts";
import { slot } from "../build/state.ts";
import { pluginSettings } from "../manifest/extension.ts";
import { BuildError } from "../support/errors.ts";
import { shellQuote } from "../support/quote.ts";
/** What an external plugin is handed, from the copy of this program that runs it. */
export declare const toolkit: Readonly<{
    version: string;
    BuildError: typeof BuildError;
    atLeast: typeof atLeast;
    pluginSettings: typeof pluginSettings;
    shellQuote: typeof shellQuote;
    slot: typeof slot;
}>;
export type Toolkit = typeof toolkit;
