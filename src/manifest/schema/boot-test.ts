import { probeProperties } from "../../debian/boot/settings.ts";
import { integer, listOf, section } from "../../document/schema-parts.ts";

export const bootTestSchema = section(
  "What `--boot-test` checks, besides that the system comes up with no failed or restarting unit.",
  {
    ...probeProperties,
    files: listOf("Files and directories that the checks find in their working directory. The image never has them.", {
      type: "string",
      "x-path": "manifest",
    }),
    timeout: integer("How many seconds the boot and the checks may take.", { minimum: 1 }),
  },
);
