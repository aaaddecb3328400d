import type { Host } from "./host.ts";
/** Something that a task needs on the build host. */
export interface Tool {
    /** A program on PATH, or the absolute path of a file. */
    readonly command: string;
    /** The Debian and Ubuntu package that has it. Without one, the user has to provide the tool. */
    readonly package?: string | undefined;
    /** What serves instead on a release that has dropped the package. */
    readonly successor?: Tool | undefined;
}
export declare function tool(command: string, packageName?: string): Tool;
/** The full path of a program or file, if the host has it. */
export declare function findTool(host: Host, command: string): Promise<string | undefined>;
/** Makes sure that the host has these tools, and installs the missing ones if it may. */
export declare function requireTools(host: Host, tools: readonly Tool[], { install }: {
    install: boolean;
}): Promise<void>;
export declare function missingTools(host: Host, tools: readonly Tool[]): Promise<Tool[]>;
