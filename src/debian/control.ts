import { chunksOf } from "../support/chunks.ts";

/** A paragraph of a Packages or Release file. */
export type Stanza = Readonly<Partial<Record<string, string>>>;

/** Keeps the first line of each field, which is all but descriptions and checksum lists. */
export function parseStanza(paragraph: string): Stanza {
  return Object.fromEntries([...paragraph.matchAll(/^([\w-]+): *(.*)$/gm)].map(([, name, value]) => [name, value]));
}

export function parseStanzas(text: string): Stanza[] {
  return text.split(/\n{2,}/).map(parseStanza);
}

/** The stanzas of a file that have one of these lines after their first. An index is too large to parse, or to hold. */
export async function stanzasWithLine(file: string, wanted: readonly string[]): Promise<Stanza[]> {
  const found: Stanza[] = [];
  const search = (paragraphs: Buffer) => {
    for (const line of wanted.map((each) => `\n${each}\n`)) {
      for (let at = paragraphs.indexOf(line); at >= 0; at = paragraphs.indexOf(line, at + 1)) {
        const [start, end] = [paragraphs.lastIndexOf("\n\n", at), paragraphs.indexOf("\n\n", at)];
        found.push(parseStanza(paragraphs.toString("utf8", start + 1, end)));
      }
    }
  };
  let unfinished = Buffer.alloc(0);
  for await (const chunk of chunksOf(file)) {
    const [first, last] = [chunk.indexOf("\n\n"), chunk.lastIndexOf("\n\n")];
    if (first >= 0) {
      search(Buffer.concat([unfinished, chunk.subarray(0, first + 2)]));
      search(chunk.subarray(first + 2, last + 2));
    }
    unfinished = first >= 0 ? Buffer.from(chunk.subarray(last + 2)) : Buffer.concat([unfinished, chunk]);
  }
  search(Buffer.concat([unfinished, Buffer.from("\n\n")]));
  return found;
}

export function formatStanzas(stanzas: readonly Stanza[]): string {
  const format = (stanza: Stanza) => Object.entries(stanza).map(([name, value]) => `${name}: ${value}\n`);
  return stanzas.map((stanza) => `${format(stanza).join("")}\n`).join("");
}
