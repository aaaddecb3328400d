export type Json = string | number | boolean | null | readonly Json[] | {
    readonly [key: string]: Json | undefined;
};
export declare function isRecord(value: unknown): value is Record<string, unknown>;
/** The SHA-256 of a JSON value, whatever the order of its keys. */
export declare function digestOf(value: unknown): string;
/** A hash that makes each guess at its input cost 16 MiB and tens of milliseconds. */
export declare function slowHash(text: string, salt: string): Promise<string>;
