/** A paragraph of a Packages or Release file. */
export type Stanza = Readonly<Partial<Record<string, string>>>;
/** Keeps the first line of each field, which is all but descriptions and checksum lists. */
export declare function parseStanza(paragraph: string): Stanza;
export declare function parseStanzas(text: string): Stanza[];
/** The stanzas of a file that have one of these lines after their first. An index is too large to parse, or to hold. */
export declare function stanzasWithLine(file: string, wanted: readonly string[]): Promise<Stanza[]>;
export declare function formatStanzas(stanzas: readonly Stanza[]): string;
