import {
  flag,
  inputPath,
  integer,
  listItem,
  listOf,
  mapOf,
  matching,
  section,
  text,
} from "../../document/schema-parts.ts";
import { passwordSchema, userNameSchema } from "./values.ts";

// The keys of `system` that declare accounts, services and scripts.

const id = (description: string) => integer(description, { minimum: 0, maximum: 2 ** 31 - 1 });
const absolutePath = (description: string) =>
  matching(/^\/[^\s:]*$/, "write an absolute path without spaces or colons", { description });
const variableName = matching(/^[A-Za-z_]\w*$/, "use letters, digits and underscores, and start with no digit");

export const groupsSchema = mapOf(
  "Groups to create, by name.",
  section("A group.", { gid: id("Its number. By default the next free one.") }),
  { propertyNames: userNameSchema },
);

export const usersSchema = mapOf(
  "Users to create, or to change if a package has made them, by name.",
  section("A user.", {
    uid: id("The user's number. By default the next free one."),
    group: { ...userNameSchema, description: "The primary group. By default a new one with the user's name." },
    groups: listOf("Further groups, of `system.groups` or of a package.", userNameSchema),
    home: absolutePath("The home directory. By default `/home/NAME`, and none for a system user."),
    shell: absolutePath("The login shell. By default bash, and none for a system user."),
    system: flag("An account for a service, with a number below 1000."),
    sudo: flag("May use sudo without a password."),
    ssh_keys: listOf(
      "Lines for `authorized_keys`. A bootable image gets an SSH server with them.",
      matching(
        /^[^\r\n]*\b(ssh|ecdsa|sk)-\S+ AAAA[\w+/=]+( [^\r\n]*)?\n?$/,
        "write the one line of a public key, as in id_ed25519.pub",
      ),
    ),
    password: { ...passwordSchema, description: "The password, or its hash as `openssl passwd -6` prints it." },
  }),
  { propertyNames: userNameSchema },
);

const units = (description: string) =>
  listOf(description, matching(/^[\w:][\w:.@\\-]*$/, "write the name of one unit, such as app.service"));

export const servicesSchema = section("systemd's units. They are set after all files, scripts and commands.", {
  enable: units("Units to start at boot."),
  disable: units("Units not to start at boot."),
  mask: units("Units that nothing may start."),
});

const scriptText = text("The script, as typed: no variable is filled in.", { minLength: 1, "x-variables": false });

export const scriptsSchema = listOf(
  "Scripts that run as root inside the image. Their text stays as typed, and `env` takes variables.",
  {
    anyOf: [
      scriptText,
      listItem({
        run: scriptText,
        file: inputPath("A file with the script, instead of `run`."),
        env: mapOf("Environment variables.", { type: "string" }, { propertyNames: variableName }),
        secrets: listOf(
          "The names of values that `--secret` gives. This script alone has them in its environment.",
          variableName,
        ),
        timeout: integer(
          "Seconds after which the script, and all that it has started, are ended and the build fails.",
          {
            minimum: 1,
            maximum: 604_800,
          },
        ),
        cache: flag("Keeps what the script changes as a layer, so that it runs again only when an input changes."),
        booted: flag("Runs in the image itself, booted in QEMU, after all steps that are not booted. It may reboot."),
        before_packages: flag(
          "Runs on the base system, before `packages.install`. Without `cache`, the packages are then installed in every build.",
        ),
      }),
    ],
    "x-fix": "write the script as text, or a map with run or file",
  },
);
