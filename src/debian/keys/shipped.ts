import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { join } from "node:path";
import type { Root } from "../../host/root.ts";
import { ifExists } from "../../support/errors.ts";
import { MiB } from "../../support/size.ts";
import { linesOf } from "../../support/text.ts";
import { dpkgStatusFile } from "../inventory/installed.ts";

const dpkgInfo = "/var/lib/dpkg/info";

/** What the installed packages bring with them, which is public. */
export class ShippedFiles {
  readonly #root: Root;
  #paths: ReadonlySet<string> | undefined;
  #checksums: Promise<string[]> | undefined;

  constructor(root: Root) {
    this.#root = root;
  }

  async lists(path: string): Promise<boolean> {
    this.#paths ??= await this.#readPaths();
    // With a merged /usr, dpkg may know a file under its old path.
    return this.#paths.has(path) || this.#paths.has(path.replace(/^\/usr(?=\/(s?bin|lib\w*)\/)/, ""));
  }

  /** Whether a file is a copy of one that a package ships, as are most that ucf and postinst scripts install. */
  async hasCopyOf(path: string): Promise<boolean> {
    const file = join(this.#root.directory, path);
    if (((await ifExists(stat(file)))?.size ?? Infinity) > MiB) return false;
    const content = await readFile(file);
    const checksum = createHash("md5").update(content).digest("hex");
    this.#checksums ??= this.#readChecksums();
    return (await this.#checksums).some((list) => list.includes(checksum));
  }

  async #readPaths(): Promise<Set<string>> {
    const paths = new Set<string>();
    for await (const list of this.#readInfo(".list", "/var/lib/dpkg/diversions")) {
      for (const path of linesOf(list)) paths.add(path);
    }
    return paths;
  }

  async #readChecksums(): Promise<string[]> {
    const lists: string[] = [];
    // The checksums of configuration files are in the status file.
    for await (const list of this.#readInfo(".md5sums", dpkgStatusFile)) lists.push(list);
    return lists;
  }

  /** Each package's file with this suffix, and then `otherFile`. A desktop's are too large to join. */
  async *#readInfo(suffix: string, otherFile: string): AsyncGenerator<string> {
    const directory = await this.#root.resolve(dpkgInfo);
    for (const name of await this.#root.list(dpkgInfo)) {
      if (name.endsWith(suffix)) yield readFileSync(join(directory, name), "utf8");
    }
    yield (await this.#root.readIfExists(otherFile)) ?? "";
  }
}
