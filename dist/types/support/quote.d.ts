/** Quotes one word for a POSIX shell, where it needs that. */
export declare function shellQuote(word: string): string;
export declare function shellJoin(argv: readonly string[]): string;
