import { stat } from "node:fs/promises";
import { basename, join, normalize } from "node:path";
import { isOrdinaryId } from "../../debian/users.ts";
import { compressionOf, compressions, compressorCommand } from "../../host/compression.ts";
import { isWithin } from "../../host/mounts.ts";
import { createTarCommand, tarTools } from "../../host/tar.ts";
import { requireTools } from "../../host/tools.ts";
import { unpackAsTar, unpackTools } from "../../host/unpack.ts";
import { BuildError, ifExists } from "../../support/errors.ts";
import { firstOf } from "../../support/text.ts";
import { defineAction } from "../action.ts";
import { keys, text } from "../schema.ts";

export const unpack = defineAction({
  name: "unpack",
  schema: keys({
    file: text,
    origin: text,
    destdir: { ...text, default: "/" },
    compression: { ...text, enum: compressions },
  }),
  plan(draft, { file = "", origin, destdir, compression }) {
    if (file === "" && origin === undefined) draft.error([], "nothing says what to unpack", "add file, or origin");
    if (/^\.\.(\/|$)/.test(normalize(`./${file}`))) {
      draft.error(["file"], `${file} lies outside its origin`, "write a path without .., or choose another origin");
    }
    const archive = draft.origin(["origin"], origin ?? "artifacts")(file);
    draft.add({
      description: `Unpacking ${file || origin}`,
      phase: "os-installation",
      tools: unpackTools(file, compression),
      inputs: async (context) => ({
        files: await archive.content(context, file || String(origin)),
        destdir,
        compression,
      }),
      async run(context) {
        const { host, root, options } = context;
        const path = await archive.locate(context);
        // Only the origin knows a download's file name, so the plan could not tell the archive's type.
        await requireTools(host, unpackTools(path, compression), { install: options.installTools });
        const givenAway: string[] = [];
        await unpackAsTar(root, path, destdir, {
          compression,
          onOwnerAndModeSet(directory, was, is) {
            if (was.uid !== is.uid && isOrdinaryId(is.uid) && !isWithin("/home/", directory)) givenAway.push(directory);
          },
        });
        if (givenAway.length === 0) return;
        context.log.warn(
          `${basename(path)} gives ${firstOf(givenAway)} to an ordinary user, as it does with debos. ` +
            "Unless that is meant, pack it with tar --owner=0 --group=0, or download it with unpack: true and use overlay",
        );
      },
    });
  },
});

export const pack = defineAction({
  name: "pack",
  schema: keys(
    {
      file: text,
      compression: { ...text, enum: [...compressions, "none", "auto"], default: "gz" },
      subdir: { ...text, default: "/" },
    },
    ["file"],
  ),
  plan(draft, { file, subdir, ...settings }) {
    const name = draft.output(["file"], file);
    const chosen = settings.compression === "auto" ? compressionOf(file) : settings.compression;
    const compression = chosen === "none" ? undefined : chosen;
    draft.add({
      description: `Packing ${file}`,
      tools: tarTools(compression),
      async run({ host, root, workspace }) {
        const [directory, packed] = [await root.resolve(subdir), join(workspace.scratch, "packed")];
        if (!(await ifExists(stat(directory)))?.isDirectory()) {
          throw new BuildError(`the image has no directory ${subdir}`, { fix: "correct subdir" });
        }
        const compressor = compression && compressorCommand(compression);
        const flags = ["--blocking-factor=128"];
        await host.exec(createTarCommand({ directory, file: packed, metadata: "labelled", compressor, flags }));
        const kind = directory === root.directory ? "rootfs" : "archive";
        await workspace.deliver(packed, name, { kind, format: compression ? `tar.${compression}` : "tar" });
      },
    });
  },
});
