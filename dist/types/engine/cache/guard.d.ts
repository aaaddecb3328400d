import type { Entry } from "../../host/tree.ts";
import type { BuildContext } from "../context.ts";
/** Keeps one build's secrets and identifiers out of layers, since others may read a layer and many builds share it. */
export interface LayerGuard {
    /** The keys that packages have made and that can be made again, with their files. */
    remakableKeys(context: BuildContext): Promise<{
        names: string[];
        paths: string[];
    }>;
    remakeKeys(context: BuildContext, names: readonly string[]): Promise<void>;
    /** Why these files, apart from those at `leftOut`, must not be cached, if there is a reason. */
    objectionTo(context: BuildContext, files: AsyncIterable<Entry>, leftOut: readonly string[]): Promise<string | undefined>;
    /** Files that every build fetches anew. A layer must not put yesterday's in their place. */
    readonly fetchedFiles: RegExp;
    /** Files that differ from day to day in ways that do not matter to the image. */
    readonly incidentalFiles: RegExp;
}
