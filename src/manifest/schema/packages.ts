import type { Schema } from "../../document/schema.ts";
import { choice, flag, listItem, listOf, mapOf, matching, section } from "../../document/schema-parts.ts";
import { sha256Schema, urlSchema } from "./values.ts";

const mirror = (description: string) =>
  matching(/^(https?|ftp|file|copy):\/\S+$/, "write a URL, such as https://mirror.example/debian", { description });

const packageName = matching(/^[a-z0-9][a-z0-9+.-]+(:[a-z0-9]+)?$/, "write one package name, in lower case");
const word = matching(/^\w[\w./+-]*$/, "write one word for each item");
const keyring: Schema = { type: "string", minLength: 1 };
const oneLine = (description: string) => matching(/^[^\n]+$/, "write one line of text", { description });

/** apt skips a file with other characters in its name. */
const fileName = matching(/^[A-Za-z0-9][\w.-]*$/, "use letters, digits, dots, hyphens and underscores");

/** Files of one directory of `/etc/apt`, by name. */
const aptFiles = (description: string, content: Schema, names: Schema = {}) =>
  mapOf(description, content, {
    default: {},
    propertyNames: { ...fileName, ...names },
  });

export const bootstrapperSchema = section(
  "How the base system is installed.",
  {
    workspace: {
      type: "string",
      description: "The directory for outputs and scratch files, unless `--output-dir` names another.",
      minLength: 1,
      default: ".",
      "x-output-path": true,
    },
    tool: choice(
      "What installs the base system. `auto` is mmdebstrap, and debootstrap for a retired release.",
      ["auto", "mmdebstrap", "debootstrap"],
      "auto",
    ),
    mirror: mirror("The mirror for the base system only. Defaults to `packages.mirror`."),
    tarball: flag("Whether the base system is a layer of its own in the cache.", true),
    include_packages: listOf("Packages to add to the base system.", packageName, { default: [] }),
    exclude_packages: listOf("Packages to leave out of the base system.", packageName, { default: [] }),
    variant: choice("`minbase` installs only the required packages and apt.", ["minbase"]),
    keyring: { ...keyring, description: "The keyring that signs the mirror.", "x-path": "working-directory" },
    "no-check-gpg": flag("Must be false: signatures are always checked."),
    "force-check-gpg": flag("Accepted for older manifests: signatures are always checked."),
  },
  { default: {} },
);

const preference = section(
  "A stanza of apt_preferences(5).",
  {
    package: oneLine("The packages that it applies to."),
    pin: oneLine("The versions that it applies to, such as `release n=trixie-backports`."),
    "pin-priority": { type: "integer", description: "Their priority. apt's default is 500." },
  },
  { required: ["package", "pin", "pin-priority"] },
);

export const packagesSchema = section(
  "Where packages come from, and which to install. A plain list stands for `install`.",
  {
    mirror: mirror("The mirror of the release and its updates. Defaults to that of the host's debootstrap."),
    security: mirror("The mirror of the security suite. Defaults to the one that goes with the default mirror."),
    snapshot: mirror(
      "The snapshot service for locked packages that their mirror has dropped. Defaults to Debian's own.",
    ),
    suites: listOf("Takes the place of the release's own suite, its updates and its security suite.", word, {
      minItems: 1,
    }),
    components: listOf("The components of the default sources, such as `main` and `contrib`.", word, { minItems: 1 }),
    "include-source-type": flag("Adds a `deb-src` entry for each default source.", false),
    sources: aptFiles(
      "More apt sources, by the name of their file in `sources.list.d`. `main` stands for `sources.list`.",
      listOf(
        "One-line entries.",
        matching(
          /^deb(-src)?[ \t]+(\[[^\]\n]*\][ \t]+)?[^\s[]\S*[ \t]+\S[^\n]*$/,
          "write deb [OPTIONS] URL SUITE COMPONENT…, on one line",
          { "x-variables": true },
        ),
        { minItems: 1 },
      ),
    ),
    preferences: aptFiles(
      "apt pins, by the name of their file in `preferences.d`. A name with a dot gets `.pref`. `main` stands for `/etc/apt/preferences`.",
      listOf("The stanzas of the file.", preference, { minItems: 1 }),
      { "x-variables": true },
    ),
    "apt.conf.d": aptFiles(
      "apt settings, by the name of their file in `apt.conf.d`. A name with a dot gets `.conf`. `main` stands for `apt.conf`.",
      {
        type: "string",
        description: "The content of the file.",
      },
    ),
    "trusted-keys": listOf(
      "Keyrings, armoured or binary, for apt to trust: files, or keyrings to download.",
      {
        anyOf: [
          { ...keyring, "x-path": "manifest" },
          listItem(
            {
              url: { ...urlSchema, description: "The address of a keyring.", "x-variables": true },
              sha256: { ...sha256Schema, description: "The SHA-256 that the file must have." },
              name: {
                ...fileName,
                description:
                  "Its name in the image, by which a source's `signed-by` finds it. Defaults to the end of the URL.",
              },
            },
            { required: ["url", "sha256"], "x-fix": "write url and sha256, and name if you need it" },
          ),
        ],
      },
      { default: [] },
    ),
    install: listOf(
      "Packages to install: `name`, `name:arch`, `name/suite`, `name=version`, a glob, `task^`, the absolute path of a .deb on the build host, or a .deb to download.",
      {
        anyOf: [
          matching(
            /^(\/[^\n]+\.deb|[a-z0-9][a-z0-9+.-]+\^|[a-z0-9][a-z0-9+.*?-]+(:[a-z0-9]+)?(\/\w[\w./+-]*(?<!\.deb)|=[\w.+~:*-]+)?)$/,
            "write one package for each item: name, name/suite, name=version or /absolute/path.deb",
            { "x-variables": true },
          ),
          listItem(
            {
              url: { ...urlSchema, description: "The address of a .deb.", "x-variables": true },
              sha256: { ...sha256Schema, description: "The SHA-256 that the file must have." },
            },
            { required: ["url", "sha256"] },
          ),
        ],
      },
      { default: [] },
    ),
    remove: listOf(
      "Packages to purge from the base system, with those that depend on them, and to keep out.",
      packageName,
    ),
    hold: listOf(
      "Installed packages, by name or glob, that apt is not to upgrade or remove in the image.",
      matching(
        /^[a-z0-9][a-z0-9+.*?-]+(:[a-z0-9]+)?$/,
        "write one package name for each item; its version goes into install",
      ),
    ),
    recommends: flag("Also installs recommended packages. By default only if `apt.conf.d` says so."),
    install_standard: flag("Also installs the packages of priority standard.", false),
  },
  { default: {} },
);
