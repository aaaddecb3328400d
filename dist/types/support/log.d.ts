export interface Progress {
    readonly done: number;
    readonly total: number;
    readonly unit: "bytes" | "packages" | "percent";
}
export interface Log {
    debug(message: string): void;
    /** A line that another program printed. It is not trusted. */
    output(line: string): void;
    info(message: string): void;
    warn(message: string): void;
    /** How far the current task is. */
    progress(progress: Progress): void;
}
