import type { Schema } from "../../../document/schema.ts";
import { flag, integer, listItem, nonEmptyListOf, section, text } from "../../../document/schema-parts.ts";
import { pluginSettings } from "../../extension.ts";
import { type FileSource, sourceProperties } from "../file-source.ts";

export interface Attributes {
  readonly permissions?: string;
  readonly owner?: string;
  readonly group?: string;
}

export interface FileEntry extends FileSource, Attributes {
  readonly dst: string;
  readonly content?: string;
  readonly template?: boolean;
  readonly unpack: boolean;
  readonly strip_components?: number;
  readonly chown?: string;
  readonly before_packages?: boolean;
}

export interface Settings {
  readonly mkdirs?: readonly (Attributes & { readonly dir: string })[];
  readonly files?: readonly FileEntry[];
}

export const settings = pluginSettings<Settings>("file_copy");

const symbolicMode = "[ugoa]*([-+=]([rwxXst]*|[ugo]))+";

const attributeProperties: Readonly<Record<keyof Attributes, Schema>> = {
  permissions: text("A mode for chmod. Like `owner` and `group`, it does not apply to a directory's content.", {
    pattern: `^([0-7]{1,5}|${symbolicMode}(,${symbolicMode})*)$`,
    "x-fix": "write a mode such as 0644 or u+x",
  }),
  owner: text("A user of the image, by name or number.", { minLength: 1 }),
  group: text("A group of the image, by name or number.", { minLength: 1 }),
};

function entriesOf(description: string, required: string, properties: Readonly<Record<string, Schema>>): Schema {
  return nonEmptyListOf(description, listItem({ ...properties, ...attributeProperties }, { required: [required] }));
}

export const schema = section(
  "Puts files, directories, verified downloads and the content of archives into the image.",
  {
    mkdirs: entriesOf("Directories to make first, with their parents.", "dir", {
      dir: text("Its path in the image.", { minLength: 1 }),
    }),
    files: entriesOf("What to copy, in this order.", "dst", {
      ...sourceProperties,
      content: text("The file's text instead, as typed unless `template` is set.", { "x-variables": false }),
      dst: text("Its path in the image. A file goes into a directory there, and a directory merges with it.", {
        minLength: 1,
      }),
      template: flag("Fills the variables into `content`, or into the one file that `src` names. Other braces stay."),
      unpack: flag("Unpacks a tar, zip or deb file into the directory `dst`.", false),
      strip_components: integer(
        "With `unpack`, drops this many leading parts of each name. As in tar, `./` counts as one.",
        {
          minimum: 0,
          maximum: 255,
        },
      ),
      chown: text(
        "`USER` or `USER:GROUP`, who gets all that is copied or unpacked, except directories that the image has already. The default group is the user's own.",
        {
          pattern: "^[^:\\s]+(:[^:\\s]+)?$",
          "x-fix": "write a user, or a user and a group, such as root or app:www-data",
        },
      ),
      before_packages: flag(
        "Copies it onto the base system, before `packages.install`. The packages are then installed in every build.",
      ),
    }),
  },
);
