import { chmod, chown, lchown, mkdir, rename, rm, stat } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import type { Owner } from "../host/files/placing.ts";
import type { Host } from "../host/host.ts";
import { isWithin } from "../host/mounts.ts";
import { BuildError, hasCode } from "../support/errors.ts";
import { writeTemporaryFile } from "../support/temporary.ts";
import type { Artifact } from "./result.ts";

export type { Owner };

type ArtifactType = Pick<Artifact, "kind" | "format">;

/** Where a build works and where it leaves its outputs. */
export class Workspace {
  /** Where the outputs go. */
  readonly directory: string;
  /** Private to this build, and removed when it ends. */
  readonly scratch: string;
  /** The user who asked for the build. */
  readonly owner: Owner | undefined;
  readonly #host: Host;
  readonly #artifacts: Artifact[];

  constructor(host: Host, directory: string, runId: string, artifacts: Artifact[], owner?: Owner) {
    this.directory = directory;
    this.scratch = join(directory, `.bootstrap-vz-${runId}`);
    this.owner = owner;
    this.#host = host;
    this.#artifacts = artifacts;
  }

  /** The path that an output of this name has, or will have. */
  outputPath(fileName: string): string {
    const path = resolve(this.directory, fileName);
    if (path === this.directory || !isWithin(this.directory, path)) {
      throw new BuildError(`the output ${fileName} would lie outside ${this.directory}`, {
        fix: "use a name that neither starts with / nor holds ..",
      });
    }
    return path;
  }

  /** Moves a finished file from scratch to the outputs in one step, so that only a whole file replaces an old one. */
  async deliver(file: string, fileName: string, { kind, format }: ArtifactType) {
    const path = this.outputPath(fileName);
    await this.makeDirectory(dirname(path));
    if (this.owner) await lchown(file, this.owner.uid, this.owner.gid);
    await this.#move(file, path);
    const artifact: Artifact = { kind, format, path, bytes: (await stat(path)).size };
    this.#artifacts.push(artifact);
    return artifact;
  }

  /** Makes a directory and its missing parents for the user who asked for the build. */
  async makeDirectory(path: string): Promise<void> {
    const first = await mkdir(path, { recursive: true });
    if (first === undefined || !this.owner) return;
    for (let made = path; isWithin(first, made); made = dirname(made))
      await lchown(made, this.owner.uid, this.owner.gid);
  }

  async #move(from: string, to: string): Promise<void> {
    try {
      await rename(from, to);
    } catch (error) {
      if (!hasCode(error, "EXDEV")) throw error;
      const unfinished = `${to}.unfinished`;
      try {
        await this.#host.exec(["cp", "--archive", "--sparse=always", from, unfinished]);
        await rename(unfinished, to);
      } finally {
        await rm(unfinished, { force: true });
      }
    }
  }
}

/** Delivers an output that is small enough to be made in memory. */
export async function deliverText(workspace: Workspace, fileName: string, text: string, type: ArtifactType) {
  await workspace.deliver(await writeTemporaryFile(workspace.scratch, "output", text), fileName, type);
}

/** Keeps what is made in a private directory from getting the default ACL or the group of the directories above it. */
export async function stopInheritance(host: Host, directory: string): Promise<void> {
  // The group goes first: a user namespace may have no id for the inherited one, which tar would then fail to restore.
  await chown(directory, 0, 0);
  // Not every host has setfacl, but tar too removes a default ACL that the archive does not have.
  const dropAcl = "tar --create --no-recursion --file=- . | tar --extract --acls --file=-";
  await host.exec(["sh", "-c", dropAcl], { cwd: directory });
  await chmod(directory, 0o700);
}
