import {
  identifyInstance
} from "./shared.aws.calls.metadata.js";
import {
  IngredientHistory,
  PackageFetcher,
  Snapshot,
  Volume,
  applyLayer,
  aptAuthOf,
  aptHelper,
  archiveTools,
  armor,
  asUser,
  atLeast,
  attachLoop,
  binarySource,
  bootTestTask,
  bootstrapInStage,
  checkAccessFiles,
  checkArchitectureTask,
  checkInit,
  checkRegions,
  checksumsByName,
  childOf,
  choice,
  clearMachineId,
  codenamesByVersion,
  compareVersions,
  compressLayer,
  connectingToAws,
  contentOf,
  copyIntoImage,
  copyTree,
  createDiskFile,
  createPrivateApt,
  debootstrap,
  debootstrapPackages,
  debootstrapTools,
  defaultSuites,
  deferInitiatorName,
  deliverText,
  deprecateAmis,
  describeInputs,
  digestOfRelease,
  distributionKeyring,
  distributionTasks,
  download,
  downloadTool,
  dpkgProgress,
  dpkgStatusFile,
  enabledAmong,
  explainAptFailure,
  exposeDevice,
  fetchReleaseFile,
  fetcherTools,
  fileNameOf,
  finishingTasks,
  firmwaresOf,
  flag,
  formatSource,
  fstabOf,
  generatedKeys,
  imageEnvironment,
  inputFile,
  inputPath,
  inspectTree,
  instanceSlot,
  integer,
  inventoryFileNames,
  inventorySlot,
  isAlias,
  isEdited,
  isExt,
  isRefusal,
  isTooLarge,
  keyringPath,
  keyringTools,
  layerTools,
  layeredTree,
  listItem,
  listOf,
  listsChecksums,
  loadAws,
  loopTools,
  mapOf,
  matching,
  mayEnterImage,
  mirrorIsChanging,
  mkfsExt,
  mmdebstrap,
  mmdebstrapTools,
  mountVirtualFilesystems,
  movedFile,
  nodeAt,
  nonEmptyListOf,
  nonInputs,
  openSection,
  packLayer,
  packageIdOf,
  packagesAfter,
  packagesOfPriority,
  parseSource,
  parseStanza,
  partitionTypes,
  pathsOfKeys,
  plainLocale,
  preflightTasks,
  protectAmis,
  publicationSlot,
  publishProperties,
  readAt,
  readIndex,
  readInventory,
  readKeyring,
  readUsers,
  registerAmi,
  releaseDirectory,
  releaseFileNames,
  releaseNames,
  removeHostFiles,
  removeHostKeys,
  removeOldAmis,
  reportFindings,
  requireZfsModule,
  resolve,
  schema,
  schema2,
  sealed,
  secretMarker,
  section,
  selfConfiguringManagers,
  sha256OfFile,
  shareAmis,
  shellCommand,
  slot,
  snapshotService,
  suiteSource,
  takeInventoryTask,
  text,
  trackGeneratedKeys,
  unpackIntoImage,
  unpackTools,
  uploadDisk,
  valueAt,
  valuesOfThisBuild,
  versionParts,
  volumeTools,
  warnOfSharedKeys,
  withHostname,
  writeAmiList,
  writeInventoryTask,
  writeRaw,
  zfsControlDevice,
  zfsTools
} from "./shared.engine.as-user.js";
import {
  archiveTime,
  compressionTools,
  compressorCommand,
  createTarCommand,
  extractTarCommand,
  isWithin,
  mountCommand,
  mountsUnder,
  packReproducibly,
  removeTree,
  unmountUnder,
  virtualMountPoints
} from "./shared.host.tar.js";
import {
  findTool,
  requireTools,
  tool
} from "./shared.host.apt.js";
import {
  checkAmiRequest,
  checkPublicVolumes,
  checkTags,
  checkUploadKey
} from "./shared.debian.boot.transcript.js";
import {
  dayMs,
  formatAge
} from "./shared.support.time.js";
import {
  lines,
  linesOf
} from "./shared.support.text.js";
import {
  nearest
} from "./shared.support.nearest.js";
import {
  codeDigest
} from "./shared.support.version.js";
import {
  distinctiveLength,
  distinctiveLines
} from "./shared.support.redact.js";
import {
  digestOf,
  isRecord,
  slowHash
} from "./shared.support.json.js";
import {
  systemPath
} from "./shared.host.sudo.js";
import {
  GiB,
  KiB,
  MiB,
  TiB,
  formatSize
} from "./shared.support.size.js";
import {
  CommandError
} from "./shared.host.command.js";
import {
  shellJoin,
  shellQuote,
  withoutLogins
} from "./shared.support.quote.js";
import {
  BuildError,
  InputError,
  allFinished,
  hasCode,
  ifExists,
  messageOf
} from "./shared.support.errors.js";
import {
  __name
} from "./shared.esbuild-helpers.js";

// src/manifest/short-forms.ts
var architectureAliases = { x86_64: "amd64", aarch64: "arm64" };
function withLongSections(root) {
  const provider = changed(
    root,
    "provider",
    (node) => node.kind === "scalar" && node.value !== null ? wrap("name", node) : node
  );
  return changed(provider, "packages", (node) => node.kind === "list" ? wrap("install", node) : node);
}
__name(withLongSections, "withLongSections");
function withLongForms(root) {
  const system = changed(
    withLongSections(root),
    "system",
    (node) => node.kind === "map" ? changed(changed(node, "release", respell(codenamesByVersion)), "architecture", respell(architectureAliases)) : node
  );
  return changed(system, "volume", withRootSize);
}
__name(withLongForms, "withLongForms");
function withRootSize(volume) {
  const size2 = childOf(volume, "size");
  if (volume.kind !== "map" || !size2 || nodeAt(volume, ["partitions", "root", "size"])) return volume;
  const partitions = childOf(volume, "partitions");
  const root = withEntry(childOf(partitions, "root"), "size", size2);
  const entries = new Map(volume.entries).set("partitions", withEntry(partitions, "root", root));
  entries.delete("size");
  return { ...volume, entries };
}
__name(withRootSize, "withRootSize");
function changed(map, key, change) {
  const node = map.entries.get(key);
  return node ? { ...map, entries: new Map(map.entries).set(key, change(node)) } : map;
}
__name(changed, "changed");
function respell(spellings) {
  return (node) => {
    const word3 = node.kind === "scalar" && Object.hasOwn(spellings, node.typed) && spellings[node.typed];
    return word3 ? { ...node, kind: "scalar", value: word3, typed: word3 } : node;
  };
}
__name(respell, "respell");
function wrap(key, node) {
  return { kind: "map", entries: /* @__PURE__ */ new Map([[key, node]]), at: node.at, keyAt: node.keyAt };
}
__name(wrap, "wrap");
function withEntry(parent, key, node) {
  if (parent?.kind === "map") return { ...parent, entries: new Map(parent.entries).set(key, node) };
  return parent && (parent.kind === "list" || parent.value !== null) ? parent : wrap(key, node);
}
__name(withEntry, "withEntry");

// src/manifest/schema/values.ts
var urlSchema = {
  type: "string",
  pattern: '^https?://[^\\s"]+$',
  "x-fix": "write an http or https URL without spaces"
};
var sha256Schema = matching(/^[0-9a-fA-F]{64}$/, "write the 64 hex digits that sha256sum prints");
var hostSchema = matching(
  /^[A-Za-z0-9_:][A-Za-z0-9_.:-]*$/,
  "write a host name or an IP address, and nothing else"
);
var packageNameSchema = matching(/^[a-z0-9][a-z0-9.+-]+$/, "write the name of one package");
var userNameSchema = matching(
  /^[A-Za-z_][A-Za-z0-9_.-]{0,31}$/,
  "write up to 32 letters, digits, dots, dashes and underscores, starting with a letter"
);
var passwordSchema = {
  type: "string",
  pattern: "^[^\\r\\n\\u0000]+$",
  "x-secret": true,
  "x-fix": "write it on one line, and do not leave it empty"
};

// src/manifest/schema/packages.ts
var mirror = /* @__PURE__ */ __name((description) => matching(/^(https?|ftp|file|copy):\/\S+$/, "write a URL, such as https://mirror.example/debian", { description }), "mirror");
var packageName = matching(/^[a-z0-9][a-z0-9+.-]+(:[a-z0-9]+)?$/, "write one package name, in lower case");
var word = matching(/^\w[\w./+-]*$/, "write one word for each item");
var keyring = { type: "string", minLength: 1 };
var oneLine = /* @__PURE__ */ __name((description) => matching(/^[^\n]+$/, "write one line of text", { description }), "oneLine");
var aptFiles = /* @__PURE__ */ __name((description, content, names = {}) => mapOf(description, content, {
  default: {},
  propertyNames: matching(/^[A-Za-z0-9][\w.-]*$/, "use letters, digits, dots, hyphens and underscores", names)
}), "aptFiles");
var bootstrapperSchema = section(
  "How the base system is installed.",
  {
    workspace: {
      type: "string",
      description: "The directory for outputs and scratch files, unless `--output-dir` names another.",
      minLength: 1,
      default: ".",
      "x-output-path": true
    },
    tool: choice(
      "What installs the base system. `auto` is mmdebstrap, and debootstrap for a retired release.",
      ["auto", "mmdebstrap", "debootstrap"],
      "auto"
    ),
    mirror: mirror("The mirror for the base system only. Defaults to `packages.mirror`."),
    tarball: flag("Whether the base system is a layer of its own in the cache.", true),
    include_packages: listOf("Packages to add to the base system.", packageName, { default: [] }),
    exclude_packages: listOf("Packages to leave out of the base system.", packageName, { default: [] }),
    variant: choice("`minbase` installs only the required packages and apt.", ["minbase"]),
    keyring: { ...keyring, description: "The keyring that signs the mirror.", "x-path": "working-directory" },
    "no-check-gpg": flag("Must be false: signatures are always checked."),
    "force-check-gpg": flag("Accepted for older manifests: signatures are always checked.")
  },
  { default: {} }
);
var preference = section(
  "A stanza of apt_preferences(5).",
  {
    package: oneLine("The packages that it applies to."),
    pin: oneLine("The versions that it applies to, such as `release n=trixie-backports`."),
    "pin-priority": { type: "integer", description: "Their priority. apt's default is 500." }
  },
  { required: ["package", "pin", "pin-priority"] }
);
var packagesSchema = section(
  "Where packages come from, and which to install. A plain list stands for `install`.",
  {
    mirror: mirror("The mirror of the release and its updates. Defaults to that of the host's debootstrap."),
    security: mirror("The mirror of the security suite. Defaults to the one that goes with the default mirror."),
    snapshot: mirror(
      "The snapshot service for locked packages that their mirror has dropped. Defaults to Debian's own."
    ),
    suites: listOf("Takes the place of the release's own suite, its updates and its security suite.", word, {
      minItems: 1
    }),
    components: listOf("The components of the default sources, such as `main` and `contrib`.", word, { minItems: 1 }),
    "include-source-type": flag("Adds a `deb-src` entry for each default source.", false),
    sources: aptFiles(
      "More apt sources, by the name of their file in `sources.list.d`. `main` stands for `sources.list`.",
      listOf(
        "One-line entries.",
        matching(
          /^deb(-src)?[ \t]+(\[[^\]\n]*\][ \t]+)?[^\s[]\S*[ \t]+\S[^\n]*$/,
          "write deb [OPTIONS] URL SUITE COMPONENT\u2026, on one line",
          { "x-variables": true }
        ),
        { minItems: 1 }
      )
    ),
    preferences: aptFiles(
      "apt pins, by the name of their file in `preferences.d`. `main` stands for `/etc/apt/preferences`.",
      listOf("The stanzas of the file.", preference, { minItems: 1 }),
      { "x-variables": true }
    ),
    "apt.conf.d": aptFiles("apt settings, by the name of their file in `apt.conf.d`. `main` stands for `apt.conf`.", {
      type: "string",
      description: "The content of the file."
    }),
    "trusted-keys": listOf(
      "Keyrings, armoured or binary, for apt to trust.",
      { ...keyring, "x-path": "manifest" },
      { default: [] }
    ),
    install: listOf(
      "Packages to install: `name`, `name:arch`, `name/suite`, `name=version`, a glob, `task^`, the absolute path of a .deb on the build host, or a .deb to download.",
      {
        anyOf: [
          matching(
            /^(\/[^\n]+\.deb|[a-z0-9][a-z0-9+.-]+\^|[a-z0-9][a-z0-9+.*?-]+(:[a-z0-9]+)?(\/\w[\w./+-]*(?<!\.deb)|=[\w.+~:*-]+)?)$/,
            "write one package for each item: name, name/suite, name=version or /absolute/path.deb",
            { "x-variables": true }
          ),
          listItem(
            {
              url: { ...urlSchema, description: "The address of a .deb.", "x-variables": true },
              sha256: { ...sha256Schema, description: "The SHA-256 that the file must have." }
            },
            { required: ["url", "sha256"] }
          )
        ]
      },
      { default: [] }
    ),
    remove: listOf(
      "Packages to purge from the base system, with those that depend on them, and to keep out.",
      packageName
    ),
    recommends: flag("Also installs recommended packages. By default only if `apt.conf.d` says so."),
    install_standard: flag("Also installs the packages of priority standard.", false)
  },
  { default: {} }
);

// src/manifest/schema/customization.ts
var id = /* @__PURE__ */ __name((description) => integer(description, { minimum: 0, maximum: 2 ** 31 - 1 }), "id");
var absolutePath = /* @__PURE__ */ __name((description) => matching(/^\/[^\s:]*$/, "write an absolute path without spaces or colons", { description }), "absolutePath");
var variableName = matching(/^[A-Za-z_]\w*$/, "use letters, digits and underscores, and start with no digit");
var groupsSchema = mapOf(
  "Groups to create, by name.",
  section("A group.", { gid: id("Its number. By default the next free one.") }),
  { propertyNames: userNameSchema }
);
var usersSchema = mapOf(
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
        "write the one line of a public key, as in id_ed25519.pub"
      )
    ),
    password: { ...passwordSchema, description: "The password, or its hash as `openssl passwd -6` prints it." }
  }),
  { propertyNames: userNameSchema }
);
var units = /* @__PURE__ */ __name((description) => listOf(description, matching(/^[\w:][\w:.@\\-]*$/, "write the name of one unit, such as app.service")), "units");
var servicesSchema = section("systemd's units. They are set after all files, scripts and commands.", {
  enable: units("Units to start at boot."),
  disable: units("Units not to start at boot."),
  mask: units("Units that nothing may start.")
});
var scriptText = text("The script.", { minLength: 1 });
var scriptsSchema = listOf("Scripts that run as root inside the image, as typed: no variable is filled in.", {
  anyOf: [
    scriptText,
    listItem({
      run: scriptText,
      file: inputPath("A file with the script, instead of `run`."),
      env: mapOf("Environment variables.", { type: "string" }, { propertyNames: variableName }),
      secrets: listOf(
        "The names of values that `--secret` gives. This script alone has them in its environment.",
        variableName
      ),
      cache: flag("Keeps what the script changes as a layer, so that it runs again only when an input changes."),
      before_packages: flag(
        "Runs on the base system, before `packages.install`. Without `cache`, the packages are then installed in every build."
      )
    })
  ],
  "x-fix": "write the script as text, or a map with run or file"
});

// src/manifest/schema/system.ts
function systemSchema(provider) {
  return section(
    "The operating system.",
    {
      release: choice(
        "A Debian or Ubuntu codename or version number, or an alias that means what the archive says today.",
        releaseNames
      ),
      architecture: choice(
        "The architecture of the image; `x86_64` and `aarch64` are accepted too. Defaults to the provider's first.",
        ["amd64", "arm64", "i386"],
        provider?.architectures[0]
      ),
      userspace_architecture: choice("32-bit programs under an amd64 kernel.", ["i386"]),
      bootloader: choice(
        "The boot loader. Defaults to the provider's first.",
        ["grub", "extlinux", "pvgrub", "none"],
        provider?.bootloaders[0]
      ),
      boot_mode: choice(
        "The firmware that the disk boots with. With grub the default is hybrid on amd64 with gpt and uefi on arm64. Otherwise it is bios.",
        ["bios", "uefi", "hybrid"]
      ),
      locale: matching(/^[A-Za-z]+(_[A-Za-z]+)?(@[a-z]+)?$/, "write a locale without its charmap, such as en_US", {
        description: "The default locale, without its charmap. `C` needs no `locales` package.",
        default: "C"
      }),
      charmap: matching(/^[A-Za-z0-9][\w.-]*$/, "write a character map, such as UTF-8", {
        description: "The character map of the locale.",
        default: "UTF-8"
      }),
      timezone: matching(/^[\w+-]+(\/[\w+-]+)*$/, "write a name of the tz database, such as UTC or Europe/Berlin", {
        description: "A name of the tz database.",
        default: "UTC"
      }),
      hostname: matching(/^\w([\w.-]{0,62}\w)?$/, "use at most 64 letters, digits, dots and hyphens", {
        description: "The host name. Without it the image gets its name when it boots.",
        "x-variables": true
      }),
      kernel_arguments: listOf(
        "More arguments for the kernel, after the provider's own.",
        matching(/^[^\s"'\\`$]+$/, "write one argument for each item, such as audit=1, without quotes or spaces")
      ),
      network: choice(
        "What sets up the network by DHCP. By default networkd, unless the image has another network manager.",
        ["networkd", "network-manager", "ifupdown", "none"]
      ),
      groups: groupsSchema,
      users: usersSchema,
      services: servicesSchema,
      scripts: scriptsSchema
    },
    { required: ["release"] }
  );
}
__name(systemSchema, "systemSchema");

// src/manifest/schema/volume.ts
var size = {
  type: "string",
  description: "Such as `8GiB`. Every unit is 1024-based, so `GB` equals `GiB`.",
  "x-size": true
};
var partition = /* @__PURE__ */ __name((description) => section(
  description,
  {
    size,
    filesystem: choice("Its filesystem.", ["ext2", "ext3", "ext4", "xfs", "btrfs", "vfat", "zfs"], "ext4"),
    format_command: listOf(
      "A host command to run instead of mkfs. It may use `{fs}`, `{device_path}` and `{size}`.",
      matching(
        /^([^{}]|\{\{|\}\}|\{(fs|device_path|size)\})*$/,
        "use no variables but {fs}, {device_path} and {size}"
      ),
      { minItems: 1 }
    ),
    mountopts: listOf(
      "Takes the place of `defaults` in fstab, and also applies during the build.",
      matching(/^\S+$/, "write one option for each item, such as noatime"),
      { minItems: 1 }
    ),
    mode: matching(/^[0-7]{3,4}$/, "write three or four octal digits, such as 1777", {
      description: "The permissions of its top directory, in octal."
    })
  },
  { required: ["size"] }
), "partition");
var lvmName = /* @__PURE__ */ __name((description) => matching(/^[\w+][\w+.-]*$/, "use letters, digits and + _ . -", { description }), "lvmName");
var zfsName = matching(/^[a-z][a-z0-9_.:@-]*$/, "write the name of a ZFS property, in lower case");
var zfsProperties = /* @__PURE__ */ __name((description) => mapOf(description, { type: "string" }, { propertyNames: zfsName }), "zfsProperties");
var zfs = section("The pool of a root partition with `filesystem: zfs`.", {
  pool: matching(/^[A-Za-z][\w.-]*$/, "start with a letter, and use letters, digits and _ . -", {
    description: "The name of the pool. Defaults to `rpool`."
  }),
  pool_properties: zfsProperties("Properties of the pool, on top of `ashift: 12` and `autoexpand: on`."),
  properties: zfsProperties(
    "Properties that every dataset inherits, on top of lz4 compression, no atime and POSIX ACLs."
  ),
  datasets: mapOf(
    "Datasets by mount point, each with its own properties. They take the place of /home, /tmp and /var; / always has one.",
    zfsProperties("The properties of the dataset."),
    { propertyNames: matching(/^(\/|(\/[\w-][\w.-]*)+)$/, "write an absolute mount point, such as /var/log") }
  )
});
function volumeSchema(provider) {
  return section(
    "The disk. A provider that makes none needs no volume.",
    {
      backing: choice(
        "What holds the disk. Defaults to the provider's first.",
        ["raw", "qcow2", "vdi", "vmdk", "vhd", "lvm", "ebs", "s3", "folder"],
        provider?.backings[0]
      ),
      size: { ...size, description: "Short for `partitions.root.size`: one ext4 root on the provider's usual table." },
      volumegroup: lvmName("For `lvm`: a volume group that the build host has."),
      logicalvolume: lvmName("For `lvm`: the logical volume to create in it."),
      zfs,
      partitions: section(
        "The disk is as large as these add up to. Any other key is a mount point without its leading slash.",
        {
          type: choice(
            "The partition table. Defaults to the provider's first.",
            ["none", "msdos", "gpt"],
            provider?.tables[0]
          ),
          root: partition("The root filesystem."),
          boot: partition("A separate `/boot`."),
          swap: section("A swap partition.", { size }, { required: ["size"], "x-lenient": true })
        },
        {
          required: ["root"],
          propertyNames: matching(
            /^(?!.*(^|\/)\.\.?(\/|$))[\w.@+-]+(\/[\w.@+-]+)*$/,
            "write a mount point without a leading slash, spaces or .., such as var/tmp"
          ),
          additionalProperties: partition("An extra partition. It needs a gpt table.")
        }
      )
    },
    { required: ["partitions"] }
  );
}
__name(volumeSchema, "volumeSchema");

// src/manifest/schema/manifest.ts
var externalPluginsSchema = listOf(
  "npm packages, or paths that start with `./`, `../` or `/`, which each export a plugin. Even a dry run runs their code.",
  { type: "string", minLength: 1 },
  { uniqueItems: true }
);
var nameSchema = matching(
  // biome-ignore lint/suspicious/noControlCharactersInRegex: it is these that a name must not hold
  /^(?!(.*\/)?\.{0,2}(\/|$))[^\x00-\x1f\x7f-\x9f]{1,200}$/,
  "use at most 200 characters on one line, with no / at either end and no . or .. between slashes",
  {
    description: "The stem of the output files, the name of the AMI, or a container image's `repository:tag`.",
    "x-variables": true
  }
);
var textWithVariables = { type: "string", "x-variables": true };
var bootTestSchema = section(
  "What `--boot-test` checks, besides that the system comes up with no failed or restarting unit.",
  {
    checks: listOf("Shell commands that must succeed in the booted image.", { type: "string", minLength: 1 }),
    timeout: { type: "integer", description: "How many seconds the boot and the checks may take.", minimum: 1 }
  }
);
function makesDisk(provider) {
  return provider.backings.some((backing) => backing !== "folder");
}
__name(makesDisk, "makesDisk");
function manifestSchema({ providerNames, provider, plugins: plugins2 }) {
  return {
    type: "object",
    description: "A manifest for bootstrap-vz.",
    "x-lenient": true,
    required: ["name", "provider", "system", ...provider && makesDisk(provider) ? ["volume"] : []],
    properties: {
      name: nameSchema,
      provider: providerSchema(providerNames, provider),
      bootstrapper: bootstrapperSchema,
      system: systemSchema(provider),
      packages: packagesSchema,
      volume: volumeSchema(provider),
      plugins: section(
        "Settings by plugin name. A plugin is on when its key is here.",
        Object.fromEntries(plugins2.map(({ name, schema: schema5 }) => [name, schema5])),
        { default: {} }
      ),
      external_plugins: externalPluginsSchema,
      tags: mapOf("For ec2: the tags of the AMI and its snapshot.", textWithVariables, { default: {} }),
      boot_test: bootTestSchema
    }
  };
}
__name(manifestSchema, "manifestSchema");
function providerSchema(names, provider) {
  const own = provider?.schema;
  return {
    description: "What the image is for. Its other keys depend on its name. A name alone stands for `{ name: NAME }`.",
    ...own,
    type: "object",
    required: [.../* @__PURE__ */ new Set(["name", ...own?.required ?? []])],
    properties: { ...own?.properties, name: choice("The provider.", names) },
    ...provider && { "x-lenient": true }
  };
}
__name(providerSchema, "providerSchema");

// src/manifest/plugins/admin_user/index.ts
import { readFile as readFile3 } from "node:fs/promises";

// src/manifest/extension.ts
function pluginSettings(name) {
  return ({ manifest }) => manifest.plugins[name];
}
__name(pluginSettings, "pluginSettings");
function providerSettings() {
  return ({ manifest }) => manifest.provider;
}
__name(providerSettings, "providerSettings");

// src/manifest/tasks/system/accounts.ts
import { chown } from "node:fs/promises";

// src/manifest/tasks/disk/mount-points.ts
import { realpath, stat } from "node:fs/promises";
import { join as join5 } from "node:path";

// src/debian/package-request.ts
function isLocalDeb(entry) {
  return entry.startsWith("/");
}
__name(isLocalDeb, "isLocalDeb");
function parsePackageRequest(entry) {
  const [, qualifiedName, name, architecture, suite, version] = /^(([^:/=]+)(?::([^/=]+))?)(?:\/(.+)|=(.+))?$/.exec(entry) ?? [];
  if (qualifiedName === void 0 || name === void 0) return void 0;
  return { name, architecture, suite, version, qualifiedName, isPinned: qualifiedName !== entry };
}
__name(parsePackageRequest, "parsePackageRequest");
function parsePackageRequests(entries) {
  return entries.flatMap((entry) => parsePackageRequest(entry) ?? []);
}
__name(parsePackageRequests, "parsePackageRequests");
function mergePackageRequests(entries) {
  const pinned = new Set(parsePackageRequests(entries).flatMap((each) => each.isPinned ? each.qualifiedName : []));
  return [...new Set(entries)].filter((entry) => !pinned.has(entry));
}
__name(mergePackageRequests, "mergePackageRequests");
function isRemoval(entry) {
  return /^[^/=]+-$/.test(entry);
}
__name(isRemoval, "isRemoval");
function taskAsPackage(entry) {
  return entry.endsWith("^") ? `task-${entry.slice(0, -1)}` : entry;
}
__name(taskAsPackage, "taskAsPackage");
function isNameOf({ name }, candidate) {
  if (!/[*?]/.test(name)) return name === candidate;
  return new RegExp(`^${name.replace(/[.+]/g, "\\$&").replaceAll("*", ".*").replaceAll("?", ".")}$`).test(candidate);
}
__name(isNameOf, "isNameOf");
function removalFlags(removals) {
  return removals.includes("systemd-sysv") ? ["--allow-remove-essential"] : [];
}
__name(removalFlags, "removalFlags");

// src/manifest/tasks/packages/resolve.ts
import { dirname } from "node:path";

// src/debian/archive/archive.ts
import { mkdir, mkdtemp, readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
var inheritedSetting = /^Acquire::(https?::|ForceIPv[46]|Check-Valid-Until|Check-Date)/i;
var defaultSettings = lines('Acquire::Retries "4";', 'Acquire::http::Timeout "45";');
var forcedSettings = lines(
  ...["APT::Update::Pre-Invoke", "APT::Update::Post-Invoke", "APT::Update::Post-Invoke-Success", "AptCli::Hooks"].map(
    (hook) => `#clear ${hook};`
  ),
  'Acquire::Languages "none";',
  'Acquire::GzipIndexes "false";',
  'Acquire::AllowInsecureRepositories "false";',
  'APT::Get::AllowUnauthenticated "false";',
  'APT::Install-Recommends "false";',
  'APT::Install-Suggests "false";',
  // Otherwise the host's machine id would decide which of Ubuntu's updates get in.
  'APT::Get::Always-Include-Phased-Updates "true";',
  'APT::Update::Error-Mode "any";',
  'Dir::Cache::pkgcache "pkgcache.bin";',
  'Dir::Cache::srcpkgcache "srcpkgcache.bin";'
);
var updateAttempts = 3;
var Archive = class _Archive {
  static {
    __name(this, "Archive");
  }
  setup;
  directory;
  #host;
  #env;
  #identity;
  #current;
  /** The digest of the verified indexes that are in `lists`. */
  updatedTo;
  constructor(host, directory5, setup, env, inherited) {
    this.#host = host;
    this.directory = directory5;
    this.setup = setup;
    this.#env = env;
    const { proxy: _, ...rest } = setup;
    const text2 = JSON.stringify([rest, inherited], (_key, value) => {
      if (typeof value === "string") return withoutLogins(value);
      return value?.type === "Buffer" ? digestOf(value) : value;
    });
    this.#identity = digestOf(text2);
  }
  /** Writes the apt configuration into a new directory under `scratch`, and fetches nothing yet. */
  static async open(host, scratch, setup) {
    const directory5 = await mkdtemp(join(scratch, "apt-"));
    const hostSettings = linesOf(await host.output(["apt-config", "dump", "--no-empty", "Acquire"]));
    const inherited = lines(...hostSettings.filter((line) => inheritedSetting.test(line)));
    const env = await createPrivateApt(directory5, setup.architectures, filesOf(setup, directory5, inherited));
    return new _Archive(host, directory5, setup, env, inherited);
  }
  /**
   * A digest that changes when a source's Release file does or expires, for one small request a source. It checks no
   * signature, so it only serves to find what was saved under the same digest by way of `update`. There is none if a
   * source can change without a Release file that shows it.
   */
  currentDigest() {
    this.#current ??= this.#fetchDigest();
    return this.#current;
  }
  async #fetchDigest() {
    const fetchRelease = /* @__PURE__ */ __name(async (url2) => {
      for (const name of releaseFileNames) {
        const text2 = await fetchReleaseFile(this.#host, this.directory, url2 + name, this.#env);
        if (text2 !== void 0) return text2;
      }
      return "";
    }, "fetchRelease");
    const urls = new Set(binarySources(this.setup).map(releaseDirectory));
    const releases = await Promise.all([...urls].map(fetchRelease));
    return releases.every(listsChecksums) ? this.#digest(releases) : void 0;
  }
  /** Fetches and verifies the indexes. Returns the digest that `currentDigest` gives for as long as they stay the same. */
  async update(...flags) {
    for (let attempt = 1; ; attempt++) {
      try {
        await this.query(["apt-get", "update", "--quiet", ...flags]);
        this.updatedTo = this.#digest(await this.#verifiedReleases());
        return this.updatedTo;
      } catch (error) {
        if (attempt === updateAttempts || !mirrorIsChanging(error)) throw error;
        this.#host.log.info("The mirror changed while its indexes were fetched; trying again");
      }
    }
  }
  /** The verified Release files, without fetching the lists of packages. */
  async releases() {
    await this.update("--option=Acquire::IndexTargets::deb::Packages::DefaultEnabled=false");
    return (await this.#verifiedReleases()).map(parseStanza);
  }
  /** The lists of packages that `update` has fetched from the suites with this codename. */
  async indexesOf(codename) {
    const filters = ["Created-By: Packages", `Codename: ${codename}`];
    return linesOf(await this.query(["apt-get", "indextargets", "--format", "$(FILENAME)", ...filters]));
  }
  /** Gives another apt with the same sources the very indexes that this one has verified. */
  async copyListsTo(directory5) {
    const names = (await readdir(this.lists)).filter((name) => name.includes("_"));
    await mkdir(directory5, { recursive: true });
    await this.#host.exec(["cp", "--preserve=timestamps", `--target-directory=${directory5}`, ...names], {
      cwd: this.lists
    });
  }
  /** Runs one of apt's programs, and returns its standard output. */
  async query(argv, options = {}) {
    const finished = await this.#host.attempt(argv, { ...options, env: this.#env });
    if (finished.status === 0) return finished.stdout;
    const tail = [...linesOf(finished.stdout).slice(-20), ...finished.tail];
    throw explainAptFailure(new CommandError(argv, { ...finished, tail }));
  }
  async download(downloads, signal) {
    const triples = downloads.flatMap(({ url: url2, file, sha256 }) => [
      url2.replace(/^file:/, "copy:"),
      file,
      sha256 ? `SHA256:${sha256}` : ""
    ]);
    await this.query([aptHelper, "--quiet", "download-file", ...triples], { signal });
  }
  get lists() {
    return join(this.directory, "var/lib/apt/lists");
  }
  async #verifiedReleases() {
    const names = (await readdir(this.lists)).filter((name) => /_(In)?Release$/.test(name));
    return Promise.all(names.map((name) => readFile(join(this.lists, name), "utf8")));
  }
  #digest(releases) {
    return digestOf([this.#identity, [...new Set(releases.map(digestOfRelease))].sort()]);
  }
};
function binarySources({ sources }) {
  return sources.filter(({ type }) => type === "deb").map((source) => ({ ...source, url: withoutLogins(source.url) }));
}
__name(binarySources, "binarySources");
function filesOf(setup, directory5, inherited) {
  const { keyrings: keyrings2 = {}, preferences = [], settings: settings27 = [], proxy } = setup;
  const files = {};
  const add = /* @__PURE__ */ __name((stem, suffix, contents) => {
    for (const [index, content] of contents.entries()) files[`${stem}/${1e3 + index}${suffix}`] = content;
  }, "add");
  const withHostKeyring = /* @__PURE__ */ __name((source) => {
    const paths = source.options["signed-by"]?.split(",").filter((word3) => word3.startsWith("/")) ?? [];
    if (paths.length === 0) return source;
    const name = `keyrings/${digestOf(paths)}.gpg`;
    files[name] = Buffer.concat(paths.map((path) => keyrings2[path] ?? setup.trusted));
    return { ...source, options: { ...source.options, "signed-by": join(directory5, name).replaceAll(" ", "%20") } };
  }, "withHostKeyring");
  const proxySetting = proxy ? `Acquire::http::Proxy "${proxy}";` : "";
  add("etc/apt/apt.conf.d", ".conf", [defaultSettings, inherited, ...settings27, proxySetting]);
  add("etc/apt/preferences.d", ".pref", preferences);
  files["etc/apt/apt.conf"] = forcedSettings;
  files["etc/apt/trusted.gpg.d/trusted.gpg"] = setup.trusted;
  files["etc/apt/sources.list"] = lines(...binarySources(setup).map(withHostKeyring).map(formatSource));
  files["etc/apt/auth.conf"] = aptAuthOf(setup.sources.map(({ url: url2 }) => url2));
  return files;
}
__name(filesOf, "filesOf");

// src/debian/install/resolution.ts
import { writeFile } from "node:fs/promises";
import { join as join2 } from "node:path";

// src/debian/archive/saved-lists.ts
var keyOf = /* @__PURE__ */ __name((digest) => `lists-${digest}.tar.zst`, "keyOf");
async function fetchLists({ host, cache }, archive) {
  if (archive.updatedTo) return archive.updatedTo;
  const current = cache.enabled && await findTool(host, "zstd") && await archive.currentDigest();
  if (!current) return archive.update();
  const tar = { directory: archive.lists, metadata: "none", compressor: ["zstd", "--fast"] };
  const hit = await cache.findSealed(keyOf(current), { isShared: false });
  if (hit && (await host.attempt(extractTarCommand({ ...tar, file: hit.file }))).status === 0) {
    archive.updatedTo = current;
    return current;
  }
  const verified = await archive.update();
  const write = sealed((file, signal) => host.exec(createTarCommand({ ...tar, file }), { signal }));
  cache.saveInBackground(keyOf(verified), write, { isShared: false });
  return verified;
}
__name(fetchLists, "fetchLists");

// src/debian/install/saved-answers.ts
function savedAnswers(cache, archiveDigests) {
  const areKept = !archiveDigests.includes(void 0);
  const keyOf2 = /* @__PURE__ */ __name((kind, question) => `${kind}-${digestOf([codeDigest, archiveDigests, question])}.json`, "keyOf");
  const asked = /* @__PURE__ */ new Map();
  async function keptStep(key, askApt) {
    const earlier = await cache.findJson(key, { isShared: false });
    const answer = earlier?.value ?? await askApt();
    if (!earlier) cache.saveJson(key, answer, { isShared: false });
    return answer;
  }
  __name(keptStep, "keptStep");
  return {
    find: /* @__PURE__ */ __name(async (question) => areKept ? cache.findJson(keyOf2("resolution", question)) : void 0, "find"),
    save(question, answer) {
      if (areKept) cache.saveJson(keyOf2("resolution", question), answer);
    },
    /** One step of a resolution. */
    step(question, askApt) {
      const key = keyOf2("resolution-step", question);
      if (!asked.has(key)) asked.set(key, areKept ? keptStep(key, askApt) : askApt());
      return asked.get(key);
    }
  };
}
__name(savedAnswers, "savedAnswers");

// src/debian/install/stages.ts
var stageNames = ["settings", "platform", "kernel", "updates"];
function stagesBetween(base, systems, final) {
  const [installed, finalById] = [byId(base), byId(final)];
  return stageNames.flatMap((name) => {
    const packages = systems[name].filter((each) => isUpgrade(installed.get(packageIdOf(each)), each));
    const leadsToFinal = /* @__PURE__ */ __name((each) => {
      const last = finalById.get(packageIdOf(each));
      return last && (last.sha256 === each.sha256 || isUpgrade(each, last));
    }, "leadsToFinal");
    if (packages.length === 0 || !packages.every(leadsToFinal)) return [];
    for (const each of packages) installed.set(packageIdOf(each), each);
    return { name, packages };
  });
}
__name(stagesBetween, "stagesBetween");
function packagesThrough(stages2, last) {
  const reached = stages2.filter(({ name }) => stageNames.indexOf(name) <= stageNames.indexOf(last));
  return [...byId(reached.flatMap(({ packages }) => packages)).values()];
}
__name(packagesThrough, "packagesThrough");
function isUpgrade(from, to) {
  return !from || compareVersions(to.version, from.version) > 0;
}
__name(isUpgrade, "isUpgrade");
function withDependencies(system, roots) {
  const names = new Set(roots);
  for (const name of names) {
    const { Depends = "", "Pre-Depends": early = "" } = system.find((each) => each.name === name)?.control ?? {};
    for (const [, dependency = ""] of `,${Depends},${early}`.matchAll(/[,|]\s*([^\s,|:(]+)/g)) names.add(dependency);
  }
  return system.filter(({ name }) => names.has(name));
}
__name(withDependencies, "withDependencies");
function byId(packages) {
  return new Map(packages.map((each) => [packageIdOf(each), each]));
}
__name(byId, "byId");

// src/debian/install/resolution.ts
var initramfsPackages = ["initramfs-tools", "udev", "e2fsprogs"];
async function resolveSelection(context, archives, selection) {
  const { cache, result } = context;
  const distinct = [.../* @__PURE__ */ new Set([archives.base, archives.system])];
  const install2 = await Promise.all(
    selection.install.map((entry) => isLocalDeb(entry) ? sha256OfFile(entry) : entry)
  );
  const question = { ...selection, install: install2 };
  const current = cache.enabled ? await Promise.all(distinct.map((archive) => archive.currentDigest())) : [];
  if (cache.enabled) {
    const hit = await savedAnswers(cache, current).find(question);
    result.cache.push({ entry: "resolution", source: hit?.source ?? "miss" });
    if (hit) return hit.value;
  }
  const verified = await Promise.all(distinct.map((archive) => fetchLists(context, archive)));
  const digests = verified.map((digest, index) => current[index] === void 0 ? void 0 : digest);
  const saved = savedAnswers(cache, digests);
  const resolution = await resolveWithApt(context, archives, selection, saved);
  saved.save(question, resolution);
  return resolution;
}
__name(resolveSelection, "resolveSelection");
async function resolveWithApt(context, archives, selection, saved) {
  const { tool: tool2, release, architecture, minimal, include, exclude } = selection;
  const base = await saved.step(
    ["base", tool2, release, architecture, minimal, include, exclude],
    () => resolveBase(context, archives.base, selection)
  );
  const archive = archives.system;
  const ask = /* @__PURE__ */ __name((system, ...command) => saved.step(
    [checksumsByName(system), command.map((word3) => word3.replace(archive.directory, ""))],
    () => packagesAfter(archive, command, system)
  ), "ask");
  const [all, systems] = await Promise.all([
    resolveAll(archive, selection, base, ask),
    resolveStages(archive, selection, base, ask)
  ]);
  const final = all.filter(({ name }) => !selection.remove.includes(name));
  return {
    base,
    stages: stagesBetween(base, systems, final),
    requested: all.filter((each) => isRequested(each, selection)).map(packageIdOf),
    all
  };
}
__name(resolveWithApt, "resolveWithApt");
async function resolveBase(context, archive, selection) {
  if (selection.tool === "debootstrap")
    return resolve(archive, ["download", ...await debootstrapPackages(context, archive, selection)]);
  return resolve(archive, [await withoutUpdates(archive), "install", ...await basePackages(archive, selection)]);
}
__name(resolveBase, "resolveBase");
async function resolveStages(archive, { release, early: { settings: settings27, platform: platform2, kernel: kernel2 } }, base, ask) {
  const add = /* @__PURE__ */ __name(async (system, requests, ...flags) => requests.length === 0 ? [] : ask(await system, ...flags, "install", "--no-remove", ...requests.toSorted()), "add");
  const orNone = /* @__PURE__ */ __name((system) => system.catch(onRefusal(() => [])), "orNone");
  const asReleased = await withoutUpdates(archive);
  const ofRelease = parsePackageRequests(settings27).map(({ name }) => `${name}/${release.codename}`);
  const withSettings = orNone(add(base, settings27).catch(onRefusal(() => add(base, ofRelease))));
  if (kernel2.length === 0) return { settings: await withSettings, platform: [], kernel: [], updates: [] };
  const withPlatform = add(base, [...settings27, ...platform2], asReleased);
  const withKernel = withPlatform.then(
    (system) => add(system, [...kernel2, ...withDependencies(system, initramfsPackages).map(packageIdOf)])
  );
  const updated = add(ask(base, "dist-upgrade", "--no-remove"), [...settings27, ...platform2, ...kernel2]);
  const systems = await Promise.all([withSettings, orNone(withPlatform), orNone(withKernel), orNone(updated)]);
  return { settings: systems[0], platform: systems[1], kernel: systems[2], updates: systems[3] };
}
__name(resolveStages, "resolveStages");
async function resolveAll(archive, selection, base, ask) {
  const standard = selection.standard ? await packagesOfPriority(archive, selection.release.codename, ["important", "standard"]) : [];
  const extras = [
    ...selection.recommends ? ["--install-recommends"] : [],
    ...selection.suggests ? ["--install-suggests"] : []
  ];
  const requests = [...selection.install, ...standard, ...selection.remove.map((name) => `${name}-`)];
  const inOneStep = /* @__PURE__ */ __name(() => packagesAfter(archive, [...extras, ...removalFlags(selection.remove), "dist-upgrade", ...requests], base), "inOneStep");
  const pinsVersions = selection.install.some(isLocalDeb) || parsePackageRequests(selection.install).some(({ isPinned }) => isPinned);
  if (selection.remove.length > 0 || pinsVersions) return inOneStep();
  return ask(base, ...extras, "dist-upgrade", "--no-remove").then((upgraded) => ask(upgraded, ...extras, "install", "--no-remove", ...requests)).catch(onRefusal(inOneStep));
}
__name(resolveAll, "resolveAll");
function onRefusal(otherwise) {
  return (error) => {
    if (isRefusal(error)) return otherwise();
    throw error;
  };
}
__name(onRefusal, "onRefusal");
function isRequested({ name, control = {} }, { install: install2, standard }) {
  const words = /* @__PURE__ */ __name((field = "") => field.split(",").map((each) => each.trim().split(" ")[0] ?? ""), "words");
  const names = [name, ...words(control.Provides), ...words(control.Task).map((task) => `${task}^`)];
  if (parsePackageRequests(install2).some((request) => names.some((each) => isNameOf(request, each)))) return true;
  return standard && ["important", "standard"].includes(control.Priority ?? "");
}
__name(isRequested, "isRequested");
async function withoutUpdates({ directory: directory5 }) {
  const file = join2(directory5, "base.pref");
  await writeFile(file, lines("Package: *", "Pin: release a=/-(security|updates)$/", "Pin-Priority: 50"));
  return `--option=Dir::Etc::Preferences=${file}`;
}
__name(withoutUpdates, "withoutUpdates");
async function basePackages(archive, { release, minimal, include, exclude }) {
  const priorities = minimal ? ["required"] : ["required", "important"];
  const mergedUsr = release.distribution === "debian" && atLeast(release, "bookworm") && !atLeast(release, "trixie");
  const names = [
    ...await packagesOfPriority(archive, release.codename, priorities),
    "apt",
    ...mergedUsr ? ["usr-is-merged"] : []
  ];
  return [...names.filter((name) => !exclude.includes(name)), ...include];
}
__name(basePackages, "basePackages");

// src/debian/lock/resolution.ts
function sourceName(url2, hidden) {
  const name = withoutLogins(url2).replace(/^(file|copy):\/+/, "$1:///").replace(/\/\.(?=\/|$)/g, "").replace(/\/+$/, "");
  if (!hidden) return name;
  return hidden.secrets.filter(({ length }) => length >= distinctiveLength).reduce(
    (text2, secret) => text2.replaceAll(secret, "***"),
    `${name}/`.replace(`://${hidden.directory}/`, "://{manifest_dir}/").slice(0, -1)
  );
}
__name(sourceName, "sourceName");
function identityOf({ name, version, architecture, sha256 }) {
  return { name, version, architecture, sha256 };
}
__name(identityOf, "identityOf");
function lockedPackages({ base, stages: stages2, all, requested }, sources, removed, hidden) {
  const roots = sources.map((url2) => sourceName(url2)).sort((a, b) => b.length - a.length);
  const has = /* @__PURE__ */ __name((some, { sha256 }) => some.some((each) => each.sha256 === sha256), "has");
  const locked = /* @__PURE__ */ __name((each) => {
    const url2 = sourceName(each.url);
    const source = roots.find((root) => url2.startsWith(`${root}/`)) ?? url2.replace(/\/(pool\/.*|[^/]*)$/, "");
    const step = has(base, each) ? "base" : stages2.find(({ packages }) => has(packages, each))?.name;
    return {
      ...identityOf(each),
      size: each.bytes,
      source: sourceName(source, hidden),
      file: url2.slice(source.length + 1),
      step,
      requested: requested.includes(packageIdOf(each)) || void 0
    };
  }, "locked");
  const sorted = /* @__PURE__ */ __name((some) => some.toSorted((a, b) => `${a.name} ${a.architecture}` < `${b.name} ${b.architecture}` ? -1 : 1).map(locked), "sorted");
  const final = all.filter(({ name }) => !removed.includes(name));
  const early = [...base, ...stages2.flatMap(({ packages }) => packages)];
  return { packages: sorted(final), superseded: sorted(early.filter((each) => !has(final, each))) };
}
__name(lockedPackages, "lockedPackages");
function resolutionOf({ packages, superseded }, archiveOf) {
  const resolved = /* @__PURE__ */ __name((each) => ({
    ...identityOf(each),
    bytes: each.size,
    url: `${archiveOf(each.source)}/${each.file}`
  }), "resolved");
  const ofStep = /* @__PURE__ */ __name((step) => [...packages, ...superseded].filter((each) => each.step === step).map(resolved).sort((a, b) => packageIdOf(a) < packageIdOf(b) ? -1 : 1), "ofStep");
  const [base, all] = [ofStep("base"), packages.map(resolved)];
  const stages2 = stageNames.map((name) => ({ name, packages: ofStep(name) }));
  return {
    base,
    stages: ofStep("settings").length > 0 ? stages2 : [impliedSettings(base, all), ...stages2],
    requested: packages.filter(({ requested }) => requested).map(packageIdOf),
    all
  };
}
__name(resolutionOf, "resolutionOf");
function impliedSettings(base, all) {
  const glibcOf = /* @__PURE__ */ __name((system) => versionParts(system.find(({ name }) => name === "libc-bin")?.version ?? "")[1], "glibcOf");
  const names = glibcOf(base) === glibcOf(all) ? /^(tzdata(-legacy)?|libc-l10n|locales)$/ : /^tzdata(-legacy)?$/;
  const isNew = /* @__PURE__ */ __name((name) => !base.some((each) => each.name === name), "isNew");
  return { name: "settings", packages: all.filter(({ name }) => names.test(name) && isNew(name)) };
}
__name(impliedSettings, "impliedSettings");

// src/manifest/tasks/packages/apt-setup.ts
import { basename, join as join3, parse } from "node:path";
var keyrings = "/etc/apt/keyrings";
var trustedForAll = "/etc/apt/trusted.gpg.d";
var proxyIsDown = slot("note that the apt proxy does not answer");
function componentsOf({ manifest, image }) {
  const defaults = image.release.distribution === "ubuntu" ? ["main", "universe"] : ["main"];
  return [.../* @__PURE__ */ new Set([...manifest.packages.components ?? defaults, ...image.components])];
}
__name(componentsOf, "componentsOf");
function architecturesOf({ manifest, image }) {
  const { architecture, userspace_architecture = architecture } = manifest.system;
  const named = parsePackageRequests([...image.packages, image.kernel ?? ""]).flatMap(
    (each) => each.architecture ?? []
  );
  return [.../* @__PURE__ */ new Set([userspace_architecture, ...named.filter((name) => !["all", "any", "native"].includes(name))])];
}
__name(architecturesOf, "architecturesOf");
function sourceFilesOf(planned) {
  const { packages, bootstrapper } = planned.manifest;
  const { release, mirrors, repositories } = planned.image;
  const ownKeys = Object.keys(trustedKeyFiles(planned)).filter((path) => path.startsWith(keyrings));
  const signers = ownKeys.length > 0 ? [...ownKeys, keyringPath(release.distribution)] : [];
  const mirrorSigners = packages.mirror || packages.security || bootstrapper.keyring ? signers : [];
  const defaults = (packages.suites ?? defaultSuites(release)).map((suite) => signedBy(suiteSource(suite, mirrors, componentsOf(planned)), mirrorSigners)).flatMap(
    (source) => packages["include-source-type"] ? [source, { ...source, type: "deb-src" }] : source
  );
  const files = {};
  const add = /* @__PURE__ */ __name((name, sources) => {
    const path = pathOf(name, "/etc/apt/sources.list", ".list");
    if (sources.length > 0) files[path] = [...files[path] ?? [], ...sources];
  }, "add");
  const signersOf = /* @__PURE__ */ __name((source) => {
    const vendor3 = repositories.find(({ key, alsoSigns }) => key && alsoSigns && sameUrl(alsoSigns, source.url));
    if (vendor3) return [keyPathOf(vendor3.name)];
    return [mirrors.main, mirrors.security].some((url2) => sameUrl(url2, source.url)) ? mirrorSigners : signers;
  }, "signersOf");
  const signAll = /* @__PURE__ */ __name((entries, keys) => parseAll(entries).map((source) => signedBy(source, keys ?? signersOf(source))), "signAll");
  for (const [name, entries] of Object.entries(packages.sources)) add(name, signAll(entries));
  add("main", defaults);
  for (const { name, lines: entries, key } of repositories) add(name, signAll(entries, key && [keyPathOf(name)]));
  return files;
}
__name(sourceFilesOf, "sourceFilesOf");
async function readAptSetup(context, moreArchitectures = []) {
  const { manifest, image } = context;
  const sources = sourceFilesOf(context);
  const keys = await readKeys(context);
  const pins = { ...image.preferences, ...manifest.packages.preferences };
  const preferences = filesOf2(pins, "preferences", formatPreferences);
  const settings27 = filesOf2(manifest.packages["apt.conf.d"], "apt.conf", (text2) => lines(text2.trimEnd()));
  const sourceLists = Object.entries(sources).map(([path, entries]) => [path, lines(...entries.map(formatSource))]);
  const { keyring: keyring2 } = manifest.bootstrapper;
  const trusted = [
    keyring2 ? await readKeyring(keyring2) : await distributionKeyring(image.release),
    ...Object.entries(keys).flatMap(([path, key]) => path.startsWith(trustedForAll) ? [key] : [])
  ];
  return {
    files: { ...Object.fromEntries(sourceLists), ...keys, ...preferences, ...settings27 },
    archive: {
      architectures: [.../* @__PURE__ */ new Set([...architecturesOf(context), ...moreArchitectures])],
      sources: Object.values(sources).flat(),
      trusted: Buffer.concat(trusted),
      keyrings: keys,
      preferences: Object.values(preferences),
      settings: [...image.release.retired ? ['Acquire::Check-Valid-Until "false";'] : [], ...Object.values(settings27)],
      proxy: context.state.find(proxyIsDown) ? void 0 : image.aptProxy
    }
  };
}
__name(readAptSetup, "readAptSetup");
function trustedKeyFiles({ manifest, image }) {
  const { sources, mirror: mirror2, security, "trusted-keys": files } = manifest.packages;
  const own = parseAll(Object.values(sources).flat());
  const named = own.flatMap(({ options }) => options["signed-by"]?.split(",") ?? []);
  const isForAll = image.release.retired || own.length === 0 && !mirror2 && !security;
  const stemOf = /* @__PURE__ */ __name((file) => basename(file).replace(/\.(gpg|asc)$/, ""), "stemOf");
  const pathFor = /* @__PURE__ */ __name((file) => named.find((path) => path.startsWith("/") && parse(path).name === parse(file).name) ?? `${isForAll ? trustedForAll : keyrings}/${stemOf(file).replace(/[^\w.-]/g, "-")}.gpg`, "pathFor");
  return Object.fromEntries(files.map((file) => [pathFor(file), file]));
}
__name(trustedKeyFiles, "trustedKeyFiles");
async function readKeys(context) {
  const keys = {};
  for (const [path, file] of Object.entries(trustedKeyFiles(context))) keys[path] = await readKeyring(file);
  for (const { name, key } of context.image.repositories) {
    if (key) keys[keyPathOf(name)] = await readRepositoryKey(context, name, key);
  }
  return keys;
}
__name(readKeys, "readKeys");
async function readRepositoryKey(context, name, key) {
  if ("file" in key) return readKeyring(key.file);
  const file = join3(context.workspace.scratch, `${name}.key`);
  await download(context.host, key.url, file, key.sha256);
  return readKeyring(file, withoutLogins(key.url));
}
__name(readRepositoryKey, "readRepositoryKey");
function keyPathOf(repository) {
  return `${keyrings}/${repository}.gpg`;
}
__name(keyPathOf, "keyPathOf");
function signedBy(source, paths) {
  if (paths.length === 0 || source.options["signed-by"]) return source;
  return { ...source, options: { ...source.options, "signed-by": paths.join(",") } };
}
__name(signedBy, "signedBy");
function sameUrl(...urls) {
  return new Set(urls.map((url2) => withoutLogins(url2).replace(/^https?:|\/+$/g, ""))).size === 1;
}
__name(sameUrl, "sameUrl");
function parseAll(entries) {
  return entries.flatMap((entry) => parseSource(entry) ?? []);
}
__name(parseAll, "parseAll");
function pathOf(name, mainFile, suffix = "") {
  return name === "main" ? mainFile : `${mainFile}.d/${name}${suffix}`;
}
__name(pathOf, "pathOf");
function filesOf2(byName, mainFile, format2) {
  const entries = Object.entries(byName).map(
    ([name, value]) => [pathOf(name, `/etc/apt/${mainFile}`), format2(value)]
  );
  return Object.fromEntries(entries.sort(([a], [b]) => a < b ? -1 : 1));
}
__name(filesOf2, "filesOf");
function formatPreferences(preferences) {
  return preferences.map((each) => lines(`Package: ${each.package}`, `Pin: ${each.pin}`, `Pin-Priority: ${each["pin-priority"]}`)).join("\n");
}
__name(formatPreferences, "formatPreferences");

// src/manifest/package-checks.ts
function checkPackages({ packages, bootstrapper }, findings) {
  const chosen = /* @__PURE__ */ new Map();
  for (const entry of packages.install) {
    const { qualifiedName: name = "", isPinned } = parsePackageRequest(entry) ?? {};
    if (!isPinned) continue;
    const earlier = chosen.get(name) ?? entry;
    chosen.set(name, earlier);
    if (earlier !== entry)
      findings.error(installPath(packages, entry), `${name} is also asked for as ${earlier}`, "keep one of the two");
  }
  const wanted = parsePackageRequests([...packages.install, ...bootstrapper.include_packages]).map(
    (each) => each.qualifiedName
  );
  for (const [index, name] of packages.remove.entries()) {
    if (!wanted.includes(name)) continue;
    findings.error(["packages", "remove", index], `${name} is both installed and removed`, "keep one of the two");
  }
}
__name(checkPackages, "checkPackages");
function installPath({ install: install2, downloads, remove }, entry) {
  return ["packages", "install", ...downloads.length + remove.length === 0 ? [install2.indexOf(entry)] : []];
}
__name(installPath, "installPath");

// src/manifest/tasks/packages/choice.ts
var otherInitSystems = ["sysvinit-core", "runit-init", "finit-sysv"];
var standardTask = "standard^";
function installsAnyOf({ manifest }, ...names) {
  const requested = [...manifest.packages.install, ...manifest.bootstrapper.include_packages];
  return parsePackageRequests(requested).some(({ name }) => names.includes(name));
}
__name(installsAnyOf, "installsAnyOf");
function installsStandard({ manifest: { packages }, image }) {
  return packages.install_standard || image.release.distribution === "debian" && packages.install.includes(standardTask);
}
__name(installsStandard, "installsStandard");
function removalsOf(planned) {
  const replacesInit = installsAnyOf(planned, ...otherInitSystems);
  return [.../* @__PURE__ */ new Set([...planned.manifest.packages.remove, ...replacesInit ? ["systemd-sysv"] : []])].sort();
}
__name(removalsOf, "removalsOf");
function wantsExtras({ manifest: { packages } }, kind) {
  if (kind === "Recommends" && packages.recommends !== void 0) return packages.recommends;
  const files = Object.entries(packages["apt.conf.d"]).sort(
    ([a], [b]) => b === "main" || a !== "main" && a < b ? -1 : 1
  );
  const text2 = files.map(([, content]) => content.replace(/^\s*(#|\/\/).*/gm, "")).join("\n");
  const value = [...text2.matchAll(new RegExp(`Install-${kind}\\s+"?(\\w+)`, "gi"))].at(-1)?.[1];
  return /^(1|true|yes|on|with|enable)$/i.test(value ?? "");
}
__name(wantsExtras, "wantsExtras");
function finishPackages(draft, tasks) {
  const { manifest, image } = draft;
  const { remove } = manifest.packages;
  const refuseRemoval = /* @__PURE__ */ __name((entry, user) => {
    const index = remove.indexOf(parsePackageRequest(entry ?? "")?.name ?? "");
    if (index >= 0) draft.error(["packages", "remove", index], `${user} needs ${entry}`, "do not remove it");
  }, "refuseRemoval");
  const ofTasks = tasks.flatMap(({ name, packages = [] }) => {
    const needed = typeof packages === "function" ? packages({ manifest, image }) : packages;
    for (const entry of needed) refuseRemoval(entry, `the task ${name}`);
    return needed;
  });
  const boots = image.packages.includes("systemd-sysv") && !installsAnyOf(draft, "systemd-sysv");
  for (const entry of boots ? ["systemd-sysv", "systemd", "udev", image.kernel] : []) refuseRemoval(entry, "booting");
  if (image.kernel) refuseRemoval("initramfs-tools", "booting");
  const otherInit = boots && manifest.packages.install.find((entry) => otherInitSystems.includes(parsePackageRequest(entry)?.name ?? ""));
  if (otherInit) {
    draft.error(
      installPath(manifest.packages, otherInit),
      `${otherInit} replaces systemd, which sets up this image's network, keys and first boot`,
      "remove it, or build a root filesystem with provider rootfs and without lxc"
    );
  }
  const isDebian = image.release.distribution === "debian";
  const withTasks = /* @__PURE__ */ __name((entries) => {
    const kept = entries.filter((entry) => !remove.includes(entry) && !(isDebian && entry === standardTask));
    return mergePackageRequests([...kept.map((entry) => isDebian ? taskAsPackage(entry) : entry), ...ofTasks]);
  }, "withTasks");
  const isPlatform = /* @__PURE__ */ __name((entry, index) => !manifest.packages.install.includes(entry) || image.packages.indexOf(entry) < index, "isPlatform");
  return { packages: withTasks(image.packages), platformPackages: withTasks(image.packages.filter(isPlatform)) };
}
__name(finishPackages, "finishPackages");

// src/manifest/tasks/packages/local.ts
import { copyFile, mkdir as mkdir2 } from "node:fs/promises";
import { basename as basename2, join as join4 } from "node:path";
function fetchDownloads(context) {
  return Promise.all(context.manifest.packages.downloads.map((each, index) => fetchDownload(context, each, index)));
}
__name(fetchDownloads, "fetchDownloads");
async function fetchDownload({ host, cache, workspace }, { url: url2, sha256 }, index) {
  const directory5 = join4(workspace.scratch, `package-${index}`);
  const file = join4(directory5, `${basename2(url2.replace(/[?#].*/, ""), ".deb").replace(/[^\w.+-]/g, "-")}.deb`);
  const key = `package-${sha256.toLowerCase()}.deb`;
  await mkdir2(directory5);
  const hit = await cache.find(key);
  if (hit) await copyFile(hit.file, file);
  if (hit && await sha256OfFile(file) === sha256.toLowerCase()) return file;
  if (hit) await cache.discard(key, "it is not the file that the manifest names");
  await download(host, url2, file, sha256);
  cache.saveInBackground(key, (entry) => copyFile(file, entry));
  return file;
}
__name(fetchDownload, "fetchDownload");
async function architecturesOfFiles({ host }, debs) {
  const architectures = await Promise.all(debs.map((deb) => host.output(["dpkg-deb", "--field", deb, "Architecture"])));
  return architectures.filter((name) => name !== "all");
}
__name(architecturesOfFiles, "architecturesOfFiles");

// src/manifest/tasks/packages/resolve.ts
var packagingSlot = slot("package supply");
var builtForKernel = /^linux-(image|headers)-|dkms|^zfs/;
function packageSelectionOf(planned, downloads = []) {
  const { bootstrapper } = planned.manifest;
  const { release, kernel: kernel2, packages, platformPackages = [] } = planned.image;
  const needsCertificates = Object.values(sourceFilesOf(planned)).some(
    (sources) => sources.some(({ url: url2 }) => url2.startsWith("https:"))
  );
  const implied = [
    ...kernel2 ? ["initramfs-tools", ...release.retired ? [] : ["zstd"]] : [],
    ...needsCertificates ? ["ca-certificates"] : []
  ].filter((name) => !planned.manifest.packages.remove.includes(name));
  const install2 = mergePackageRequests([...kernel2 ? [kernel2] : [], ...implied, ...packages]).sort();
  const named = /* @__PURE__ */ __name((...names) => install2.filter((entry) => names.includes(parsePackageRequest(entry)?.qualifiedName ?? "")), "named");
  const settings27 = named("locales", "tzdata", "tzdata-legacy");
  const platform2 = mergePackageRequests([...implied, ...platformPackages]).filter(
    (entry) => !isLocalDeb(entry) && !builtForKernel.test(entry) && !settings27.includes(entry)
  );
  return {
    release,
    architecture: architecturesOf(planned)[0] ?? "",
    tool: bootstrapper.tool === "auto" ? release.retired ? "debootstrap" : "mmdebstrap" : bootstrapper.tool,
    minimal: bootstrapper.variant === "minbase",
    include: bootstrapper.include_packages,
    exclude: bootstrapper.exclude_packages,
    early: { settings: settings27, platform: platform2.sort(), kernel: kernel2 ? named(kernel2) : [] },
    install: [...install2, ...downloads],
    remove: removalsOf(planned),
    standard: installsStandard(planned),
    recommends: wantsExtras(planned, "Recommends"),
    suggests: wantsExtras(planned, "Suggests")
  };
}
__name(packageSelectionOf, "packageSelectionOf");
function usesDebootstrap(context) {
  return packageSelectionOf(context).tool === "debootstrap" && !context.input.lock;
}
__name(usesDebootstrap, "usesDebootstrap");
var resolvePackages = {
  name: "resolve-packages",
  description: "Resolving the packages",
  phase: "preparation",
  tools(context) {
    const { manifest, image } = context;
    const downloadsKey = image.repositories.some(({ key }) => key && "url" in key);
    return [
      ...archiveTools,
      ...manifest.bootstrapper.keyring ? [] : keyringTools(image.release.distribution),
      ...downloadsKey || manifest.packages.downloads.length > 0 ? [downloadTool] : [],
      ...usesDebootstrap(context) ? debootstrapTools : []
    ];
  },
  async run(context) {
    const { host, state, log, manifest, options, result } = context;
    const { lock } = context.input;
    const selection = packageSelectionOf(context, await fetchDownloads(context));
    const localArchitectures = await architecturesOfFiles(context, selection.install.filter(isLocalDeb));
    const setup = await readAptSetup(context, localArchitectures);
    const archives = await openArchives(context, setup, selection);
    const resolution = lock ? resolutionOf(lock, (source) => archiveToday(context, archives, source)) : await resolveSelection(context, archives, selection);
    if (lock) result.lockedAt = lock.resolved;
    log.info(
      lock ? `The lock has ${lock.packages.length} packages, and is ${formatAge(lock.resolved)}` : `The sources resolve to ${resolution.all.length} packages`
    );
    const family = `${selection.release.codename}-${selection.architecture}-${manifest.provider.name}`;
    const service = { address: manifest.packages.snapshot, installTools: options.installTools };
    const fromSnapshot = lock && snapshotService(host, { ...service, time: lock.resolved });
    const fetcher = await PackageFetcher.open(context, family, fromSnapshot);
    state.set(packagingSlot, { setup, selection, archives, resolution, fetcher });
  }
};
function resolvedIn({ state }) {
  const packaging = state.find(packagingSlot);
  return { packages: packaging?.resolution.all ?? [], keyrings: packaging?.setup.archive.keyrings ?? {} };
}
__name(resolvedIn, "resolvedIn");
function hiddenPartsOf({ input }) {
  return { secrets: input.secrets, directory: dirname(input.file) };
}
__name(hiddenPartsOf, "hiddenPartsOf");
function archiveUrls({ base, system }) {
  return [...base.setup.sources, ...system.setup.sources].map(({ url: url2 }) => url2);
}
__name(archiveUrls, "archiveUrls");
function archiveToday(context, archives, source) {
  const { mirrors } = context.image;
  const same = archiveUrls(archives).find((url2) => sourceName(url2, hiddenPartsOf(context)) === source);
  return sourceName(same ?? (source.includes("security") ? mirrors.security : mirrors.main));
}
__name(archiveToday, "archiveToday");
async function openArchives(context, { archive: setup }, selection) {
  const { host, workspace, manifest, image } = context;
  const system = await Archive.open(host, workspace.scratch, setup);
  const { mirror: mirror2 } = manifest.bootstrapper;
  if (selection.tool === "mmdebstrap" && !mirror2) return { base: system, system };
  const sources = [binarySource(mirror2 ?? image.mirrors.main, selection.release.codename, componentsOf(context))];
  const ownKeys = mirror2 || manifest.packages.mirror ? Object.values(setup.keyrings ?? {}) : [];
  const trusted = Buffer.concat([setup.trusted, ...ownKeys]);
  return { base: await Archive.open(host, workspace.scratch, { ...setup, sources, trusted, preferences: [] }), system };
}
__name(openArchives, "openArchives");

// src/manifest/tasks/disk/mount-points.ts
async function partitionMountPoints(root) {
  const top = await realpath(root.directory);
  const paths = (await mountsUnder(top)).map((directory5) => directory5.slice(top.length));
  return paths.filter((path) => path !== "" && !virtualMountPoints.some((each) => isWithin(each, path)));
}
__name(partitionMountPoints, "partitionMountPoints");
async function untouchedMountPoints(root) {
  const untouched = [];
  for (const path of await partitionMountPoints(root)) {
    const { uid, gid, mode } = await stat(await root.resolve(path));
    if (uid === 0 && gid === 0 && (mode & 4095) === 493) untouched.push(path);
  }
  return untouched;
}
__name(untouchedMountPoints, "untouchedMountPoints");
async function adoptMountPoints(context) {
  const { host, root } = context;
  const ofBaseSystem = /^\/(boot|home|opt|srv|usr|var|var\/(log|lib|cache))$/;
  for (const path of (await untouchedMountPoints(root)).filter((each) => !ofBaseSystem.test(each))) {
    const { stdout } = await root.attempt(["dpkg-query", "--search", path]);
    const deb = await packageFileOf(context, /^[^:,\s]+/.exec(stdout)?.[0]);
    if (!deb) continue;
    const listing = linesOf(await host.output(["dpkg-deb", "--contents", deb]));
    const [permissions = "", owner = ""] = listing.find((line) => line.endsWith(` .${path}/`))?.split(/\s+/) ?? [];
    if (!permissions.startsWith("d")) continue;
    await root.exec(["chown", owner.replace("/", ":"), path]);
    await root.exec(["chmod", symbolicMode(permissions), path]);
  }
}
__name(adoptMountPoints, "adoptMountPoints");
async function packageFileOf({ host, state }, name) {
  const { resolution, fetcher, archives, selection } = state.get(packagingSlot);
  const resolved = resolution.all.find((each) => each.name === name);
  if (resolved)
    return fetcher.fetch(archives.system, [resolved]).then(() => join5(fetcher.originals, fileNameOf(resolved)));
  for (const deb of name ? selection.install.filter(isLocalDeb) : []) {
    if (await host.output(["dpkg-deb", "--field", deb, "Package"]) === name) return deb;
  }
  return void 0;
}
__name(packageFileOf, "packageFileOf");
function symbolicMode(permissions) {
  const bits = /* @__PURE__ */ __name((start) => permissions.slice(start, start + 3).replace(/[st]/, "x$&").toLowerCase().replaceAll("-", ""), "bits");
  return `u=${bits(1)},g=${bits(4)},o=${bits(7)}`;
}
__name(symbolicMode, "symbolicMode");

// src/manifest/tasks/system/accounts.ts
var [firstUid, lastUid] = [1e3, 59999];
function customaryUser({ distribution }) {
  return distribution === "ubuntu" ? "ubuntu" : "admin";
}
__name(customaryUser, "customaryUser");
async function createAdministrator(root, name) {
  if (!await findEntry(root, "/etc/passwd", name)) await createUser(root, name, {});
  await allowSudo(root, name);
}
__name(createAdministrator, "createAdministrator");
async function createUser(root, name, { uid, group, home, shell, system }) {
  const primary = group ?? (await findEntry(root, "/etc/group", name) ? name : void 0);
  const directory5 = home ?? (system ? void 0 : `/home/${name}`);
  const wasThere = directory5 !== void 0 && await root.exists(directory5);
  await root.exec([
    ...["useradd", ...system ? ["--system"] : [], ...uid === void 0 ? [] : ["--uid", String(uid)]],
    ...primary === void 0 ? ["--user-group"] : ["--gid", primary],
    ...directory5 === void 0 ? ["--home-dir", "/nonexistent", "--no-create-home"] : ["--home-dir", directory5, "--create-home"],
    ...["--shell", shell ?? (system ? "/usr/sbin/nologin" : "/bin/bash"), name]
  ]);
  if (wasThere) await settleHomes(root, directory5.startsWith("/home/") ? [directory5] : []);
}
__name(createUser, "createUser");
async function settleHomes(root, others = []) {
  const homes = [...await untouchedMountPoints(root), ...others];
  for (const { uid, gid, home } of await readUsers(root)) {
    if (uid < 100 || uid > lastUid || !homes.includes(home)) continue;
    const owner = `${uid}:${gid}`;
    if (uid >= firstUid) {
      for (const name of await root.list("/etc/skel")) await copySkeleton(root, name, home, owner);
      const mode = /^HOME_MODE\s+(\d+)/m.exec(await root.readIfExists("/etc/login.defs") ?? "")?.[1];
      if (mode) await root.exec(["chmod", mode, home]);
    }
    await root.exec(["chown", owner, home]);
  }
}
__name(settleHomes, "settleHomes");
async function copySkeleton(root, name, home, owner) {
  if (await root.exists(`${home}/${name}`)) return;
  await root.exec(["cp", "--archive", `/etc/skel/${name}`, home]);
  await root.exec(["chown", "--recursive", "--no-dereference", owner, `${home}/${name}`]);
}
__name(copySkeleton, "copySkeleton");
async function allowSudo(root, name) {
  const file = `/etc/sudoers.d/99_${name.replaceAll(".", "_")}`;
  await root.write(file, lines(`"${name}" ALL=(ALL:ALL) NOPASSWD:ALL`), { mode: 288 });
}
__name(allowSudo, "allowSudo");
async function joinGroups(root, user, groups) {
  if (groups.length === 0 || !await findEntry(root, "/etc/passwd", user)) return;
  for (const group of groups) await root.exec(["groupadd", "--force", group]);
  await root.exec(["usermod", "--append", "--groups", groups.join(), user]);
}
__name(joinGroups, "joinGroups");
function setPassword(root, user, password, { hashed = false } = {}) {
  return root.exec(["chpasswd", ...hashed ? ["--encrypted"] : []], { input: lines(`${user}:${password}`) });
}
__name(setPassword, "setPassword");
async function authorizeKeys(root, user, keys) {
  const [, , uid, gid, , home] = await findEntry(root, "/etc/passwd", user) ?? [];
  if (home === void 0) throw new BuildError(`the image has no user ${user}`);
  const file = `${home}/.ssh/authorized_keys`;
  const present = await root.readIfExists(file) ?? "";
  await root.mkdir(`${home}/.ssh`, { mode: 448 });
  await root.write(file, lines(...linesOf(present), ...linesOf(keys.replaceAll("\r", ""))), { mode: 384 });
  for (const path of [`${home}/.ssh`, file]) await chown(await root.resolve(path), Number(uid), Number(gid));
}
__name(authorizeKeys, "authorizeKeys");
async function findEntry(root, database, name) {
  return linesOf(await root.read(database)).map((line) => line.split(":")).find(([entryName]) => entryName === name);
}
__name(findEntry, "findEntry");

// src/debian/install/install.ts
import { copyFile as copyFile2, link, mkdir as mkdir3, mkdtemp as mkdtemp2, readdir as readdir2, readFile as readFile2, rename } from "node:fs/promises";
import { basename as basename3, join as join6 } from "node:path";

// src/debian/install/shims.ts
var directory = "/run/bootstrap-vz-shortcuts";
var bytecodeQueue = "/var/lib/bootstrap-vz-bytecode";
var shims = [
  // A package asks for a new initramfs, which is made once all are installed.
  { program: "update-initramfs", package: "initramfs-tools", script: "\nrm -f /boot/initrd.img-*\n" },
  {
    program: "py3compile",
    package: "python3-minimal",
    // Nothing needs the bytecode yet, and later it can be compiled on every core.
    script: `
if [ $# = 2 ] && [ "$1" = -p ]; then echo "$2" >>${bytecodeQueue}; exit; fi
if [ -x /usr/bin/py3compile ]; then exec /usr/bin/py3compile "$@"; fi
`
  },
  {
    program: "update-ca-certificates",
    package: "ca-certificates",
    // The package triggers itself for the sake of hooks, and does all its work again even where there are none.
    script: `
real=/usr/sbin/update-ca-certificates
if [ ! -x $real ]; then exit; fi
if [ "$DPKG_MAINTSCRIPT_PACKAGE" != ca-certificates ]; then exec $real "$@"; fi
inputs=$(find -L /etc/ca-certificates.conf /usr/share/ca-certificates /usr/local/share/ca-certificates \\
  -type f -exec sha256sum {} + 2>&1)
hooks=$(ls /etc/ca-certificates/update.d 2>/dev/null)
if [ $# = 0 ] && [ -z "$hooks" ] && [ "$inputs" = "$(cat "$0.inputs" 2>/dev/null)" ]; then exit; fi
$real "$@" && printf %s "$inputs" >"$0.inputs"
`
  }
];
async function withShims(root, packages, work) {
  for (const { program: program2, script: script3 } of shims.filter((each) => packages.includes(each.package))) {
    await root.write(`${directory}/${program2}`, `#!/bin/sh${script3}`, { mode: 493 });
  }
  await work(directory);
  await root.remove(directory);
}
__name(withShims, "withShims");

// src/debian/install/install.ts
var aptMarksFile = "/var/lib/apt/extended_states";
var dpkgDatabase = "/var/lib/dpkg";
var dpkgPath = "/usr/sbin:/usr/bin:/sbin:/bin";
var debsInImage = "/run/bootstrap-vz-packages";
async function installFiles({ host, root, workspace, log }, { architectures, files, localDebs, automatic, purge = [], hostname: hostname2 }) {
  for (const foreign of architectures.slice(1)) await root.exec(["dpkg", "--add-architecture", foreign]);
  const debs = await mkdtemp2(join6(workspace.scratch, "install-"));
  for (const { original } of files) await link(original, join6(debs, basename3(original)));
  for (const [index, deb] of localDebs.entries()) {
    const name = `local-${index}-${basename3(deb).replace(/[^\w.+-]/g, "-")}`;
    await copyFile2(deb, join6(debs, name));
  }
  const names = (await readdir2(debs)).sort();
  const directory5 = await mkdtemp2(join6(workspace.scratch, "apt-"));
  const settings27 = lines(
    `Dir::State::status "${await root.resolve(`${dpkgDatabase}/status`)}";`,
    `DPkg::Chroot-Directory "${root.directory}";`,
    // A build that is cut short is thrown away, so nothing has to reach the disk in order.
    'DPkg::Options { "--force-unsafe-io"; "--force-confdef"; "--force-confold"; };',
    // An old apt hands dpkg a directory in the host's /tmp once there are this many packages.
    'DPkg::Install::Recursive::Minimum "1000000";',
    'DPkg::Use-Pty "false";',
    'Dir::Log::Planner "/dev/null";'
  );
  const apt = await createPrivateApt(directory5, architectures, { "etc/apt/apt.conf": settings27 });
  const env = { ...imageEnvironment, ...apt, ...plainLocale, INITRD: "No" };
  await root.mkdir(debsInImage);
  const mountPoint = await root.resolve(debsInImage);
  await host.exec(["mount", "--bind", debs, mountPoint]);
  const install2 = ["apt-get", "install", "--yes", "--quiet", "--allow-downgrades", "--purge", ...removalFlags(purge)];
  const requests = [...names.map((name) => join6(mountPoint, name)), ...purge.map((name) => `${name}-`)];
  const listeners = [dpkgProgress(log, names.length), swapInRepackedCopies(files, debs)];
  const onLine = /* @__PURE__ */ __name((line) => {
    for (const listener of listeners) listener(line);
  }, "onLine");
  const runApt = /* @__PURE__ */ __name((shims2) => {
    const argv = [...install2, `--option=DPkg::Path=${shims2}:${dpkgPath}`, ...requests];
    return host.exec(withHostname(hostname2, argv), { env, onLine, entersImage: true });
  }, "runApt");
  const packages = [...files, ...(await readInventory(root)).packages].map(({ name }) => name);
  if (names.length + purge.length > 0)
    await withDatabaseInMemory(
      { host, root, workspace },
      directory5,
      () => root.withChrootSetup(() => withShims(root, packages, runApt))
    );
  await host.exec(["umount", mountPoint]);
  await removeTree(debs);
  await root.remove(debsInImage);
  if (automatic.length === 0) return;
  await host.output(["apt-mark", "auto", ...automatic], { env });
  await root.append(aptMarksFile, await readFile2(join6(directory5, aptMarksFile), "utf8"));
}
__name(installFiles, "installFiles");
function swapInRepackedCopies(files, debs) {
  const waiting = [...files];
  return (line) => {
    if (!line.startsWith("Preparing to unpack ")) return;
    for (const { original, repacked } of waiting.splice(0)) {
      const place = join6(debs, basename3(original));
      repacked.then((copy) => copy ? rename(copy, place) : void 0).catch(() => {
      });
    }
  };
}
__name(swapInRepackedCopies, "swapInRepackedCopies");
async function withDatabaseInMemory(context, scratch, work) {
  const { host, root } = context;
  const [database, copy] = [await root.resolve(dpkgDatabase), join6(scratch, "dpkg")];
  await mkdir3(copy);
  await host.exec(["mount", "--types=tmpfs", "--options=mode=755", "tmpfs", copy]);
  await copyTree(host, database, copy);
  await host.exec(["mount", "--bind", copy, database]);
  const before = await Snapshot.take(context, [dpkgDatabase]);
  await work();
  const after = await Snapshot.take(context, [dpkgDatabase]);
  await host.exec(["umount", database]);
  for await (const change of before.changes(after)) {
    if (change.before && change.after?.type !== "d") await root.remove(change.path);
  }
  await host.exec(["cp", "--archive", "--no-preserve=context", "--update", `${copy}/.`, database]);
  await host.exec(["umount", copy]);
}
__name(withDatabaseInMemory, "withDatabaseInMemory");

// src/manifest/tasks/packages/apt-configuration.ts
var writeAptConfiguration = {
  name: "write-apt-configuration",
  description: "Writing the apt sources, keys and settings",
  phase: "package-installation",
  async run({ root, state }) {
    for (const [path, content] of Object.entries(state.get(packagingSlot).setup.files)) {
      await root.write(path, Buffer.isBuffer(content) && path.endsWith(".asc") ? armor(content) : content);
    }
  }
};
var updatePackageLists = {
  name: "update-package-lists",
  description: "Fetching the image's package lists",
  phase: "system-modification",
  async run(context) {
    const { root, state, input, log } = context;
    const lists = await root.resolve("/var/lib/apt/lists");
    const archive = state.get(packagingSlot).archives.system;
    await fetchLists(context, archive).then(() => archive.copyListsTo(lists)).catch((error) => {
      if (!input.lock || !(error instanceof BuildError)) throw error;
      log.warn(
        `The locked build goes on without package lists, so a command cannot install anything: ${error.message}`
      );
    });
  }
};
var cleanApt = {
  name: "clean-apt",
  description: "Removing package lists and downloads",
  phase: "system-cleaning",
  run: /* @__PURE__ */ __name(({ root }) => cleanAptDirectories(root), "run")
};
async function cleanAptDirectories(root) {
  await root.empty("/var/lib/apt/lists", /^(?!partial$|lost\+found$)/);
  await root.empty("/var/cache/apt", /\.bin$/);
  await root.empty("/var/cache/apt/archives", /\.deb$/);
}
__name(cleanAptDirectories, "cleanAptDirectories");
async function removePackagingTraces(root) {
  await cleanAptDirectories(root);
  await removeHostKeys(root);
  await clearMachineId(root);
  await root.empty("/var/log/apt");
  await root.empty("/var/log", /^(alternatives|bootstrap|dpkg)\.log$/);
  await root.empty("/var/lib/dkms", /^mok\.(key|pub)$/);
  await root.remove("/var/cache/ldconfig/aux-cache");
}
__name(removePackagingTraces, "removePackagingTraces");

// src/manifest/tasks/packages/transaction.ts
function stageTask(name) {
  const packagesOf = /* @__PURE__ */ __name(({ state }) => packagesThrough(state.get(packagingSlot).resolution.stages, name), "packagesOf");
  return {
    phase: "package-installation",
    tools: fetcherTools,
    cacheInputs: /* @__PURE__ */ __name((context) => ({
      packages: checksumsByName(packagesOf(context)),
      architectures: context.state.get(packagingSlot).setup.archive.architectures
    }), "cacheInputs"),
    async run(context) {
      const present = new Map((await readInventory(context.root)).packages.map((each) => [packageIdOf(each), each]));
      const missing = packagesOf(context).filter((each) => isUpgrade(present.get(packageIdOf(each)), each));
      if (missing.length > 0) await install(context, missing, { localDebs: [], automatic: [] });
    }
  };
}
__name(stageTask, "stageTask");
async function installRest(context) {
  const { root, state } = context;
  const { resolution, selection } = state.get(packagingSlot);
  const installed = (await readInventory(root)).packages;
  const present = new Map(installed.map((each) => [packageIdOf(each), each.version]));
  const wanted = resolution.all.filter(({ name }) => !selection.remove.includes(name));
  const staged = new Set(resolution.stages.flatMap(({ packages }) => packages.map(packageIdOf)));
  for (const each of resolution.base) staged.delete(packageIdOf(each));
  const marked = await root.readIfExists(aptMarksFile) ?? "";
  const isAutomatic = /* @__PURE__ */ __name((each) => (!present.has(packageIdOf(each)) || staged.has(packageIdOf(each))) && !resolution.requested.includes(packageIdOf(each)) && !marked.includes(`Package: ${each.name}
`), "isAutomatic");
  const changed2 = wanted.filter((each) => present.get(packageIdOf(each)) !== each.version);
  await install(context, changed2, {
    localDebs: selection.install.filter(isLocalDeb),
    purge: installed.map(({ qualifiedName }) => qualifiedName).filter((name) => selection.remove.includes(name)),
    automatic: wanted.filter(isAutomatic).map(packageIdOf)
  });
}
__name(installRest, "installRest");
async function install(context, packages, rest) {
  const { archives, fetcher, setup } = context.state.get(packagingSlot);
  const files = await fetcher.fetchForInstall(archives.system, packages);
  const [{ architectures }, { hostname: hostname2 }] = [setup.archive, context.manifest.system];
  await trackGeneratedKeys(context, () => installFiles(context, { architectures, files, hostname: hostname2, ...rest }));
  await removePackagingTraces(context.root);
}
__name(install, "install");

// src/manifest/tasks/system/hostname.ts
var setHostname = {
  name: "set-hostname",
  description: "Setting the host name",
  phase: "system-modification",
  run: writeHostname
};
async function addedHosts(root) {
  const usual = /^\s*(127\.0\.1\.1\s|\S+(\s+(localhost|ip6-\w+))+\s*$|#|$)/;
  return linesOf(await root.readIfExists("/etc/hosts") ?? "").filter((line) => !usual.test(line));
}
__name(addedHosts, "addedHosts");
async function writeHostname({ manifest, root }) {
  const { hostname: hostname2 } = manifest.system;
  const names = hostname2 === void 0 ? [] : [.../* @__PURE__ */ new Set([hostname2, hostname2.replace(/\..*/, "")])];
  await root.write("/etc/hostname", lines(...names.slice(0, 1)));
  const hosts = lines(
    "127.0.0.1	localhost",
    ...names.length > 0 ? [`127.0.1.1	${names.join(" ")}`] : [],
    "::1	localhost ip6-localhost ip6-loopback",
    "ff02::1	ip6-allnodes",
    "ff02::2	ip6-allrouters",
    ...await addedHosts(root)
  );
  await root.write("/etc/hosts", hosts);
}
__name(writeHostname, "writeHostname");

// src/manifest/tasks/packages/bytecode.ts
import { availableParallelism } from "node:os";
var compileBytecode = {
  name: "compile-bytecode",
  description: "Compiling the bytecode of Python packages",
  phase: "package-installation",
  concurrent: true,
  cacheInputs: /* @__PURE__ */ __name(() => null, "cacheInputs"),
  run: /* @__PURE__ */ __name(({ root }) => compileQueuedBytecode(root), "run")
};
async function compileQueuedBytecode(root) {
  if (!await root.exists(bytecodeQueue)) return;
  const installed = new Set((await readInventory(root)).packages.map(({ name }) => name));
  const queued = [...new Set(linesOf(await root.read(bytecodeQueue)))].filter(
    (name) => installed.has(name.replace(/:.*/, ""))
  );
  const forEachPackage = ["xargs", "--no-run-if-empty", "--max-args=1", `--max-procs=${availableParallelism()}`];
  await root.exec([...forEachPackage, "py3compile", "-p"], { env: plainLocale, input: lines(...queued) });
  await root.remove(bytecodeQueue);
}
__name(compileQueuedBytecode, "compileQueuedBytecode");

// src/manifest/tasks/system/locale.ts
var defaultsFile = "/etc/default/locale";
var supportedFile = "/usr/share/i18n/SUPPORTED";
var compilation = slot("compilation of the locale");
function isBuiltIn({ system }) {
  return ["C", "POSIX"].includes(system.locale);
}
__name(isBuiltIn, "isBuiltIn");
var generateLocale = {
  name: "generate-locale",
  description: "Generating the locale",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [compileBytecode], "predecessors"),
  concurrent: true,
  packages: /* @__PURE__ */ __name(({ manifest }) => isBuiltIn(manifest) ? [] : ["locales"], "packages"),
  cacheInputs: /* @__PURE__ */ __name(({ manifest }) => [manifest.system.locale, manifest.system.charmap], "cacheInputs"),
  // apply-settings has done this before, but a package's script may have undone it.
  async run(context) {
    await chooseLocale(context);
    await compiledLocale(context);
  }
};
async function canChooseLocale({ manifest, root }) {
  return isBuiltIn(manifest) || root.exists(supportedFile);
}
__name(canChooseLocale, "canChooseLocale");
async function compiledLocale({ state }) {
  await state.find(compilation);
}
__name(compiledLocale, "compiledLocale");
async function chooseLocale(context) {
  const { manifest, root, state } = context;
  const { locale, charmap } = manifest.system;
  if (isBuiltIn(manifest)) {
    const isSet = /^LANG="?[a-z]{2}/m.test(await root.readIfExists(defaultsFile) ?? "");
    if (!isSet) await writeLang(context, charmap === "UTF-8" ? "C.UTF-8" : "C");
    return;
  }
  const entry = findEntry2(linesOf(await root.read(supportedFile)), locale, charmap);
  const template = await root.read("/etc/locale.gen");
  if (!linesOf(template).includes(entry)) {
    const enabled = template.replace(`# ${entry}
`, `${entry}
`);
    await root.write("/etc/locale.gen", enabled === template ? template + lines(entry) : enabled);
    state.set(compilation, root.exec(["locale-gen"]));
    state.get(compilation).catch(() => {
    });
  }
  await writeLang(context, entry.split(" ")[0] ?? "");
}
__name(chooseLocale, "chooseLocale");
async function writeLang({ root, image }, lang) {
  for (const file of [defaultsFile, ...atLeast(image.release, "trixie") ? ["/etc/locale.conf"] : []]) {
    const others = linesOf(await root.readIfExists(file) ?? "").filter((line) => /^(LC_|LANGUAGE)/.test(line));
    await root.write(file, lines(`LANG=${lang}`, ...others));
  }
}
__name(writeLang, "writeLang");
function findEntry2(supported, locale, charmap) {
  const plain = /* @__PURE__ */ __name((entry2) => entry2.replace(/\.[^@ ]+(?=[@ ])/, ""), "plain");
  const wanted = plain(`${locale} ${charmap}`);
  const entry = supported.find((each) => plain(each) === wanted);
  if (entry) return entry;
  const [otherLocale, otherCharmap] = nearest(wanted, supported.map(plain))?.split(" ") ?? [];
  throw new BuildError(`libc has no locale ${locale} with the character map ${charmap}`, {
    fix: otherLocale ? `set system.locale to ${otherLocale} and system.charmap to ${otherCharmap}` : `choose a pair from ${supportedFile}`
  });
}
__name(findEntry2, "findEntry");

// src/manifest/tasks/system/timezone.ts
var setTimezone = {
  name: "set-timezone",
  description: "Setting the time zone",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name(({ manifest }) => manifest.system.timezone === "UTC" ? [] : ["tzdata"], "packages"),
  run: applyTimezone
};
async function applyTimezone({ manifest, root }) {
  const { timezone } = manifest.system;
  if (timezone === "UTC" && await root.exists("/etc/localtime") && !(await root.resolve("/etc/localtime")).endsWith("/UTC"))
    return;
  const zoneFile = `/usr/share/zoneinfo/${timezone}`;
  if (await root.exists(zoneFile)) await root.symlink(zoneFile, "/etc/localtime");
  else if (timezone !== "UTC") {
    throw new BuildError(`the image has no time zone ${timezone}`, {
      fix: "write a current name such as Europe/Berlin, or add tzdata-legacy to packages.install for an old one"
    });
  }
  if (await root.exists("/etc/timezone")) await root.write("/etc/timezone", lines(timezone));
}
__name(applyTimezone, "applyTimezone");

// src/manifest/tasks/system/settings.ts
var stage = stageTask("settings");
var applySettings = {
  ...stage,
  name: "apply-settings",
  description: "Setting the locale, the time zone and the host name for the packages",
  cacheInputs(context) {
    const { locale, charmap, timezone, hostname: hostname2 } = context.manifest.system;
    return { ...stage.cacheInputs(context), locale, charmap, timezone, hostname: hostname2 };
  },
  async run(context) {
    await writeHostname(context);
    await stage.run(context);
    await applyTimezone(context);
    if (await canChooseLocale(context)) await chooseLocale(context);
  }
};

// src/manifest/tasks/system/services.ts
var localUnits = "/etc/systemd/system";
function hasSystemd(release) {
  return atLeast(release, "jessie");
}
__name(hasSystemd, "hasSystemd");
async function installService({ root, image }, service) {
  if (!hasSystemd(image.release)) return installInitScript(root, service);
  const { name, description, command, wantedBy = ["multi-user.target"] } = service;
  const path = `${localUnits}/${name}.service`;
  await root.write(
    path,
    lines(
      ...["[Unit]", `Description=${description}`, ...service.unit ?? [], ""],
      ...["[Service]", "Type=oneshot", "RemainAfterExit=yes", `ExecStart=${command}`, ...service.service ?? [], ""],
      ...["[Install]", `WantedBy=${wantedBy.join(" ")}`]
    )
  );
  for (const target of wantedBy) await enableUnit(root, path, target);
}
__name(installService, "installService");
function writeDropIn(root, unit2, name, settings27) {
  return root.write(`${localUnits}/${unit2}.d/${name}.conf`, lines(...settings27));
}
__name(writeDropIn, "writeDropIn");
function enableUnit(root, unit2, wantedBy = "multi-user.target") {
  const path = unit2.startsWith("/") ? unit2 : `/lib/systemd/system/${unit2}`;
  return root.symlink(path, `${localUnits}/${wantedBy}.wants/${path.split("/").at(-1)}`);
}
__name(enableUnit, "enableUnit");
async function installInitScript(root, { name, description, command }) {
  const script3 = lines(
    "#!/bin/sh",
    "### BEGIN INIT INFO",
    `# Provides: ${name}`,
    "# Required-Start: $local_fs $network",
    "# Required-Stop:",
    "# X-Start-Before: sshd",
    "# Default-Start: 2 3 4 5",
    "# Default-Stop:",
    `# Short-Description: ${description}`,
    "### END INIT INFO",
    `[ "$1" != start ] || exec ${command}`
  );
  await root.write(`/etc/init.d/${name}`, script3, { mode: 493 });
  await root.exec(["update-rc.d", name, "defaults"]);
}
__name(installInitScript, "installInitScript");

// src/manifest/tasks/system/ssh.ts
var mainConfiguration = "/etc/ssh/sshd_config";
async function configureSshd({ root, image }, name, setting) {
  if (!await root.exists(mainConfiguration)) return;
  if (atLeast(image.release, "bullseye")) await root.write(`${mainConfiguration}.d/60-${name}.conf`, lines(setting));
  else await root.write(mainConfiguration, lines(setting) + await root.read(mainConfiguration));
}
__name(configureSshd, "configureSshd");
var installSshServer = {
  name: "install-ssh-server",
  description: "Setting up the SSH server",
  phase: "system-modification",
  packages: ["openssh-server"],
  run: /* @__PURE__ */ __name((context) => configureSshd(context, "no-dns", "UseDNS no"), "run")
};
var disableSshPasswords = {
  name: "disable-ssh-passwords",
  description: "Turning off SSH passwords",
  phase: "system-modification",
  run: /* @__PURE__ */ __name((context) => configureSshd(context, "no-passwords", "PasswordAuthentication no"), "run")
};
var keepSshAlive = {
  name: "keep-ssh-alive",
  description: "Keeping idle SSH sessions open",
  phase: "system-modification",
  run: /* @__PURE__ */ __name((context) => configureSshd(context, "keep-alive", "ClientAliveInterval 120"), "run")
};
var forbidRootLogin = {
  name: "forbid-root-login",
  description: "Keeping root from logging in over SSH",
  phase: "system-modification",
  run: /* @__PURE__ */ __name((context) => configureSshd(context, "root-login", "PermitRootLogin no"), "run")
};
var permitRootLogin = {
  name: "permit-root-login",
  description: "Letting root log in over SSH",
  phase: "system-modification",
  run: /* @__PURE__ */ __name((context) => configureSshd(context, "root-login", "PermitRootLogin yes"), "run")
};
var sshTasks = [installSshServer, keepSshAlive, disableSshPasswords, forbidRootLogin, permitRootLogin];
var deferHostKeys = {
  name: "defer-host-keys",
  description: "Leaving the SSH host keys to the first boot",
  phase: "system-cleaning",
  async run(context) {
    await removeHostKeys(context.root);
    if (!await context.root.exists("/usr/sbin/sshd")) return;
    await installService(context, {
      name: "ssh-generate-hostkeys",
      description: "Generate missing SSH host keys",
      command: "/usr/bin/ssh-keygen -A",
      unit: [
        "ConditionPathExistsGlob=!/etc/ssh/ssh_host_*_key",
        "After=cloud-init.service cloud-init-network.service sshd-keygen.service",
        "Before=ssh.service"
      ],
      wantedBy: ["ssh.service"]
    });
  }
};

// src/manifest/tasks/custom/users.ts
var shadowField = /^([*!]+|!*\$(y|gy|7|2[aby]|6|5|1)\$\S+\$\S{22,})$/;
var isLow = /* @__PURE__ */ __name((id2) => id2 !== void 0 && id2 < firstUid, "isLow");
function isSystemUser({ system, uid, password, ssh_keys, sudo, shell }) {
  return system ?? (isLow(uid) && !password && !ssh_keys && !sudo && !shell);
}
__name(isSystemUser, "isSystemUser");
function reservedAccounts({ groups = {}, users = {} }) {
  const early = Object.entries(users).filter(([, { uid }]) => isLow(uid));
  const primaries = early.map(([name, { group }]) => group ?? name);
  return {
    groups: Object.fromEntries(
      Object.entries(groups).filter(([name, { gid }]) => isLow(gid) || primaries.includes(name))
    ),
    users: Object.fromEntries(
      early.map(([name, user]) => {
        const { groups: _g, sudo: _s, ssh_keys: _k, password: _p, ...identity } = user;
        return [name, { ...identity, system: isSystemUser(user) }];
      })
    )
  };
}
__name(reservedAccounts, "reservedAccounts");
var reserveIds = {
  name: "reserve-ids",
  description: "Creating the accounts whose numbers a package could take",
  phase: "package-installation",
  successors: /* @__PURE__ */ __name(() => [applySettings], "successors"),
  cacheInputs: /* @__PURE__ */ __name(({ manifest }) => reservedAccounts(manifest.system), "cacheInputs"),
  async run({ root, manifest }) {
    const { groups, users } = reservedAccounts(manifest.system);
    for (const [name, user] of Object.entries(users)) {
      const isKnown = !user.group || user.group in groups || await findEntry(root, "/etc/group", user.group);
      if (!isKnown) users[name] = { ...withoutGroup(user), system: user.system };
    }
    await createAccounts(root, { groups, users });
  }
};
var createUsers = {
  name: "create-users",
  description: "Creating the groups and users",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name(({ manifest }) => [
    "passwd",
    ...Object.values(manifest.system.users ?? {}).some(({ sudo }) => sudo) ? ["sudo"] : []
  ], "packages"),
  async run({ root, manifest }) {
    const { groups = {}, users = {} } = manifest.system;
    await createAccounts(root, { groups, users });
    for (const [name, user] of Object.entries(users)) await equipUser(root, name, user);
  }
};
async function createAccounts(root, { groups, users }) {
  const numberedFirst = /* @__PURE__ */ __name((entries, id2) => entries.sort(([, a], [, b]) => Number(id2(a) === void 0) - Number(id2(b) === void 0)), "numberedFirst");
  for (const [name, { gid }] of numberedFirst(Object.entries(groups), (group) => group.gid)) {
    if (await hasWithId(root, "group", name, gid)) continue;
    const isSystem = Object.entries(users).some(([user, { group = user, system }]) => system && group === name);
    const flags = gid !== void 0 ? ["--gid", String(gid)] : isSystem ? ["--system"] : [];
    await root.exec(["groupadd", ...flags, name]);
  }
  for (const [name, user] of numberedFirst(Object.entries(users), ({ uid }) => uid)) {
    await requireGroups(root, name, user.group === void 0 || user.group === name ? [] : [user.group]);
    const own = user.group === name ? withoutGroup(user) : user;
    if (await hasWithId(root, "passwd", name, user.uid)) await changeUser(root, name, user);
    else await createUser(root, name, own);
  }
}
__name(createAccounts, "createAccounts");
function withoutGroup({ group: _, ...user }) {
  return user;
}
__name(withoutGroup, "withoutGroup");
async function hasWithId(root, database, name, id2) {
  const entries = (await root.read(`/etc/${database}`)).split("\n").map((line) => line.split(":"));
  const [kind, key] = database === "passwd" ? ["user", "uid"] : ["group", "gid"];
  const own = entries.find(([each]) => each === name);
  const holder = own ?? entries.find(([, , number]) => number === String(id2));
  if (id2 === void 0 || !holder || own && own[2] === String(id2)) return own !== void 0;
  const reason = `the image has ${holder[0]} with ${holder[2]}`;
  throw new BuildError(`the ${kind} ${name} cannot have the ${key} ${id2}, because ${reason}`, {
    fix: `remove ${key} from system.${kind}s.${name}, or choose another name or number`
  });
}
__name(hasWithId, "hasWithId");
async function requireGroups(root, user, groups) {
  for (const group of groups) {
    if (await findEntry(root, "/etc/group", group)) continue;
    throw new BuildError(`the user ${user} is to be in the group ${group}, which the image does not have`, {
      fix: "declare it in system.groups, install the package that makes it, or correct its name"
    });
  }
}
__name(requireGroups, "requireGroups");
async function changeUser(root, name, { group, home, shell }) {
  const [, , , , , oldHome] = await findEntry(root, "/etc/passwd", name) ?? [];
  const flags = [
    ...group ? ["--gid", group] : [],
    ...shell ? ["--shell", shell] : [],
    ...home && home !== oldHome ? ["--home", home] : []
  ];
  if (flags.length > 0) await root.exec(["usermod", ...flags, name]);
  if (!home || await root.exists(home)) return;
  await root.mkdir(home, { mode: 488 });
  await root.exec(["chown", `${name}:`, home]);
}
__name(changeUser, "changeUser");
async function equipUser(root, name, { groups = [], sudo, password, ssh_keys = [] }) {
  await requireGroups(root, name, groups);
  if (groups.length > 0) await root.exec(["usermod", "--append", "--groups", groups.join(), name]);
  if (sudo) await allowSudo(root, name);
  if (password !== void 0) await setPassword(root, name, password, { hashed: shadowField.test(password) });
  if (ssh_keys.length > 0) await authorizeKeys(root, name, ssh_keys.join("\n"));
}
__name(equipUser, "equipUser");
var userTasks = [reserveIds, createUsers];
function planUsers(draft) {
  const { system } = draft.manifest;
  const { groups = {}, users = {} } = system;
  checkUnique(draft, "users", "uid");
  checkUnique(draft, "groups", "gid");
  for (const [name, user] of Object.entries(users)) {
    if (!user.system || !user.ssh_keys?.length || user.home && user.shell) continue;
    draft.error(
      ["system", "users", name, "ssh_keys"],
      "a system user has no home for the keys, and no shell",
      "add home and shell"
    );
  }
  if (Object.keys({ ...groups, ...users }).length > 0) draft.add(createUsers);
  if (Object.values(reservedAccounts(system)).some((some) => Object.keys(some).length > 0)) draft.add(reserveIds);
  if (draft.image.kernel && Object.values(users).some(({ ssh_keys }) => ssh_keys?.length)) draft.add(installSshServer);
}
__name(planUsers, "planUsers");
function checkUnique(draft, section2, key) {
  const accounts = Object.entries(draft.manifest.system[section2] ?? {});
  for (const [name, { [key]: id2 }] of accounts) {
    const [first] = accounts.find(([, other]) => other[key] === id2) ?? [];
    if (id2 !== void 0 && first !== name)
      draft.error(["system", section2, name, key], `${first} has the ${key} ${id2} too`, "give each its own");
  }
}
__name(checkUnique, "checkUnique");

// src/manifest/plugins/admin_user/index.ts
var settings = pluginSettings("admin_user");
var checkAdminKey = {
  name: "check-admin-key",
  description: "Checking the administrator's public key",
  phase: "validation",
  tools: [tool("ssh-keygen", "openssh-client")],
  async run(context) {
    const { pubkey = "" } = settings(context);
    const keys = await readFile3(pubkey, "utf8");
    const fix2 = "name a file in OpenSSH's one-line format, such as id_ed25519.pub";
    if (keys.includes("PRIVATE KEY")) throw new BuildError(`${pubkey} is a private key`, { fix: fix2 });
    const { status } = await context.host.attempt(["ssh-keygen", "-l", "-f", "-"], { input: keys });
    if (status !== 0) throw new BuildError(`${pubkey} is not a public SSH key`, { fix: fix2 });
  }
};
var createAdminUser = {
  name: "create-admin-user",
  description: "Creating the administrator",
  phase: "system-modification",
  predecessors: /* @__PURE__ */ __name(() => [createUsers], "predecessors"),
  packages: ["passwd", "sudo"],
  async run(context) {
    const { root } = context;
    const { username, password, pubkey } = settings(context);
    await createAdministrator(root, username);
    if (password !== void 0) await setPassword(root, username, password);
    if (pubkey !== void 0) await authorizeKeys(root, username, await readFile3(pubkey, "utf8"));
  }
};
var adminUser = {
  name: "admin_user",
  schema: section(
    "Creates a user who may use sudo without a password.",
    {
      username: { ...userNameSchema, description: "The user's name." },
      password: { ...passwordSchema, description: "The user's password. With one, SSH accepts passwords." },
      pubkey: inputPath("A file of public SSH keys. On EC2 without cloud_init, they replace the instance's key pair.")
    },
    { required: ["username"] }
  ),
  tasks: [checkAdminKey, createAdminUser],
  plan(draft, { password, pubkey }) {
    draft.add(createAdminUser);
    if (password !== void 0) draft.remove(disableSshPasswords);
    if (pubkey === void 0) return;
    draft.add(checkAdminKey);
    draft.remove("fetch-instance-key");
  }
};

// src/manifest/plugins/ansible/index.ts
import { mkdir as mkdir4, writeFile as writeFile3 } from "node:fs/promises";
import { join as join9 } from "node:path";

// src/manifest/tasks/custom/scripts.ts
import { statSync } from "node:fs";
import { readFile as readFile4 } from "node:fs/promises";
import { basename as basename4 } from "node:path";

// src/manifest/tasks/boot/initramfs.ts
var settings2 = "/etc/initramfs-tools/conf.d";
var initramfsSources = [
  ...["/etc/initramfs-tools", "/usr/share/initramfs-tools", "/etc/modprobe.d", "/lib/modprobe.d", "/lib/modules"],
  ...["/etc/crypttab", "/etc/mdadm", "/etc/lvm/lvm.conf", "/etc/plymouth", "/lib/firmware", "/etc/systemd/network"]
];
var madeFrom = slot("tree that the initramfs was made from");
function initramfsInputs({ manifest, image }) {
  const { root, extras } = manifest.volume?.partitions ?? {};
  return {
    modules: image.initramfsModules,
    blocked: image.blockedModules,
    // ZFS has no fsck.
    checked: [.../* @__PURE__ */ new Set(["ext4", root?.filesystem, extras?.usr?.filesystem])].flatMap(
      (type) => type && type !== "zfs" ? [type] : []
    )
  };
}
__name(initramfsInputs, "initramfsInputs");
async function makeMissingInitramfs(context) {
  const { root } = context;
  const present = await root.list("/boot");
  const versions = (await kernelVersions(root)).filter((version) => !present.includes(`initrd.img-${version}`));
  if (versions.length === 0) return;
  const { modules, blocked, checked } = initramfsInputs(context);
  const listed = linesOf(await root.readIfExists("/etc/initramfs-tools/modules") ?? "");
  await root.append("/etc/initramfs-tools/modules", lines(...modules.filter((name) => !listed.includes(name))));
  if (blocked.length > 0) {
    await root.write("/etc/modprobe.d/blocked.conf", lines(...blocked.map((name) => `blacklist ${name}`)));
  }
  await root.write(`${settings2}/resume`, lines("RESUME=none"));
  await root.write(`${settings2}/first-build`, lines(`FSTYPE=${checked.join(",")}`, "COMPRESSLEVEL=3"));
  for (const version of versions) {
    await root.exec(["update-initramfs", "-c", "-k", version], { env: { ...plainLocale, TMPDIR: "/run" } });
  }
  await root.remove(`${settings2}/first-build`);
  context.state.set(madeFrom, await Snapshot.take(context));
}
__name(makeMissingInitramfs, "makeMissingInitramfs");
async function dropStaleInitramfs(context) {
  const { root, state, log } = context;
  const images = (await root.list("/boot")).flatMap((name) => name.startsWith("initrd.img-") ? `/boot/${name}` : []);
  if (images.length === 0) return;
  const earlier = state.find(madeFrom) ?? state.find(layeredTree) ?? await Snapshot.take(context, []);
  const watched = [...initramfsSources, "/etc/udev", "/etc/ld.so.conf.d"];
  const sources = await Promise.all(watched.map((path) => root.realPath(path)));
  let held;
  for await (const { path, before, after } of earlier.changes()) {
    if ((after ?? before)?.type === "d") continue;
    const isProgram = before !== void 0 && /^\/(usr|s?bin|lib\w*)\//.test(path);
    if (isProgram) held ??= new Set(linesOf(await root.output(["lsinitramfs", ...images])));
    if (!(isProgram && held?.has(path.slice(1))) && !sources.some((source) => isWithin(source, path))) continue;
    log.info(`The initramfs is made again, since ${path} changed`);
    return root.remove(...images);
  }
}
__name(dropStaleInitramfs, "dropStaleInitramfs");
async function initramfsHolds(root, path, values) {
  const search = 'unmkinitramfs "$0" "$1" </dev/null && { grep -rqFf - "$1"; [ $? = 1 ]; }; s=$?; rm -rf "$1"; exit $s';
  const input = lines(...distinctiveLines(values));
  return await root.exists(path) && (await root.attempt(["sh", "-c", search, path, "/run/initrd"], { input })).status !== 0;
}
__name(initramfsHolds, "initramfsHolds");
async function kernelVersions(root) {
  const versions = (await root.list("/boot")).flatMap((name) => /^vmlinu[xz]-(.+)/.exec(name)?.[1] ?? []);
  return versions.length > 1 ? versions.sort(new Intl.Collator("en", { numeric: true }).compare) : versions;
}
__name(kernelVersions, "kernelVersions");

// src/manifest/tasks/custom/services.ts
import { lstat } from "node:fs/promises";
var actions = ["disable", "enable", "mask"];
function fullName(unit2) {
  return /\.(service|socket|timer|path|target|mount|automount|swap|slice)$/.test(unit2) ? unit2 : `${unit2}.service`;
}
__name(fullName, "fullName");
var configureServices = {
  name: "configure-services",
  description: "Enabling, disabling and masking units",
  phase: "user-modification",
  packages: ["systemd"],
  async run(context) {
    const { manifest, root, input, log } = context;
    const files = linesOf(await root.output(["systemctl", "--root=/", "list-unit-files", "--no-legend", "--full"]));
    const known = files.map((line) => line.split(" ")[0] ?? "");
    for (const action of actions) {
      for (const [index, unit2] of (manifest.system.services?.[action] ?? []).map(fullName).entries()) {
        const place = input.placeOf(["system", "services", action, index]);
        const exists = known.includes(unit2) || known.includes(unit2.replace(/@.*\./, "@.")) || await root.exists(`/etc/init.d/${unit2.replace(/\.service$/, "")}`);
        const similar = exists ? void 0 : nearest(unit2, known);
        const fix2 = similar ? `write ${similar}` : "install its package, or copy its file to /etc/systemd/system";
        if (!exists && action === "enable") throw new BuildError(`${place}: the image has no unit ${unit2}`, { fix: fix2 });
        const hint = similar ? `; did you mean ${similar}?` : "";
        if (!exists) log.warn(`${place}: the image has no unit ${unit2} to ${action}${hint}`);
        if (action === "mask" && (await ifExists(lstat(await root.resolveEntry(`${localUnits}/${unit2}`))))?.isFile())
          throw new BuildError(`${place}: a mask would replace the file ${localUnits}/${unit2}`, {
            fix: "disable the unit instead, or put its file in /usr/local/lib/systemd/system"
          });
        if (exists || action === "mask") await root.exec(["systemctl", "--root=/", action, unit2]);
        if (exists && action !== "mask") await checkOutcome(context, place, action, unit2);
      }
    }
  }
};
async function checkOutcome({ root, log }, place, action, unit2) {
  const state = (await root.attempt(["systemctl", "--root=/", "is-enabled", unit2])).stdout.trim();
  if (state !== "static") return;
  if (action === "disable")
    return log.warn(`${place}: other units start ${unit2}, so disabling it does nothing; mask it instead`);
  throw new BuildError(`${place}: ${unit2} does not say what starts it`, {
    fix: "give it an [Install] section with WantedBy=multi-user.target, or enable its timer or socket instead"
  });
}
__name(checkOutcome, "checkOutcome");
function planServices(draft) {
  const { services = {} } = draft.manifest.system;
  const enabled = (services.enable ?? []).map(fullName);
  for (const action of ["disable", "mask"]) {
    for (const [index, unit2] of (services[action] ?? []).entries()) {
      if (!enabled.includes(fullName(unit2))) continue;
      draft.error(
        ["system", "services", action, index],
        `${unit2} is under both enable and ${action}`,
        "keep one of the two"
      );
    }
  }
  if (!actions.some((action) => services[action]?.length)) return;
  if (!hasSystemd(draft.image.release))
    draft.error(["system", "services"], "this release has no systemd", "use update-rc.d in a script");
  draft.add(configureServices);
}
__name(planServices, "planServices");

// src/manifest/tasks/custom/scripts.ts
var directory2 = "/run/bootstrap-vz-script";
var failedLineFile = `${directory2}/failed-line`;
var prelude = lines(
  "unset BASH_ENV",
  `trap '[ "\${BASH_SOURCE[0]}" != "$0" ] || echo $LINENO >${failedLineFile}' ERR`
);
var unameShim = /* @__PURE__ */ __name((version) => lines("#!/bin/sh", 'said=$(/bin/uname "$@") || exit', `echo "$said" | sed "s|$(/bin/uname -r)|${version}|"`), "unameShim");
function scriptsOf({ system }, { isEarly } = {}) {
  const placed = (system.scripts ?? []).map((script3, index) => {
    const [number, at5] = [index + 1, ["system", "scripts", index]];
    return typeof script3 === "string" ? { run: script3, number, at: at5, textAt: at5 } : { ...script3, number, at: at5, textAt: [...at5, script3.file ? "file" : "run"] };
  });
  return placed.filter(({ before_packages = false }) => before_packages === (isEarly ?? before_packages));
}
__name(scriptsOf, "scriptsOf");
function isCached(script3) {
  return script3?.cache === true && !script3.secrets?.length;
}
__name(isCached, "isCached");
var runEarlyScripts = {
  name: "run-early-scripts",
  description: "Running the scripts that come before the packages",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [reserveIds], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [applySettings], "successors"),
  run: /* @__PURE__ */ __name((context) => runAll(context, scriptsOf(context.manifest, { isEarly: true })), "run")
};
var runScripts = {
  name: "run-scripts",
  description: "Running the scripts",
  phase: "user-modification",
  successors: /* @__PURE__ */ __name(() => [configureServices], "successors"),
  run: /* @__PURE__ */ __name((context) => runAll(context, scriptsOf(context.manifest, { isEarly: false })), "run")
};
async function runAll(context, scripts) {
  for (const script3 of scripts) await runScript(context, script3);
}
__name(runAll, "runAll");
async function runScript(context, script3) {
  const { root, input, manifest, log } = context;
  const { run = "", file, env = {}, secrets = [] } = script3;
  if (script3.cache && !isCached(script3))
    log.warn(`${input.placeOf(script3.at)}: the script is not cached, because what it leaves may hold its secrets`);
  const content = file === void 0 ? Buffer.from(run) : await readFile4(file);
  const path = `${directory2}/script/${file === void 0 ? "script" : basename4(file)}`;
  await root.write(path, content, { mode: 493 });
  await root.write(`${directory2}/prelude`, prelude);
  const kernel2 = (await kernelVersions(root)).at(-1);
  if (kernel2) await root.write(`${directory2}/bin/uname`, unameShim(kernel2), { mode: 493 });
  const { argv, isBash } = interpreterOf(content.toString().split("\n", 1)[0] ?? "", path);
  const own = { PATH: `${directory2}/bin:${systemPath}`, ...isBash && { BASH_ENV: `${directory2}/prelude` } };
  const named = Object.fromEntries(secrets.map((name) => [name, input.scriptSecrets[name] ?? ""]));
  try {
    await root.exec(argv, { env: { ...own, ...env, ...named }, hostname: manifest.system.hostname });
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    const line = Number(await root.readIfExists(failedLineFile) ?? 0);
    const subject = file === void 0 ? "the script" : `${basename4(file)}${line ? `:${line}` : ""}`;
    error.message = `${input.placeOf(script3.textAt, line)}: ${error.message.replace(/^.*?, in the image,/, subject)}`;
    throw error;
  }
  await root.remove(directory2);
}
__name(runScript, "runScript");
function interpreterOf(firstLine, path) {
  if (!firstLine.startsWith("#!")) return { argv: ["bash", "-eE", "-o", "pipefail", path], isBash: true };
  const [, shell, rest = ""] = /^#!\s*(?:\S*\/env\s+(?:-S\s*)?)?(?:\S*\/)?(bash|dash|sh)(\s.*)?$/.exec(firstLine) ?? [];
  if (shell === void 0) return { argv: [path], isBash: false };
  const flags = rest.split(/\s+/).filter((word3) => !/^-{0,2}$/.test(word3));
  return { argv: [shell, ...flags, shell === "bash" ? "-eE" : "-e", path], isBash: shell === "bash" };
}
__name(interpreterOf, "interpreterOf");
var scriptTasks = [runEarlyScripts, runScripts];
function planScripts(draft) {
  for (const { at: at5, run, file, env = {}, secrets = [], before_packages } of scriptsOf(draft.manifest)) {
    if (run === void 0 === (file === void 0))
      draft.error(at5, "a script needs exactly one of run and file", "give one of the two");
    if (file !== void 0 && statSync(file, { throwIfNoEntry: false })?.isDirectory())
      draft.error([...at5, "file"], `${basename4(file)} is a directory`, "list each script in it");
    for (const [index, name] of secrets.entries()) {
      if (Object.hasOwn(env, name))
        draft.error([...at5, "secrets", index], `${name} is in env too`, "keep one of the two");
    }
    draft.add(...before_packages ? [runEarlyScripts] : [runScripts, updatePackageLists]);
  }
}
__name(planScripts, "planScripts");
function scriptSecretsOf(draft, given) {
  const used = /* @__PURE__ */ new Map();
  for (const { at: at5, secrets = [] } of scriptsOf(draft.manifest)) {
    for (const [index, name] of secrets.entries()) {
      const value = Object.hasOwn(given, name) && given[name];
      if (value) used.set(name, value);
      else {
        const fix2 = `set it in the environment and add --secret ${name}, or add ${name}=VALUE to the action's input secrets`;
        draft.refuse([...at5, "secrets", index], `the secret ${name} has no value`, fix2);
      }
    }
  }
  return Object.fromEntries(used);
}
__name(scriptSecretsOf, "scriptSecretsOf");

// src/manifest/plugins/file_copy/index.ts
import { mkdtemp as mkdtemp3, stat as stat2, writeFile as writeFile2 } from "node:fs/promises";
import { join as join8 } from "node:path";

// src/manifest/plugins/file-source.ts
import { basename as basename5, join as join7 } from "node:path";
var sourceProperties = {
  src: inputPath("A path on the build host."),
  url: { ...urlSchema, description: "A file to download instead. It needs `sha256`." },
  sha256: { ...sha256Schema, description: "The SHA-256 that the file must have." }
};
function checkSource(draft, at5, entry, keys = ["src", "url"]) {
  const given = keys.filter((key) => key in entry);
  if (given.length === 0) draft.error(at5, "nothing says where the file comes from", `add ${keys.join(" or ")}`);
  if (given.length > 1) draft.error(at5, `${given.join(" and ")} exclude each other`, "keep one of them");
  if (entry.url !== void 0 && entry.sha256 === void 0) {
    draft.error([...at5, "url"], "a download needs a checksum", "add sha256, as sha256sum prints it");
  }
}
__name(checkSource, "checkSource");
function fileNameOf2({ src = "", url: url2 }) {
  return basename5(url2 === void 0 ? src : url2.replace(/[?#].*/, ""));
}
__name(fileNameOf2, "fileNameOf");
function hostPathOf({ workspace }, { src, sha256 = "" }) {
  return src ?? join7(workspace.scratch, `download-${sha256.toLowerCase()}`);
}
__name(hostPathOf, "hostPathOf");
function fetchTask(name, sourcesOf) {
  return {
    name,
    description: "Fetching and verifying files",
    phase: "preparation",
    tools: /* @__PURE__ */ __name((context) => sourcesOf(context).some(({ url: url2 }) => url2) ? [downloadTool] : [], "tools"),
    async run(context) {
      for (const source of sourcesOf(context)) {
        const { src, url: url2, sha256 } = source;
        if (url2) await download(context.host, url2, hostPathOf(context, source), sha256);
        else if (src && sha256) await verifyChecksum(src, sha256);
      }
    }
  };
}
__name(fetchTask, "fetchTask");
async function verifyChecksum(file, sha256) {
  const found = await sha256OfFile(file);
  if (found === sha256.toLowerCase()) return;
  throw new BuildError(`${file} has the SHA-256 ${found}, but ${sha256} was expected`, {
    fix: "if the file was meant to change, update the checksum"
  });
}
__name(verifyChecksum, "verifyChecksum");

// src/manifest/plugins/file_copy/index.ts
var settings3 = pluginSettings("file_copy");
var fetchFiles = fetchTask("fetch-files", (planned) => settings3(planned).files ?? []);
var copyFiles = {
  name: "copy-files",
  description: "Copying files into the image",
  phase: "user-modification",
  successors: /* @__PURE__ */ __name(() => [runScripts], "successors"),
  tools: /* @__PURE__ */ __name((context) => (settings3(context).files ?? []).flatMap((file) => file.unpack ? unpackTools(fileNameOf2(file)) : []), "tools"),
  async run(context) {
    const { root } = context;
    for (const directory5 of settings3(context).mkdirs ?? []) {
      await root.mkdir(directory5.dir);
      await setAttributes(root, directory5.dir, directory5);
    }
    await placeFiles(context, { early: false });
  }
};
var copyEarlyFiles = {
  name: "copy-early-files",
  description: "Copying the files that come before the packages",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [reserveIds], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [runEarlyScripts], "successors"),
  run: /* @__PURE__ */ __name((context) => placeFiles(context, { early: true }), "run")
};
async function placeFiles(context, { early }) {
  const files = settings3(context).files?.filter(({ before_packages = false }) => before_packages === early) ?? [];
  for (const file of files) await setAttributes(context.root, await placeFile(context, file), file);
}
__name(placeFiles, "placeFiles");
async function placeFile(context, file) {
  const { host, root } = context;
  if (file.content !== void 0) {
    const written = join8(await mkdtemp3(join8(context.workspace.scratch, "content-")), "content");
    await writeFile2(written, file.content, {
      mode: ((await ifExists(stat2(await root.resolve(file.dst))))?.mode ?? 420) & 4095
    });
    await copyIntoImage(root, written, file.dst, { replacesLinks: true });
    return file.dst;
  }
  const [source, name] = [hostPathOf(context, file), fileNameOf2(file)];
  if (file.unpack) {
    await unpackIntoImage(host, root, source, file.dst, { name });
    return file.dst;
  }
  const namesDirectory = file.dst.endsWith("/") || await isDirectory(await root.resolve(file.dst));
  const path = namesDirectory && !await isDirectory(source) ? `${file.dst}/${name}` : file.dst;
  await copyIntoImage(root, source, path, { replacesLinks: true });
  return path;
}
__name(placeFile, "placeFile");
async function isDirectory(path) {
  return (await ifExists(stat2(path)))?.isDirectory() ?? false;
}
__name(isDirectory, "isDirectory");
async function setAttributes(root, path, { owner, group, permissions }) {
  if (owner) await root.exec(["chown", "--", owner, path]);
  if (group) await root.exec(["chgrp", "--", group, path]);
  if (permissions) await root.exec(["chmod", "--", permissions, path]);
}
__name(setAttributes, "setAttributes");
var symbolicMode2 = "[ugoa]*([-+=]([rwxXst]*|[ugo]))+";
var attributeProperties = {
  permissions: text("A mode for chmod. Like `owner` and `group`, it does not apply to a directory's content.", {
    pattern: `^([0-7]{1,5}|${symbolicMode2}(,${symbolicMode2})*)$`,
    "x-fix": "write a mode such as 0644 or u+x"
  }),
  owner: text("A user of the image, by name or number.", { minLength: 1 }),
  group: text("A group of the image, by name or number.", { minLength: 1 })
};
function entriesOf(description, required, properties) {
  return nonEmptyListOf(description, listItem({ ...properties, ...attributeProperties }, { required: [required] }));
}
__name(entriesOf, "entriesOf");
var removedPath = /^\/*etc\/(ssh\/ssh_host_.*key(\.pub)?|machine-id)$/;
function checkFile(draft, at5, file) {
  checkSource(draft, at5, file, ["src", "url", "content"]);
  if (file.content !== void 0 && (file.unpack || file.sha256 || file.dst.endsWith("/"))) {
    draft.error(
      [...at5, "content"],
      "content is the text of the one file that dst names",
      "end dst with the file's name, and remove unpack and sha256"
    );
  }
  const owner = file.before_packages && file.owner ? draft.manifest.system.users?.[file.owner] : void 0;
  if (owner && file.owner !== "root" && (owner.uid ?? firstUid) >= firstUid) {
    draft.error(
      [...at5, "owner"],
      `the user ${file.owner} is made after the packages, and so after this file`,
      "give the user a uid, and write that number here"
    );
  }
  if (removedPath.test(file.dst.endsWith("/") ? file.dst + fileNameOf2(file) : file.dst)) {
    draft.warn(
      [...at5, "dst"],
      "this file is removed at the end, so that no two machines share it",
      "give it to each machine at its first boot, or copy it to another path"
    );
  }
}
__name(checkFile, "checkFile");
var fileCopy = {
  name: "file_copy",
  schema: section("Puts files, directories, verified downloads and the content of archives into the image.", {
    mkdirs: entriesOf("Directories to make first, with their parents.", "dir", {
      dir: text("Its path in the image.", { minLength: 1 })
    }),
    files: entriesOf("What to copy, in this order.", "dst", {
      ...sourceProperties,
      content: text("The file's text instead, as typed: no variable is filled in."),
      dst: text("Its path in the image. A file goes into a directory there, and a directory merges with it.", {
        minLength: 1
      }),
      unpack: flag("Unpacks a tar, zip or deb file into the directory `dst`.", false),
      before_packages: flag(
        "Copies it onto the base system, before `packages.install`. The packages are then installed in every build."
      )
    })
  }),
  tasks: [fetchFiles, copyEarlyFiles, copyFiles],
  plan(draft, { files = [], mkdirs }) {
    const at5 = ["plugins", "file_copy"];
    if (files.length === 0 && !mkdirs) draft.error(at5, "file_copy has nothing to do", "add files or mkdirs");
    for (const [index, file] of files.entries()) checkFile(draft, [...at5, "files", index], file);
    if (files.some(({ before_packages }) => before_packages)) draft.add(copyEarlyFiles);
    if (files.some(({ sha256 }) => sha256)) draft.add(fetchFiles);
    draft.add(copyFiles);
  }
};

// src/manifest/plugins/ansible/index.ts
var settings4 = pluginSettings("ansible");
function inventoryOf(rootDirectory, groups) {
  const image = {
    ansible_connection: "community.general.chroot",
    ansible_host: rootDirectory,
    ansible_python_interpreter: "/usr/bin/python3",
    // By default, Ansible leaves a directory in the home of each user that it acts as.
    ansible_remote_tmp: "/tmp"
  };
  const children = Object.fromEntries(groups.map((group) => [group, { hosts: { image: {} } }]));
  return { all: { hosts: { image }, children } };
}
__name(inventoryOf, "inventoryOf");
var factPrograms = ["/usr/bin", "/usr/local/bin", "/opt/puppetlabs/bin"].flatMap((directory5) => [
  `${directory5}/facter`,
  `${directory5}/ohai`
]);
async function withoutFactPrograms(root, work) {
  const hidden = [];
  for (const path of factPrograms) if (await root.exists(path)) hidden.push(path);
  const divert = /* @__PURE__ */ __name((action, path) => root.exec(["dpkg-divert", "--local", "--rename", action, path]), "divert");
  for (const path of hidden) await divert("--add", path);
  await work();
  for (const path of hidden) await divert("--remove", path);
}
__name(withoutFactPrograms, "withoutFactPrograms");
var runPlaybook = {
  name: "run-playbook",
  description: "Running the Ansible playbook",
  phase: "user-modification",
  predecessors: /* @__PURE__ */ __name(() => [copyFiles], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [runScripts], "successors"),
  packages: ["python3"],
  tools: [tool("ansible-playbook", "ansible")],
  async run(context) {
    const { host, root, workspace } = context;
    const { playbook, extra_vars = {}, tags = [], skip_tags = [], opt_flags = [], groups = [] } = settings4(context);
    const directory5 = join9(workspace.scratch, "ansible");
    const inventory = join9(directory5, "inventory.json");
    const variables = join9(directory5, "variables.json");
    await mkdir4(directory5, { mode: 448 });
    await writeFile3(inventory, JSON.stringify(inventoryOf(root.directory, groups)));
    await writeFile3(variables, JSON.stringify(extra_vars));
    const argv = [
      ...["ansible-playbook", playbook, `--inventory=${inventory}`, `--extra-vars=@${variables}`],
      ...tags.map((tag) => `--tags=${tag}`),
      ...skip_tags.map((tag) => `--skip-tags=${tag}`),
      ...opt_flags
    ];
    const env = { ANSIBLE_LOCAL_TEMP: directory5, ANSIBLE_INVENTORY_UNPARSED_FAILED: "true" };
    const play = /* @__PURE__ */ __name(() => host.exec(argv, { cwd: context.input.workingDirectory, env, entersImage: true }), "play");
    await root.withChrootSetup(() => withoutFactPrograms(root, play));
  }
};
function stringList(description) {
  return nonEmptyListOf(description, { type: "string", minLength: 1 });
}
__name(stringList, "stringList");
var ansible = {
  name: "ansible",
  schema: section(
    "Runs a playbook against the image, with the build host's Ansible.",
    {
      playbook: inputPath("The playbook. Its only host is called `image`."),
      files: nonEmptyListOf(
        "What else the playbook reads, such as `roles`. A remote build and the fingerprint need the list.",
        { type: "string", "x-path": "manifest" }
      ),
      extra_vars: { description: "Variables that override the playbook's.", type: "object", "x-secret": true },
      tags: stringList("Runs only the tasks with these tags."),
      skip_tags: stringList("Skips the tasks with these tags."),
      opt_flags: stringList("More arguments for `ansible-playbook`, one an entry."),
      groups: stringList("The inventory groups that the image is in.")
    },
    { required: ["playbook"] }
  ),
  tasks: [runPlaybook],
  // The schema has made the entries of `files` inputs already.
  hostAccess: /* @__PURE__ */ __name(({ playbook, files }) => ({ declared: files && [], programs: [{ at: ["playbook"], path: playbook }] }), "hostAccess"),
  plan: /* @__PURE__ */ __name((draft) => draft.add(runPlaybook, updatePackageLists), "plan")
};

// src/manifest/plugins/apt_proxy/index.ts
import { once } from "node:events";
import { connect, isIPv6 } from "node:net";
var settings5 = pluginSettings("apt_proxy");
var configurationFile = "/etc/apt/apt.conf.d/02proxy";
var buildTimeFile = "/run/apt-proxy.conf";
var connectTimeoutMs = 5e3;
function urlOf({ address, port, username, password }) {
  const login = username && password ? `${encodeURIComponent(username)}:${encodeURIComponent(password)}@` : "";
  return `http://${login}${isIPv6(address) ? `[${address}]` : address}:${port}`;
}
__name(urlOf, "urlOf");
var aptConfigurationOf = /* @__PURE__ */ __name((proxy) => lines(`Acquire::http::Proxy "${urlOf(proxy)}";`), "aptConfigurationOf");
var checkAptProxy = {
  name: "check-apt-proxy",
  description: "Looking for the apt proxy",
  phase: "validation",
  async run(context) {
    const { address, port } = settings5(context);
    const socket = connect(port, address);
    try {
      const signal = AbortSignal.any([context.signal, AbortSignal.timeout(connectTimeoutMs)]);
      await once(socket, "connect", { signal });
    } catch (error) {
      context.signal.throwIfAborted();
      const problem = `The apt proxy at ${address}, port ${port}, does not answer`;
      context.log.warn(`${problem}, so the build goes on without it: ${messageOf(error)}`);
      context.state.set(proxyIsDown, true);
    } finally {
      socket.destroy();
    }
  }
};
var lendAptProxy = {
  name: "lend-apt-proxy",
  description: "Pointing the image's apt at the proxy",
  phase: "system-modification",
  successors: /* @__PURE__ */ __name(() => [updatePackageLists], "successors"),
  async run(context) {
    if (context.state.find(proxyIsDown)) return;
    await context.root.write(buildTimeFile, aptConfigurationOf(settings5(context)), { mode: 384 });
    await context.root.symlink(buildTimeFile, configurationFile);
  }
};
var removeAptProxy = {
  name: "remove-apt-proxy",
  description: "Removing the build's apt proxy",
  phase: "system-cleaning",
  run: /* @__PURE__ */ __name(({ root }) => root.remove(configurationFile, buildTimeFile), "run")
};
var keepAptProxy = {
  name: "keep-apt-proxy",
  description: "Leaving the apt proxy in the image",
  phase: "system-cleaning",
  predecessors: /* @__PURE__ */ __name(() => [removeAptProxy], "predecessors"),
  run(context) {
    const proxy = settings5(context);
    return context.root.write(configurationFile, aptConfigurationOf(proxy), { mode: proxy.password ? 384 : 420 });
  }
};
var aptProxy = {
  name: "apt_proxy",
  schema: section(
    "Downloads packages through an HTTP proxy.",
    {
      address: { ...hostSchema, description: "The proxy's host name or IP address." },
      port: integer("Its port.", { minimum: 1, maximum: 65535 }),
      username: text("The user to log in as. It needs `password`.", { "x-secret": true }),
      password: text("That user's password.", { "x-secret": true }),
      persistent: flag("Leaves the proxy, and its password, in the image.", false)
    },
    { required: ["address", "port"] }
  ),
  tasks: [checkAptProxy, lendAptProxy, removeAptProxy, keepAptProxy],
  plan(draft, proxy) {
    if (!proxy.username !== !proxy.password) {
      const [given, missing] = proxy.username ? ["username", "password"] : ["password", "username"];
      draft.warn(["plugins", "apt_proxy", given], `${given} is not used without a ${missing}`, `add ${missing}`);
    }
    draft.image.aptProxy = urlOf(proxy);
    draft.add(checkAptProxy, lendAptProxy, removeAptProxy);
    if (proxy.persistent) draft.add(keepAptProxy);
  }
};

// src/manifest/plugins/vendor.ts
var word2 = matching(/^[\w.+/-]+$/, "write one word");
function repositorySchema(description) {
  return section(description, {
    url: { ...urlSchema, description: "The address of the apt repository." },
    suite: { ...word2, description: "Its suite." },
    component: { ...word2, description: "Its component." },
    key: inputPath("A file with its signing key, armoured or binary."),
    key_url: { ...urlSchema, description: "Where to download its signing key. Plain http needs `key_sha256`." },
    key_sha256: { ...sha256Schema, description: "The SHA-256 that the downloaded key must have." }
  });
}
__name(repositorySchema, "repositorySchema");
function chooseRepository(draft, plugin, chosen = {}, vendor3 = {}) {
  const reject = /* @__PURE__ */ __name((keys, problem, fix2) => void draft.error(["plugins", plugin, "repository", ...keys], problem, fix2), "reject");
  const settings27 = { ...vendor3, ...chosen };
  const { url: url2, suite = draft.image.release.codename, component: component2 = "main", key, key_url, key_sha256 } = settings27;
  if (url2 === void 0) return reject([], "the repository has no url", "add url");
  const repository = { name: plugin.replaceAll("_", "-"), url: url2, lines: [`deb ${url2} ${suite} ${component2}`] };
  if (key !== void 0) {
    const surplus = ["key_url", "key_sha256"].find((name) => name in chosen);
    if (surplus) return reject([surplus], `${surplus} is for a downloaded key, but key names a file`, "remove one");
    return { ...repository, key: { file: key } };
  }
  if (key_url === void 0) return reject([], "the repository has no signing key", "add key or key_url");
  if (key_url.startsWith("http:") && key_sha256 === void 0) {
    return reject(["key_url"], "a key that comes over plain http could be anyone's", "use https, or add key_sha256");
  }
  return { ...repository, key: { url: key_url, sha256: key_sha256 } };
}
__name(chooseRepository, "chooseRepository");
function addRepository(...[draft, ...choice2]) {
  const repository = chooseRepository(draft, ...choice2);
  if (repository) draft.image.repositories.push(repository);
}
__name(addRepository, "addRepository");
function pinVersion({ image }, name, packages, version) {
  const pin = `version /^([0-9]+:)?${version.replaceAll(".", "[.]")}([^0-9]|$)/`;
  image.preferences[name] = [{ package: packages, pin, "pin-priority": 1001 }];
}
__name(pinVersion, "pinVersion");
async function checkPinned(root, name, version) {
  const installed = await root.output(["dpkg-query", "--show", "--showformat=${Version}", name]);
  const upstream = installed.replace(/^\d+:/, "");
  if (upstream.startsWith(version) && !/\d/.test(upstream.charAt(version.length))) return;
  throw new BuildError(`the repository has no version ${version} of ${name}, and offered ${installed}`, {
    fix: "set the plugin's version to one that the repository has, or remove it"
  });
}
__name(checkPinned, "checkPinned");

// src/manifest/plugins/chef/index.ts
var settings6 = pluginSettings("chef");
var vendor = { url: "https://packages.chef.io/repos/apt/stable", key_url: "https://packages.chef.io/chef.asc" };
var configureChef = {
  name: "configure-chef",
  description: "Copying Chef's configuration",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name((planned) => [settings6(planned).package], "packages"),
  run(context) {
    const { assets, package: name } = settings6(context);
    return copyIntoImage(context.root, assets, name === "cinc" ? "/etc/cinc" : "/etc/chef");
  }
};
var chef = {
  name: "chef",
  schema: section(
    "Installs the Chef client and its configuration, without running it.",
    {
      assets: inputPath("A directory that is copied into `/etc/chef`, or into `/etc/cinc` for Cinc."),
      package: { ...packageNameSchema, description: "The client's package, such as `cinc`.", default: "chef" },
      repository: repositorySchema("Where the package comes from. The default for `chef` is Chef's own repository.")
    },
    { required: ["assets"] }
  ),
  tasks: [configureChef],
  plan(draft, { repository, package: name }) {
    const isFromChef = name === "chef" && atLeast(draft.image.release, "bullseye");
    if (repository || isFromChef) addRepository(draft, "chef", repository, vendor);
    if (isFromChef && repository?.url === void 0) {
      draft.warn(
        ["plugins", "chef"],
        "Chef gives out its packages only under a licence, so its public repository may refuse this build",
        "set repository.url to the address that came with your licence, or use package: cinc with Cinc's repository"
      );
    }
    draft.add(configureChef);
  }
};

// src/manifest/plugins/cloud_init/index.ts
import { parse as parse2, stringify } from "./vendor/yaml.js";

// src/manifest/tasks/disk/growth.ts
var scriptPath = "/usr/local/sbin/expand-root";
var script = `#!/bin/sh
# Grows the root partition and its filesystem to the end of the disk, whatever the disk is called today.
set -eu

type=$(findmnt --noheadings --output FSTYPE /)
source=$(findmnt --noheadings --nofsroot --output SOURCE /)
if [ "$type" = zfs ]; then
  pool=$(echo "$source" | cut --delimiter=/ --fields=1)
  source=$(zpool list -HPv "$pool" | awk '$1 ~ "^/" { print $1; exit }')
fi
device=$(readlink --canonicalize "$source")
block=$(readlink --canonicalize "/sys/class/block/$(basename "$device")")

if [ -e "$block/partition" ]; then
  # Status 1 means that there is no room to grow into.
  growpart "/dev/$(basename "$(dirname "$block")")" "$(cat "$block/partition")" || [ $? = 1 ]
fi

case $type in
  ext?) resize2fs "$device" ;;
  xfs) xfs_growfs / ;;
  btrfs) btrfs filesystem resize max / ;;
  zfs) zpool online -e "$pool" "$source" ;;
esac
`;
function growthPackages({ image }) {
  return atLeast(image.release, "buster") ? ["cloud-guest-utils", "fdisk"] : ["cloud-utils"];
}
__name(growthPackages, "growthPackages");
var growRoot = {
  name: "grow-root",
  description: "Letting the root filesystem grow at boot",
  phase: "system-modification",
  packages: growthPackages,
  async run(context) {
    await context.root.write(scriptPath, script, { mode: 493 });
    await installService(context, {
      name: "expand-root",
      description: "Grow the root filesystem",
      command: scriptPath,
      // Before cloud-init, which may want to grow it too, and before any service fills the small filesystem.
      unit: [
        "DefaultDependencies=no",
        "After=local-fs.target",
        "Before=sysinit.target cloud-init.service cloud-init-network.service"
      ]
    });
  }
};

// src/manifest/tasks/system/network.ts
var ifupdownPackages = ["ifupdown", "ifupdown2", "ifupdown-ng"];
var networkSlot = slot("network manager");
var leaseSettings = ["[DHCPv4]", "UseDomains=yes", "UseMTU=yes"];
function dhcpNetwork(interfaces, ...dhcpSettings) {
  return lines("[Match]", `Name=${interfaces}`, "", "[Network]", "DHCP=yes", "", ...leaseSettings, ...dhcpSettings);
}
__name(dhcpNetwork, "dhcpNetwork");
var configureNetworkd = {
  name: "configure-networkd",
  description: "Configuring the network",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name(({ image }) => ["iproute2", "netbase", ...atLeast(image.release, "bookworm") ? ["systemd-resolved"] : []], "packages"),
  async run({ root, manifest, state, log }) {
    const [other] = manifest.system.network ? [] : await enabledAmong(root, selfConfiguringManagers);
    const ofOther = other === "NetworkManager.service" ? "network-manager" : "none";
    state.set(networkSlot, other === void 0 ? "networkd" : ofOther);
    if (other) return log.info(`The image has ${other}, so systemd-networkd is left off`);
    await root.write("/etc/systemd/network/90-dhcp.network", dhcpNetwork("eth* en*"));
    const waitForAny = ["[Service]", "ExecStart=", "ExecStart=/lib/systemd/systemd-networkd-wait-online --any"];
    await writeDropIn(root, "systemd-networkd-wait-online.service", "any-interface", waitForAny);
    await enableUnit(root, "systemd-networkd.service");
    await enableUnit(root, "systemd-networkd.socket", "sockets.target");
    await enableUnit(root, "systemd-networkd-wait-online.service", "network-online.target");
    await enableUnit(root, "systemd-resolved.service", "sysinit.target");
    await root.symlink("../run/systemd/resolve/stub-resolv.conf", "/etc/resolv.conf");
  }
};
var configureIfupdown = {
  name: "configure-ifupdown",
  description: "Configuring the network",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name((planned) => [
    ...installsAnyOf(planned, ...ifupdownPackages) ? [] : ["ifupdown"],
    ...[atLeast(planned.image.release, "trixie") ? "dhcpcd-base" : "isc-dhcp-client", "netbase"]
  ], "packages"),
  async run({ root, state }) {
    state.set(networkSlot, "ifupdown");
    await root.append("/etc/network/interfaces", lines("", "auto eth0", "iface eth0 inet dhcp"));
  }
};
var configureNetworkManager = {
  name: "configure-network-manager",
  description: "Configuring the network",
  phase: "system-modification",
  packages: ["iproute2", "netbase", "network-manager"],
  async run({ root, state }) {
    state.set(networkSlot, "network-manager");
    await enableUnit(root, "NetworkManager.service");
  }
};
var networkTasks = [configureNetworkd, configureIfupdown, configureNetworkManager];
function planNetwork(draft) {
  const { manifest, image } = draft;
  const hasNetworkd = atLeast(image.release, "bullseye");
  const { network = hasNetworkd && !installsAnyOf(draft, ...ifupdownPackages) ? "networkd" : "ifupdown" } = manifest.system;
  if (network === "networkd" && !hasNetworkd)
    draft.error(["system", "network"], "networkd needs bullseye or later", "write ifupdown");
  if (network === "networkd") draft.add(configureNetworkd);
  if (network === "networkd" && manifest.system.hostname === void 0 && !("cloud_init" in manifest.plugins))
    image.packages.push(atLeast(image.release, "bookworm") ? "polkitd" : "policykit-1");
  if (network === "ifupdown") draft.add(configureIfupdown);
  if (network === "network-manager") draft.add(configureNetworkManager);
}
__name(planNetwork, "planNetwork");

// src/manifest/plugins/cloud_init/settings.ts
var stages = ["cloud_init_modules", "cloud_config_modules", "cloud_final_modules"];
var settings7 = pluginSettings("cloud_init");
var insertion = listItem(
  {
    module: text("The module's name.", { pattern: "^[\\w.-]+$" }),
    position: integer("Its place in the stage, where 2 is the first.", { minimum: 0 })
  },
  { required: ["module", "position"] }
);
var insertions = listOf("The modules to add to this stage.", insertion);
var schema3 = section("Installs cloud-init, which sets up each instance from its cloud's metadata.", {
  username: {
    ...userNameSchema,
    description: "The user who gets the instance's key and sudo. Defaults to admin, or to ubuntu on Ubuntu."
  },
  groups: listOf("More groups for that user.", userNameSchema),
  metadata_sources: matching(/^\w+([, ]+\w+)*$/, "write names such as Ec2 or NoCloud, ConfigDrive", {
    description: "The data sources to try, separated by commas. Defaults to that of the provider's cloud."
  }),
  disable_modules: listOf(
    "Regular expressions for the modules to turn off. Dashes and underscores count as the same.",
    { type: "string", minLength: 1 }
  ),
  enable_modules: section("Modules to add, by stage.", Object.fromEntries(stages.map((stage2) => [stage2, insertions])))
});

// src/manifest/plugins/cloud_init/configuration.ts
var dataSourceByProvider = {
  ec2: "Ec2",
  azure: "Azure",
  gce: "GCE",
  oracle: "Oracle"
};
function isCloud(planned) {
  return dataSources(planned)?.some((source) => Object.values(dataSourceByProvider).includes(source)) === true;
}
__name(isCloud, "isCloud");
function dataSources(planned) {
  return (settings7(planned).metadata_sources ?? dataSourceByProvider[planned.manifest.provider.name])?.split(/[, ]+/);
}
__name(dataSources, "dataSources");
function overrides(planned, packaged, network = "networkd") {
  const { manifest, image } = planned;
  const { username = customaryUser(image.release), groups = [], ...rest } = settings7(planned);
  const { admin_user, root_password } = manifest.plugins;
  const isDebian = image.release.distribution === "debian";
  const setsUpNetwork = network !== "none" && (!isDebian || atLeast(image.release, "bookworm"));
  const renderer = network === "ifupdown" ? "eni" : network;
  return {
    datasource_list: dataSources(planned),
    apt: { preserve_sources_list: true },
    ...manifest.system.hostname === void 0 ? { manage_etc_hosts: true } : { preserve_hostname: true },
    disable_root: root_password && false,
    network: setsUpNetwork ? void 0 : { config: "disabled" },
    updates: isDebian && setsUpNetwork ? ec2UpdateEvents(planned) : void 0,
    system_info: {
      default_user: {
        name: username,
        groups: [.../* @__PURE__ */ new Set([...packaged.system_info?.default_user?.groups ?? [], ...groups])],
        sudo: ["ALL=(ALL) NOPASSWD:ALL"],
        shell: "/bin/bash",
        // The user may be admin_user's, with a password.
        lock_passwd: !(admin_user && "password" in admin_user) && !(username === "root" && root_password)
      },
      network: (isDebian || network !== "networkd") && setsUpNetwork ? { renderers: [renderer], activators: [renderer] } : void 0
    },
    ...changedStages(rest, packaged)
  };
}
__name(overrides, "overrides");
function ec2UpdateEvents(planned) {
  if (!dataSources(planned)?.includes("Ec2")) return void 0;
  const hotplug = atLeast(planned.image.release, "trixie") ? ["hotplug"] : [];
  return { network: { when: ["boot-new-instance", "boot", ...hotplug] } };
}
__name(ec2UpdateEvents, "ec2UpdateEvents");
function changedStages({ disable_modules, enable_modules }, packaged) {
  const changed2 = stages.filter((stage2) => disable_modules ?? enable_modules?.[stage2]);
  const edit = /* @__PURE__ */ __name((stage2) => {
    let modules = (packaged[stage2] ?? []).filter(
      (each) => !disable_modules?.some((pattern) => matchesModule(pattern, each))
    );
    for (const { module, position } of enable_modules?.[stage2] ?? []) {
      modules = modules.filter((each) => moduleName(each) !== moduleName(module));
      modules.splice(Math.max(position - 2, 0), 0, module);
    }
    return modules;
  }, "edit");
  return Object.fromEntries(changed2.map((stage2) => [stage2, edit(stage2)]));
}
__name(changedStages, "changedStages");
function idlePatterns({ disable_modules = [] }, packaged) {
  const modules = stages.flatMap((stage2) => packaged[stage2] ?? []);
  return disable_modules.filter((pattern) => !modules.some((module) => matchesModule(pattern, module)));
}
__name(idlePatterns, "idlePatterns");
function moduleName(module) {
  return (typeof module === "string" ? module : module[0]).replaceAll("-", "_");
}
__name(moduleName, "moduleName");
function matchesModule(pattern, module) {
  const name = moduleName(module);
  return [name, name.replaceAll("_", "-")].some((spelling) => new RegExp(`^(?:${pattern})$`).test(spelling));
}
__name(matchesModule, "matchesModule");

// src/manifest/plugins/cloud_init/index.ts
var at = ["plugins", "cloud_init"];
var mostInterfaces = 16;
var configureCloudInit = {
  name: "configure-cloud-init",
  description: "Configuring cloud-init",
  phase: "system-modification",
  predecessors: /* @__PURE__ */ __name(() => [createAdminUser, ...networkTasks], "predecessors"),
  packages: /* @__PURE__ */ __name((planned) => ["cloud-init", "sudo", ...growthPackages(planned)], "packages"),
  async run(context) {
    const { root, image, log, state, manifest } = context;
    const packaged = parse2(await root.read("/etc/cloud/cloud.cfg"), {
      version: "1.1",
      uniqueKeys: false
    });
    for (const pattern of idlePatterns(settings7(context), packaged)) {
      log.warn(`cloud_init.disable_modules: ${pattern} matches no module that this release runs`);
    }
    const text2 = stringify(overrides(context, packaged, state.find(networkSlot) ?? manifest.system.network), {
      version: "1.1",
      aliasDuplicateObjects: false
    });
    await root.write("/etc/cloud/cloud.cfg.d/91_image.cfg", text2);
    if (state.find(networkSlot) === "networkd" && isCloud(context)) await keepLeaseSettings(root);
    const { username = customaryUser(image.release), groups = [] } = settings7(context);
    if (await root.exists(`/home/${username}`)) await createAdministrator(root, username);
    await joinGroups(root, username, groups);
  }
};
async function keepLeaseSettings(root) {
  const dropIns = /* @__PURE__ */ __name((index) => `10-cloud-init-eth${index}.network.d`, "dropIns");
  await root.write(`/etc/systemd/network/${dropIns(0)}/lease.conf`, lines(...leaseSettings));
  for (let index = 1; index < mostInterfaces; index++)
    await root.symlink(dropIns(0), `/etc/systemd/network/${dropIns(index)}`);
}
__name(keepLeaseSettings, "keepLeaseSettings");
var cloudInit = {
  name: "cloud_init",
  schema: schema3,
  tasks: [configureCloudInit, installSshServer],
  plan(draft, { disable_modules = [] }) {
    for (const [index, pattern] of disable_modules.entries()) {
      try {
        new RegExp(pattern);
      } catch (error) {
        const fix2 = "write a module's name, such as ssh_import_id";
        draft.error([...at, "disable_modules", index], messageOf(error), fix2);
      }
    }
    if (!dataSources(draft)) {
      draft.warn(at, "cloud-init will look for every kind of cloud", "name the right ones in metadata_sources");
    }
    draft.add(configureCloudInit, installSshServer);
    draft.remove("fetch-instance-key", "run-user-data");
  }
};

// src/manifest/plugins/commands/index.ts
var settings8 = pluginSettings("commands");
var { PATH: _imagePath, ...noninteractive } = imageEnvironment;
var runCommands = {
  name: "run-commands",
  description: "Running the manifest's commands",
  phase: "user-modification",
  predecessors: /* @__PURE__ */ __name(() => [runScripts], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [configureServices], "successors"),
  async run(context) {
    const { host, root, expand } = context;
    for (const command of settings8(context).commands) {
      const [line = ""] = command;
      const { argv, env } = command.length === 1 ? shellCommand([], expand(line, { root: shellQuote(root.directory) }), context.inputs.secrets) : { argv: command.map((word3) => expand(word3, { root: root.directory })), env: {} };
      const entersImage = mayEnterImage(command.join(" "));
      const options = { cwd: context.input.workingDirectory, env: { ...noninteractive, ...env }, entersImage };
      await root.withChrootSetup(() => host.exec(argv, options));
    }
  }
};
var commands = {
  name: "commands",
  schema: section(
    "Runs commands on the build host, as root, once the image is otherwise complete.",
    {
      commands: nonEmptyListOf(
        "Each is a program and its arguments, or one line for `sh`. `{root}` is the image's directory, so `[chroot, '{root}', \u2026]` runs in the image.",
        {
          type: "array",
          minItems: 1,
          items: { type: "string", "x-variables": ["root"] },
          "x-fix": "write a list, such as [chroot, '{root}', systemctl, enable, nginx]"
        }
      ),
      files: listOf(
        "All that the commands read on the build host, as paths and globs from the manifest's directory. `[]` says that they read nothing. A build server and `skip-unchanged` go by the list.",
        { type: "string", minLength: 1 }
      )
    },
    { required: ["commands"] }
  ),
  tasks: [runCommands],
  hostAccess: /* @__PURE__ */ __name(({ commands: commands2, files }) => ({
    declared: files,
    commands: commands2.map((argv, index) => ({ at: ["commands", index], argv }))
  }), "hostAccess"),
  plan: /* @__PURE__ */ __name((draft) => draft.add(runCommands, updatePackageLists), "plan")
};

// src/manifest/plugins/debconf/index.ts
var answers = pluginSettings("debconf");
var types = ["boolean", "error", "multiselect", "note", "password", "seen", "select", "string", "text", "title"];
var selectionLine = new RegExp(`^\\s*(#|$|\\S+\\s+\\S+\\s+(${types.join("|")})(\\s|$))`);
var filesOverAnswers = {
  tzdata: ["/etc/localtime", "/etc/timezone"],
  locales: ["/etc/locale.gen", "/etc/default/locale", "/etc/locale.conf"]
};
var preseedDebconf = {
  name: "preseed-debconf",
  description: "Answering the packages' questions",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [runEarlyScripts], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [applySettings], "successors"),
  async run(context) {
    const { root, state } = context;
    const questions = [...answers(context).matchAll(/^\s*\S+\s+(\S+\/\S+)/gm)].map(([, name]) => `Name: ${name}`);
    state.set(valuesOfThisBuild, questions);
    await root.exec(["debconf-set-selections"], { input: `${answers(context)}
` });
    const owners = answers(context).match(/^[ \t]*[a-z0-9]\S*(?=\s+\S+\/)/gm)?.map((owner) => owner.trim()) ?? [];
    for (const { name } of (await readInventory(root)).packages.filter(({ name: name2 }) => owners.includes(name2))) {
      await root.remove(...filesOverAnswers[name] ?? []);
      await root.exec(["dpkg-reconfigure", name]);
    }
  }
};
var debconf = {
  name: "debconf",
  schema: text(
    "Answers for `debconf-set-selections`, one a line, given before the manifest's packages are installed.",
    { "x-secret": true, "x-fix": "write the answers as one block of text, starting with debconf: |" }
  ),
  tasks: [preseedDebconf],
  plan(draft, selections) {
    const lines2 = selections === secretMarker ? [] : selections.split("\n");
    for (const [index, line] of lines2.entries()) {
      const isWrapped = line.endsWith("\\") || lines2[index - 1]?.endsWith("\\");
      if (isWrapped || selectionLine.test(line)) continue;
      draft.error(
        ["plugins", "debconf"],
        `line ${index + 1} of the answers is not a debconf selection`,
        `write PACKAGE QUESTION TYPE VALUE, where TYPE is one of ${types.join(", ")}`
      );
    }
    const { locale, timezone } = draft.manifest.system;
    const overruled = /* @__PURE__ */ __name((key) => draft.warn(["system", key], `system.${key} overrules debconf's answer for it`, "keep one of the two"), "overruled");
    const answered = /* @__PURE__ */ __name((question) => new RegExp(`\\s${question}\\s+select\\s+(\\S+)`).exec(selections)?.[1], "answered");
    if (!["C", "POSIX"].includes(locale) && answered("locales/default_environment_locale")?.startsWith(locale) === false)
      overruled("locale");
    if (timezone !== "UTC" && !timezone.endsWith(answered("tzdata/Zones/\\w+") ?? "")) overruled("timezone");
    draft.add(preseedDebconf);
  }
};

// src/manifest/plugins/docker_daemon/index.ts
var settings9 = pluginSettings("docker_daemon");
var oldestMajorVersion = 17;
var checkDockerVersion = {
  name: "check-docker-version",
  description: "Checking Docker's version",
  phase: "system-modification",
  run: /* @__PURE__ */ __name((context) => checkPinned(context.root, "docker-ce", settings9(context).version ?? ""), "run")
};
var setDockerOptions = {
  name: "set-docker-options",
  description: "Setting the Docker daemon's options",
  phase: "system-modification",
  run(context) {
    const options = settings9(context).docker_opts?.replace(/["$`\\]/g, "\\$&");
    return context.root.append("/etc/default/docker", lines(`DOCKER_OPTS="${options}"`));
  }
};
var passDockerOptions = {
  name: "pass-docker-options",
  description: "Passing the options to Docker's service",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => writeDropIn(root, "docker.service", "options", [
    "[Service]",
    "EnvironmentFile=/etc/default/docker",
    "ExecStart=",
    "ExecStart=/usr/bin/dockerd -H fd:// --containerd=/run/containerd/containerd.sock $DOCKER_OPTS"
  ]), "run")
};
var dockerDaemon = {
  name: "docker_daemon",
  schema: section(
    "Installs Docker: the distribution's, or Docker's own packages if `version` or `repository` is set.",
    {
      version: matching(/^(latest|\d+(\.\d+){0,2})$/, "write a version such as 28.3.3, or latest", {
        description: "A release or a series to stay on, such as `28.3.3` or `28`."
      }),
      docker_opts: matching(/^[^\r\n]*$/, "write them on one line", { description: "Arguments for `dockerd`." }),
      repository: repositorySchema("Where `docker-ce` comes from. The default is Docker's own repository.")
    }
  ),
  tasks: [checkDockerVersion, setDockerOptions, passDockerOptions],
  plan(draft, { version, docker_opts, repository }) {
    const { release, packages } = draft.image;
    packages.push("ca-certificates", "apparmor");
    if (docker_opts) draft.add(setDockerOptions);
    if (version === void 0 && !repository && atLeast(release, "buster")) {
      const hasSeparateClient = release.distribution === "debian" && atLeast(release, "trixie");
      packages.push("docker.io", ...hasSeparateClient ? ["docker-cli"] : []);
      return;
    }
    const url2 = `https://download.docker.com/linux/${release.distribution}`;
    addRepository(draft, "docker_daemon", repository, { url: url2, component: "stable", key_url: `${url2}/gpg` });
    packages.push("docker-ce");
    if (docker_opts) draft.add(passDockerOptions);
    if (version === void 0 || version === "latest") return;
    if (Number.parseInt(version, 10) < oldestMajorVersion && !repository?.url) {
      const fix2 = "remove version to get the distribution's Docker, or name a current one";
      draft.refuse(["plugins", "docker_daemon", "version"], `Docker no longer offers version ${version}`, fix2);
    }
    pinVersion(draft, "docker", "docker-ce docker-ce-cli", version);
    draft.add(checkDockerVersion);
  }
};

// src/manifest/providers/ec2/settings.ts
var settings10 = providerSettings();
var publishSettings = pluginSettings("ec2_publish");
function amiRequestOf(draft) {
  const provider = settings10(draft);
  const { name, system, tags, plugins: plugins2 } = draft.manifest;
  return {
    name,
    architecture: system.architecture,
    bootMode: system.boot_mode,
    tags,
    provider,
    publish: publishSettings(draft) ?? {},
    onEc2: draft.facts.onEc2 === true,
    runsUserData: hasSystemd(draft.image.release) && ("cloud_init" in plugins2 || provider.install_init_scripts !== false),
    launch: plugins2.ec2_launch
  };
}
__name(amiRequestOf, "amiRequestOf");
function manifestReporter(draft, severity) {
  return (path, problem, fix2) => draft[severity](path[0] === "publish" ? ["plugins", "ec2_publish", ...path.slice(1)] : path, problem, fix2);
}
__name(manifestReporter, "manifestReporter");
function requireEc2(draft, plugin) {
  const { name } = draft.manifest.provider;
  if (name === "ec2") return true;
  draft.error(["plugins", plugin], `${plugin} needs an AMI, which provider ${name} does not make`, "remove the plugin");
  return false;
}
__name(requireEc2, "requireEc2");

// src/manifest/plugins/ec2_launch/index.ts
var settings11 = pluginSettings("ec2_launch");
var launchInstance = {
  name: "launch-instance",
  description: "Launching an instance",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [deprecateAmis], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [shareAmis], "successors"),
  async run(context) {
    const aws = await loadAws();
    await aws.launchInstance(context.state.get(publicationSlot), settings11(context));
  }
};
var deregisterAmi = {
  name: "deregister-ami",
  description: "Removing the AMI and its snapshot",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [launchInstance], "predecessors"),
  async run({ state }) {
    const { ledger } = state.get(publicationSlot);
    await ledger.release("aws-image");
    await ledger.release("aws-snapshot");
  }
};
var ec2Launch = {
  name: "ec2_launch",
  schema: schema2,
  tasks: [launchInstance, deregisterAmi],
  plan(draft, { tags = {}, deregister_ami }) {
    if (!requireEc2(draft, "ec2_launch")) return;
    checkTags(tags, ["plugins", "ec2_launch", "tags"], manifestReporter(draft, "error"));
    if (deregister_ami && "ec2_publish" in draft.manifest.plugins) {
      const problem = "deregister_ami would remove the AMI that ec2_publish publishes";
      draft.error(["plugins", "ec2_launch", "deregister_ami"], problem, "remove one of the two");
    }
    if (draft.options.publish) draft.add(launchInstance, ...deregister_ami ? [deregisterAmi] : []);
  }
};

// src/debian/bootstrap/path-filters.ts
import { lstat as lstat2, rm, rmdir } from "node:fs/promises";
async function applyPathFilters(root, dpkgOptions) {
  const filters = dpkgOptions.flatMap(parseFilter);
  if (filters.length === 0) return;
  const lists = (await root.list("/var/lib/dpkg/info")).filter((name) => name.endsWith(".list"));
  const paths = new Set(
    (await Promise.all(lists.map((name) => root.read(`/var/lib/dpkg/info/${name}`)))).flatMap(linesOf)
  );
  const excluded = [...paths].filter((path) => filters.findLast(({ pattern }) => pattern.test(path))?.keeps === false);
  for (const path of excluded.sort().reverse()) {
    const file = await root.resolveEntry(path);
    const stats = await ifExists(lstat2(file));
    if (!stats || !stats.isFile() && filters.some(({ keeps, stem }) => keeps && path.startsWith(stem))) continue;
    await (stats.isDirectory() ? rmdir(file) : rm(file)).catch((error) => {
      if (!hasCode(error, "ENOTEMPTY")) throw error;
    });
  }
}
__name(applyPathFilters, "applyPathFilters");
function parseFilter(option) {
  const [, kind, glob] = /^path-(include|exclude)[= ]\s*"?([^"]+)/.exec(option) ?? [];
  if (glob === void 0) return [];
  const source = glob.replace(/[.+^${}()|\\]/g, "\\$&").replaceAll("?", ".").replaceAll("*", ".*").replaceAll("[!", "[^");
  return [{ keeps: kind === "include", pattern: new RegExp(`^${source}$`), stem: glob.replace(/\/*[*?[].*/, "") }];
}
__name(parseFilter, "parseFilter");

// src/manifest/tasks/packages/bootstrap.ts
var checkArchitecture = {
  ...checkArchitectureTask((context) => architecturesOf(context)[0] ?? ""),
  successors: /* @__PURE__ */ __name(() => [resolvePackages], "successors")
};
var bootstrapLeftovers = [
  "/etc/apt/sources.list",
  "/etc/apt/sources.list.d/0000main.list",
  "/etc/apt/sources.list.d/debian.sources",
  "/etc/apt/apt.conf.d/99mmdebstrap",
  "/var/lib/apt/extended_states"
];
var bootstrap = {
  name: "bootstrap",
  description: "Bootstrapping the base system",
  phase: "os-installation",
  layer: "base",
  tools: /* @__PURE__ */ __name((planned) => [...fetcherTools, ...usesDebootstrap(planned) ? [] : mmdebstrapTools], "tools"),
  cacheInputs(context) {
    const { state, image } = context;
    return {
      tool: usesDebootstrap(context) ? "debootstrap" : "mmdebstrap",
      packages: checksumsByName(state.get(packagingSlot).resolution.base),
      dpkgOptions: image.dpkgOptions
    };
  },
  run(context) {
    const { base } = context.state.get(packagingSlot).resolution;
    const { dpkgOptions } = context.image;
    const installedBytes = base.reduce(
      (sum2, { control, bytes }) => sum2 + (Number(control?.["Installed-Size"]) * KiB || 5 * bytes),
      0
    );
    const fill = /* @__PURE__ */ __name(async (stage2) => {
      await writeDpkgOptions(stage2, dpkgOptions);
      await installBase(context, stage2.directory);
      const inDpkgOrder = Object.keys(dpkgOptions).sort();
      const optionLines = inDpkgOrder.flatMap((name) => dpkgOptions[name] ?? []);
      await applyPathFilters(stage2, optionLines);
      await removeHostFiles(stage2);
      await stage2.remove(...bootstrapLeftovers);
      await removePackagingTraces(stage2);
    }, "fill");
    return trackGeneratedKeys(context, () => bootstrapInStage(context, 4 * installedBytes, fill));
  }
};
async function writeDpkgOptions(root, dpkgOptions) {
  for (const [name, options] of Object.entries(dpkgOptions)) {
    await root.write(`/etc/dpkg/dpkg.cfg.d/${name}`, lines(...options));
  }
}
__name(writeDpkgOptions, "writeDpkgOptions");
async function installBase(context, target) {
  const { archives, resolution, fetcher } = context.state.get(packagingSlot);
  const selection = packageSelectionOf(context);
  const withDebootstrap = usesDebootstrap(context);
  if (withDebootstrap) await fetcher.fetch(archives.base, resolution.base);
  else await fetcher.fetchAndRepack(archives.base, resolution.base);
  const inBase = new Set(resolution.base.map(({ sha256 }) => sha256));
  const later = [...resolution.stages.map(({ packages }) => packages), resolution.all];
  for (const step of later) {
    const rest = step.filter(({ sha256 }) => !inBase.has(sha256));
    fetcher.fetchForInstall(archives.system, rest).catch(() => {
    });
  }
  if (withDebootstrap) await debootstrap(context, archives.base, selection, target, fetcher.originals);
  else await mmdebstrap(context.host, selection, resolution.base, fetcher.repacked, target);
}
__name(installBase, "installBase");

// src/manifest/tasks/system/virtual-filesystems.ts
var virtualMounts = slot("special filesystems");
var mountVirtualFilesystemsTask = {
  name: "mount-specials",
  description: "Mounting /proc, /sys, /dev and /run",
  phase: "os-installation",
  predecessors: /* @__PURE__ */ __name(() => [bootstrap], "predecessors"),
  alwaysRuns: true,
  async run(context) {
    context.state.set(virtualMounts, await mountVirtualFilesystems(context, context.root));
  }
};
var unmountVirtualFilesystemsTask = {
  name: "unmount-specials",
  description: "Unmounting /proc, /sys, /dev and /run",
  phase: "volume-unmounting",
  run: /* @__PURE__ */ __name(({ state }) => state.get(virtualMounts).run(), "run")
};

// src/manifest/tasks/packages/inventory.ts
var survey = takeInventoryTask(({ imageId }) => imageId);
var takeInventory = {
  ...survey,
  successors: /* @__PURE__ */ __name(() => [unmountVirtualFilesystemsTask], "successors"),
  async run(context) {
    if (await context.root.exists(dpkgStatusFile)) await survey.run(context);
    else context.log.warn(`The image has no ${dpkgStatusFile}, so the build writes no package list and no SBOM`);
  }
};
var writeInventory = {
  ...writeInventoryTask,
  outputs: /* @__PURE__ */ __name(({ manifest }) => inventoryFileNames(manifest.name), "outputs")
};

// src/manifest/plugins/ec2_publish/index.ts
var ec2Publish = {
  name: "ec2_publish",
  schema: section(
    "Copies the AMI to other regions, shares it, announces it and removes its predecessors.",
    publishProperties
  ),
  // The AMI list and the removal of old AMIs cannot be undone, so they wait for everything else that can fail.
  tasks: [protectAmis, { ...writeAmiList, predecessors: /* @__PURE__ */ __name(() => [writeInventory], "predecessors") }, removeOldAmis],
  plan(draft, settings27) {
    if (requireEc2(draft, "ec2_publish") && draft.options.publish) draft.add(...distributionTasks(settings27));
  }
};

// src/manifest/tasks/disk/zfs-layout.ts
var defaultDatasets = { "/home": {}, "/tmp": {}, "/var": { overlay: "on" } };
function partitionAbove({ partitions: { boot, extras } }, path) {
  return [...boot ? ["boot"] : [], ...Object.keys(extras)].find((name) => isWithin(`/${name}`, path));
}
__name(partitionAbove, "partitionAbove");
function poolOf(volume) {
  const { pool = "rpool", pool_properties, properties, datasets } = volume.zfs ?? {};
  const defaults = Object.entries(defaultDatasets).filter(([path]) => !partitionAbove(volume, path));
  return {
    name: pool,
    poolProperties: { ashift: "12", autoexpand: "on", ...pool_properties },
    // systemd's journal needs ACLs.
    properties: { compression: "lz4", atime: "off", acltype: "posixacl", xattr: "sa", ...properties },
    rootDataset: "ROOT/system",
    datasets: { "/": {}, ...datasets ?? Object.fromEntries(defaults) }
  };
}
__name(poolOf, "poolOf");

// src/manifest/tasks/disk/volume-layout.ts
var efiMountPoint = "/boot/efi";
var alignment = MiB;
var sectorSize = 512;
var efiNumber = 15;
var efiBytes = 64 * MiB;
var gptLabelLength = 36;
function layoutOf({ volume, system }) {
  if (!volume) throw new Error("the manifest has no volume");
  const { type: table2, root, boot, swap, extras } = volume.partitions;
  const bytes = [root, boot, swap, ...Object.values(extras)].reduce((sum2, each) => sum2 + (each?.size ?? 0), 0);
  const numbered = numberPartitions(volume, system);
  const end = table2 === "gpt" ? bytes - alignment : bytes;
  let next = table2 === "none" ? 0 : alignment;
  const rank = /* @__PURE__ */ __name(({ name, kind }) => name === "root" ? 3 : kind === "biosBoot" ? 0 : kind === "efi" ? 1 : 2, "rank");
  const partitions = numbered.sort((a, b) => rank(a) - rank(b)).map(({ kind, ...spec }) => {
    const start = next;
    next += Math.ceil(spec.bytes / alignment) * alignment;
    return {
      ...spec,
      start,
      bytes: spec.name === "root" ? end - start : next - start,
      type: partitionTypes[kind][table2 === "gpt" ? "gpt" : "msdos"],
      label: spec.name.slice(0, gptLabelLength)
    };
  });
  return { bytes, sectorSize, table: table2, partitions };
}
__name(layoutOf, "layoutOf");
function numberPartitions(volume, { bootloader, boot_mode }) {
  const { type, root, boot, swap, extras } = volume.partitions;
  const grubOnGpt = bootloader === "grub" && type === "gpt";
  const pool = root.filesystem === "zfs" ? poolOf(volume) : void 0;
  const declared = [
    ...boot ? [{ ...mounted("boot", "/boot", boot), bootable: !grubOnGpt }] : [],
    ...swap ? [{ name: "swap", kind: "swap", bytes: swap.size, filesystem: { type: "swap" } }] : [],
    { ...mounted("root", "/", root, pool), bootable: !grubOnGpt && !boot },
    ...Object.entries(extras).sort(([a], [b]) => a < b ? -1 : 1).map(([name, extra]) => mounted(name, `/${name}`, extra))
  ];
  const numbered = declared.map((spec, index) => {
    const number = index + (grubOnGpt ? 2 : 1);
    return { ...spec, number: number < efiNumber ? number : number + 1 };
  });
  if (grubOnGpt && boot_mode !== "uefi") numbered.push({ ...biosBootPartition, number: 1 });
  if (type !== "none" && boot_mode !== "bios") {
    numbered.push({ ...efiPartition, number: type === "gpt" ? efiNumber : declared.length + 1 });
  }
  return numbered;
}
__name(numberPartitions, "numberPartitions");
function mounted(name, path, partition2, pool) {
  const { size: size2, filesystem, format_command, mountopts = [], mode } = partition2;
  return {
    name,
    kind: pool ? "zfs" : filesystem === "vfat" ? "fat" : "linux",
    bytes: size2,
    filesystem: { type: filesystem, command: format_command, pool },
    mount: { path, options: mountopts, mode: mode === void 0 ? void 0 : Number.parseInt(mode, 8) }
  };
}
__name(mounted, "mounted");
var biosBootPartition = { name: "bios", kind: "biosBoot", bytes: MiB };
var efiPartition = {
  name: "efi",
  kind: "efi",
  bytes: efiBytes,
  filesystem: { type: "vfat", arguments: ["-F", "32"] },
  mount: { path: efiMountPoint, options: ["umask=0077"] }
};

// src/manifest/plugins/expand_root/index.ts
var at2 = ["plugins", "expand_root"];
var expandRoot = {
  name: "expand_root",
  schema: section("Grows the root partition and its filesystem to the end of the disk at every boot.", {
    filesystem_type: {
      description: "Not needed. It is compared with the root filesystem.",
      enum: ["ext2", "ext3", "ext4", "xfs", "btrfs", "zfs"]
    },
    root_device: text("Not needed, since the device is found at boot."),
    root_partition: integer("Not needed. It is compared with root's number.", { minimum: 0 })
  }),
  tasks: [growRoot],
  plan(draft, settings27) {
    if (!draft.has("format-partitions")) {
      draft.error(at2, `provider ${draft.manifest.provider.name} makes no disk to grow into`, "remove expand_root");
      return;
    }
    warnOfIgnoredKeys(draft, settings27);
    draft.add(growRoot);
  }
};
function warnOfIgnoredKeys(draft, { filesystem_type, root_device, root_partition }) {
  const root = layoutOf(draft.manifest).partitions.find(({ name }) => name === "root");
  const warn = /* @__PURE__ */ __name((key, problem) => draft.warn([...at2, key], problem, `remove ${key}`), "warn");
  if (filesystem_type !== void 0 && filesystem_type !== root?.filesystem?.type) {
    warn("filesystem_type", `root is ${root?.filesystem?.type}, and is grown as such`);
  }
  if (root_partition !== void 0 && root_partition !== root?.number) {
    warn("root_partition", `root is partition ${root?.number}, so that one is grown`);
  }
  if (root_device !== void 0) warn("root_device", "the root device is found at boot, whatever its name is");
}
__name(warnOfIgnoredKeys, "warnOfIgnoredKeys");

// src/manifest/plugins/google_cloud_repo/index.ts
var url = "https://packages.cloud.google.com/apt";
var keyringPackage = "google-cloud-packages-archive-keyring";
var bootstrapKey = "/etc/apt/keyrings/google-cloud-repo.gpg";
var dropBootstrapKey = {
  name: "drop-bootstrap-key",
  description: "Handing Google's sources over to the keyring package",
  phase: "system-cleaning",
  async run({ root }) {
    const files = linesOf(await root.output(["dpkg-query", "--listfiles", keyringPackage]));
    const keyring2 = files.find((file) => /\.(gpg|asc)$/.test(file));
    if (keyring2 === void 0) {
      throw new BuildError(`${keyringPackage} holds no keyring`, { fix: "remove cleanup_bootstrap_key" });
    }
    const lists = (await root.list("/etc/apt/sources.list.d")).map((name) => `/etc/apt/sources.list.d/${name}`);
    for (const list of ["/etc/apt/sources.list", ...lists]) {
      const sources = await root.readIfExists(list);
      if (sources !== void 0) await root.write(list, sources.replaceAll(bootstrapKey, keyring2));
    }
    await root.remove(bootstrapKey);
  }
};
var googleCloudRepo = {
  name: "google_cloud_repo",
  schema: section("Trusts Google's key for those of `packages.sources` that point at Google Cloud's repository.", {
    enable_keyring_repo: flag(
      "Also installs the package that keeps Google's key up to date, from its own suite.",
      false
    ),
    cleanup_bootstrap_key: flag("Trusts only that package's key in the image. It needs `enable_keyring_repo`.", false),
    repository: repositorySchema("Another address or key. `suite` is that of the keyring package.")
  }),
  tasks: [dropBootstrapKey],
  plan(draft, { enable_keyring_repo, cleanup_bootstrap_key, repository: chosen }) {
    const { image } = draft;
    const at5 = /* @__PURE__ */ __name((key) => ["plugins", "google_cloud_repo", key], "at");
    const suite = `${keyringPackage}-${image.release.codename}${atLeast(image.release, "bookworm") ? "-stable" : ""}`;
    const vendor3 = { url, suite, key_url: `${url}/doc/apt-key.gpg` };
    const repository = chooseRepository(draft, "google_cloud_repo", chosen, vendor3);
    if (!repository) return;
    const lines2 = enable_keyring_repo ? repository.lines : [];
    image.repositories.push({ ...repository, lines: lines2, alsoSigns: repository.url });
    if (enable_keyring_repo) image.packages.push(keyringPackage);
    if (enable_keyring_repo && atLeast(image.release, "trixie") && !chosen?.url && !chosen?.suite) {
      const problem = `Google documents its keyring package only up to bookworm, so ${suite} may not exist`;
      draft.warn(at5("enable_keyring_repo"), problem, "remove enable_keyring_repo and cleanup_bootstrap_key");
    }
    if (cleanup_bootstrap_key && !enable_keyring_repo) {
      draft.error(at5("cleanup_bootstrap_key"), "the image would be left with no key", "add enable_keyring_repo: true");
    }
    if (cleanup_bootstrap_key) draft.add(dropBootstrapKey);
  }
};

// src/manifest/tasks/disk/image-file.ts
import { link as link2, mkdtemp as mkdtemp4, rm as rm2 } from "node:fs/promises";
import { join as join10 } from "node:path";
var imageFile = slot("image file");
var conversionArguments = slot("conversion arguments");
async function replaceImageFile({ state }, file) {
  await rm2(state.get(imageFile).path);
  state.set(imageFile, file);
}
__name(replaceImageFile, "replaceImageFile");
var qemuFormats = {
  // Without force_size, qemu-img rounds the size to a disk geometry, which Azure refuses.
  vhd: ["-O", "vpc", "-o", "subformat=fixed,force_size=on"]
};
var qemuImg = tool("qemu-img", "qemu-utils");
var convertedName = /* @__PURE__ */ __name(({ manifest }) => `${manifest.name}.${manifest.volume?.backing ?? "raw"}`, "convertedName");
var convertImage = {
  name: "convert-image",
  description: "Converting the disk",
  phase: "image-registration",
  successors: /* @__PURE__ */ __name(() => [deliverImage], "successors"),
  tools: [qemuImg],
  productName: convertedName,
  async run(context) {
    const { manifest, workspace, host, state } = context;
    const format2 = manifest.volume?.backing ?? "raw";
    const path = join10(workspace.scratch, `converted.${format2}`);
    const options = [...qemuFormats[format2] ?? ["-O", format2], ...state.find(conversionArguments) ?? []];
    await host.exec(["qemu-img", "convert", "-f", "raw", ...options, state.get(imageFile).path, path]);
    await replaceImageFile({ state }, { path, kind: "disk", format: format2, name: convertedName(context) });
  }
};
var deliverImage = {
  name: "deliver-image",
  description: "Moving the image to the outputs",
  phase: "image-registration",
  async run({ workspace, state }) {
    const file = state.get(imageFile);
    const { path } = await workspace.deliver(file.path, file.name, file);
    state.set(imageFile, { ...file, path });
  }
};
function packDiskTask(name, memberName, tarballName4) {
  return {
    name,
    description: "Packing the disk",
    phase: "image-registration",
    successors: /* @__PURE__ */ __name(() => [deliverImage], "successors"),
    tools: compressionTools("gz"),
    productName: tarballName4,
    async run(context) {
      const { workspace, host, state } = context;
      const member = memberName(context);
      const directory5 = await mkdtemp4(join10(workspace.scratch, "tarball-"));
      const compressor = compressorCommand("gz", { reproducible: true });
      const path = `${directory5}.tar.gz`;
      await link2(state.get(imageFile).path, join10(directory5, member));
      await host.exec(createTarCommand({ directory: directory5, file: path, members: [member], metadata: "sparse", compressor }));
      await rm2(join10(directory5, member));
      await replaceImageFile(context, { path, kind: "disk", format: "tar.gz", name: tarballName4(context) });
    }
  };
}
__name(packDiskTask, "packDiskTask");

// src/manifest/tasks/disk/repeatable.ts
import { join as join14 } from "node:path";

// src/disk/identifiers.ts
import { v5 } from "./vendor/uuid.js";
function derivedUuid(seed, purpose) {
  return v5(`${seed} ${purpose}`, v5.URL);
}
__name(derivedUuid, "derivedUuid");
function withDerivedIdentifiers(layout, seed) {
  const id2 = /* @__PURE__ */ __name((purpose, isShort) => derivedUuid(seed, purpose).slice(0, isShort ? 8 : void 0), "id");
  const partitions = layout.partitions.map((partition2) => {
    const { name, filesystem } = partition2;
    const isFat = filesystem?.type === "vfat";
    const takesUuid = filesystem && (isExt(filesystem.type) || isFat || filesystem.type === "swap");
    const flags = [...isFat ? ["--invariant"] : [], ...filesystem?.arguments ?? []];
    return {
      ...partition2,
      uuid: id2(`partition ${name}`, false),
      filesystem: takesUuid ? { ...filesystem, uuid: id2(`filesystem ${name}`, isFat), arguments: flags } : filesystem
    };
  });
  return { ...layout, diskId: id2("disk", layout.table !== "gpt"), partitions };
}
__name(withDerivedIdentifiers, "withDerivedIdentifiers");

// src/disk/rewrite.ts
import { mkdir as mkdir5, stat as stat3, writeFile as writeFile4 } from "node:fs/promises";
import { join as join12 } from "node:path";

// src/disk/ext-extras.ts
import { join as join11 } from "node:path";
var superblock = { start: 1024, bytes: 1024 };
var flagBits = {
  S: 8,
  i: 16,
  a: 32,
  d: 64,
  A: 128,
  D: 65536,
  T: 131072
};
var extentsBit = 524288;
var swapSignature = "SWAPSPACE2";
var pageSizes = [4096, 65536];
var quoted = /* @__PURE__ */ __name((path) => `"${path.replaceAll('"', '""')}"`, "quoted");
async function tunedSettings(device) {
  const block = await readAt(device, superblock.start, superblock.bytes);
  const text2 = /* @__PURE__ */ __name((start, bytes) => block.toString("utf8", start, start + bytes).replace(/\0.*/s, ""), "text");
  const numbers = {
    r_blocks_count: block.readUInt32LE(8),
    max_mnt_count: block.readInt16LE(54),
    errors: block.readUInt16LE(60),
    checkinterval: block.readUInt32LE(68),
    default_mount_opts: block.readUInt32LE(256)
  };
  const texts = Object.entries({ volume_name: text2(120, 16), mount_opts: text2(512, 64) });
  return [
    ...Object.entries(numbers),
    ...texts.flatMap(([field, value]) => value ? [[field, quoted(value)]] : [])
  ].map(([field, value]) => `set_super_value ${field} ${value}`);
}
__name(tunedSettings, "tunedSettings");
async function takeAttributes(inImage, tree) {
  const list = 'find "$0" -xdev \\( -type f -o -type d \\) -exec lsattr -d {} + || true';
  const commands2 = [];
  for (const line of linesOf(await inImage(["sh", "-c", list, tree])).sort()) {
    const [, letters = "", path = ""] = /^(\S+) (.*)/.exec(line) ?? [];
    const bits = [...letters].reduce((all, letter) => all | (flagBits[letter] ?? 0), 0);
    if (bits === 0 || !path.startsWith(tree)) continue;
    await inImage(["chattr", "-i", "-a", path]);
    const flags = bits | (letters.includes("e") ? extentsBit : 0);
    commands2.push(`set_inode_field ${quoted(path.slice(tree.length) || "/")} flags ${flags}`);
  }
  return commands2;
}
__name(takeAttributes, "takeAttributes");
async function swapAllocations(inImage, tree, onHost, blockBytes2) {
  const listed = await inImage(["find", tree, "-xdev", "-type", "f", "-size", "+1M", "-printf", String.raw`%s /%P\n`]);
  const commands2 = [];
  for (const [, bytes, path = ""] of linesOf(listed).sort().map((line) => /^(\d+) (.*)/.exec(line) ?? [])) {
    const start = await readAt(join11(onHost, path), 0, Math.max(...pageSizes)).catch(() => Buffer.alloc(0));
    if (pageSizes.some((end) => start.toString("latin1", end - swapSignature.length, end) === swapSignature))
      commands2.push(`fallocate ${quoted(path)} 0 ${Math.ceil(Number(bytes) / blockBytes2) - 1}`);
  }
  return commands2;
}
__name(swapAllocations, "swapAllocations");

// src/disk/rewrite.ts
function isRewritable({ filesystem, mount }) {
  return mount !== void 0 && filesystem !== void 0 && isExt(filesystem.type) && !filesystem.command;
}
__name(isRewritable, "isRewritable");
async function rewriteFilesystems(host, root, partitions, rewrite) {
  const run = await root.resolve("/run");
  await host.exec(mountCommand("tmpfs", "mode=700", "tmpfs", run));
  await writeFile4(join12(run, "disk"), "");
  await host.exec(["mount", "--bind", rewrite.file, join12(run, "disk")]);
  for (const partition2 of partitions) {
    const tree = join12(run, String(partition2.number));
    await mkdir5(tree);
    await host.exec(["mount", "--bind", await root.resolve(partition2.mount?.path ?? "/"), tree]);
    await rewriteFilesystem(host, root, partition2, rewrite);
  }
  await unmountUnder(host, run);
}
__name(rewriteFilesystems, "rewriteFilesystems");
async function rewriteFilesystem(host, root, { number, start, bytes, filesystem }, { epoch, release, deviceOf }) {
  if (!filesystem) return;
  const tree = `/run/${number}`;
  const onHost = await root.resolve(tree);
  const inImage = /* @__PURE__ */ __name((argv, input = "") => host.output(["chroot", root.directory, ...argv], {
    input,
    env: { E2FSPROGS_FAKE_TIME: String(epoch), LC_ALL: "C" }
  }), "inImage");
  const attributes = await takeAttributes(inImage, tree);
  const backdate = ["touch", "--no-dereference", `--date=@${epoch}`];
  await host.exec(["find", onHost, "-newermt", `@${epoch}`, "-exec", ...backdate, "{}", "+"]);
  const extendedOptions = [`offset=${start}`, `hash_seed=${derivedUuid(filesystem.uuid ?? "", "hash seed")}`];
  const mkfs = mkfsExt({ ...filesystem, extendedOptions }, { bytes, release, sectorSize: 512, blank: true });
  await inImage([...mkfs, "-d", tree, "/run/disk", `${bytes / 1024}k`]);
  const disk = `/run/disk?offset=${start}`;
  const summary = await inImage(["debugfs", "-R", "stats -h", disk]);
  const count = /* @__PURE__ */ __name((name) => Number(new RegExp(`^${name}: *(\\d+)`, "m").exec(summary)?.[1]), "count");
  const used = count("Inode count") - count("Free inodes");
  const first = count("First inode");
  const inodes = [2, ...Array.from({ length: used - first + 1 }, (_, index) => first + index)];
  const { mode, uid, gid } = await stat3(onHost);
  const script3 = [
    ...await swapAllocations(inImage, tree, onHost, count("Block size")),
    ...attributes,
    ...await tunedSettings(deviceOf(number)),
    ...inodes.flatMap((inode) => ["atime", "ctime"].map((time) => `set_inode_field <${inode}> ${time} @${epoch}`)),
    ...Object.entries({ mode, uid, gid }).map(([field, value]) => `set_inode_field <2> ${field} ${value}`),
    // This count depends on the holes in the tree's files. -a also writes the superblock's backups.
    "set_super_value kbytes_written 0",
    "close_filesys -a"
  ];
  await inImage(["debugfs", "-w", "-f", "-", disk], lines(script3.join("\n")));
}
__name(rewriteFilesystem, "rewriteFilesystem");

// src/manifest/settings-digest.ts
var incidentalKeys = /* @__PURE__ */ new Set([
  "bootstrapper.workspace",
  "packages.snapshot",
  ...["credentials", "profile", "region", "snapshot_method", "upload_workers"].map((key) => `provider.${key}`),
  ...[
    "regions",
    "optional_regions",
    "manifest_url",
    "ssm_parameter",
    "launch_templates",
    "deregistration_protection"
  ].map((key) => `plugins.ec2_publish.${key}`),
  ...["keep", "keep_days", "keep_in_use"].map((key) => `plugins.ec2_publish.retention.${key}`),
  "plugins.ec2_launch"
]);
function settingsOf(value, path = []) {
  const name = path.join(".");
  if (incidentalKeys.has(name)) return {};
  const entries = isRecord(value) ? Object.entries(value) : [];
  const ofKeys = entries.map(([key, part]) => settingsOf(part, [...path, key.includes(".") ? `"${key}"` : key]));
  const parts = Object.assign({}, ...ofKeys);
  return Object.keys(parts).length > 0 ? parts : { [name]: digestOf(isRecord(value) ? {} : value) };
}
__name(settingsOf, "settingsOf");

// src/manifest/tasks/disk/volume.ts
import { join as join13 } from "node:path";

// src/manifest/tasks/disk/volume-checks.ts
var at3 = /* @__PURE__ */ __name((...keys) => ["volume", "partitions", ...keys], "at");
var smallest = {
  xfs: 300 * MiB,
  btrfs: 114 * MiB,
  zfs: 64 * MiB,
  ext3: 8 * MiB,
  ext4: 8 * MiB
};
function checkVolume(draft, partitions, layout) {
  const { root, boot, extras } = partitions;
  checkTable(draft, partitions, layout);
  checkSizes(draft, partitions, layout);
  for (const name of Object.keys(extras)) checkMountPoint(draft, name, layout);
  for (const [name, partition2] of Object.entries({ root, ...boot && { boot }, ...extras })) {
    checkFilesystem(draft, name, partition2);
  }
}
__name(checkVolume, "checkVolume");
function checkTable(draft, { type, boot, swap, extras }, layout) {
  const refuse = /* @__PURE__ */ __name((name, problem, table2) => draft.error(at3(name), problem, `set volume.partitions.type to ${table2}, or remove ${name}`), "refuse");
  for (const name of type === "none" ? [boot && "boot", swap && "swap"] : []) {
    if (name) refuse(name, `a ${name} partition needs a partition table`, "gpt or msdos");
  }
  for (const name of type === "gpt" ? [] : Object.keys(extras)) {
    refuse(name, `the extra partition ${name} needs a gpt table`, "gpt");
  }
  if (type === "msdos" && layout.bytes > 2 * TiB) {
    draft.error(at3("type"), `an msdos table ends at 2 TiB, but the disk has ${formatSize(layout.bytes)}`, "write gpt");
  }
  if (layout.partitions.some(({ number }) => number > 128)) {
    draft.error(at3(), "a gpt table has no room for so many partitions", "declare at most 126");
  }
}
__name(checkTable, "checkTable");
function checkSizes(draft, { root }, { bytes, partitions }) {
  const [unit2, unitName] = draft.manifest.volume?.backing === "ebs" ? [GiB, "GiB"] : [MiB, "MiB"];
  if (bytes % unit2 !== 0) {
    const rounded = root.size + unit2 - bytes % unit2;
    draft.error(
      at3("root", "size"),
      `the partitions add up to ${bytes % MiB === 0 ? `${bytes / MiB} MiB` : `${bytes} bytes`}, which is not a whole number of ${unitName}`,
      `write ${rounded % MiB === 0 ? `${rounded / MiB}MiB` : `${rounded}B`}`
    );
  }
  for (const { name, filesystem, bytes: actual } of partitions) {
    const needed = smallest[filesystem?.type ?? ""] ?? MiB;
    if (!filesystem || actual >= needed) continue;
    const overhead = name === "root" ? root.size - actual : 0;
    const charge = overhead > 0 ? `, on top of ${formatSize(overhead)} for the table and the boot loader` : "";
    draft.error(
      at3(name, "size"),
      `the ${name} partition is too small: ${filesystem.type} needs ${formatSize(needed)}${charge}`,
      `write at least ${Math.ceil((needed + overhead) / MiB)}MiB`
    );
  }
}
__name(checkSizes, "checkSizes");
function mustStayOnRoot(path) {
  const early = ["/etc", "/bin", "/sbin", "/lib", "/lib64"];
  return early.includes(path) || virtualMountPoints.some((each) => isWithin(each, path));
}
__name(mustStayOnRoot, "mustStayOnRoot");
function checkMountPoint(draft, name, { partitions }) {
  const path = `/${name}`;
  if (mustStayOnRoot(path)) {
    draft.error(at3(name), `${path} cannot be a partition of its own`, "remove it, and add its size to root");
  } else if (partitions.filter((each) => each.name === name || each.mount?.path === path).length > 1) {
    draft.error(at3(name), `${name} clashes with the partition that is made for the boot loader`, "remove or rename it");
  }
}
__name(checkMountPoint, "checkMountPoint");
function checkFilesystem(draft, name, { filesystem, mode, format_command }) {
  if (filesystem === "zfs" && name !== "root") {
    draft.error(
      at3(name, "filesystem"),
      "only root can be ZFS",
      "make it a dataset in volume.zfs.datasets, or write ext4"
    );
  }
  if (filesystem === "vfat" && ["root", "boot", "usr", "var"].includes(name)) {
    draft.error(at3(name, "filesystem"), `${name} needs links and owners, which vfat lacks`, "write ext4");
  }
  if (filesystem === "vfat" && mode !== void 0) {
    draft.error(at3(name, "mode"), "vfat stores no modes", "remove mode, and put a umask in mountopts");
  }
  if (format_command && !format_command.some((word3) => word3.includes("{device_path}"))) {
    draft.error(at3(name, "format_command"), "format_command does not name the partition", "pass it {device_path}");
  }
}
__name(checkFilesystem, "checkFilesystem");

// src/manifest/tasks/disk/volume-slot.ts
var volumeSlot = slot("volume");

// src/manifest/tasks/boot/kernel.ts
function serialConsole({ system }) {
  return system.architecture === "arm64" ? "ttyAMA0,115200" : "ttyS0,115200";
}
__name(serialConsole, "serialConsole");
function machinePackage({ system }, name) {
  return system.userspace_architecture && system.userspace_architecture !== system.architecture ? `${name}:${system.architecture}` : name;
}
__name(machinePackage, "machinePackage");
function kernelHeaders({ image }) {
  if (image.kernel === void 0) throw new Error("the image has no kernel");
  return image.kernel.replace("linux-image-", "linux-headers-");
}
__name(kernelHeaders, "kernelHeaders");
function planKernel(draft, flavour, consoles) {
  const { manifest, image } = draft;
  const { distribution, codename } = image.release;
  if (manifest.system.architecture === "i386" && (distribution === "ubuntu" || atLeast(image.release, "trixie"))) {
    draft.error(
      ["system", "architecture"],
      `${codename} has no i386 kernel`,
      "use bookworm, or write architecture: amd64 and userspace_architecture: i386"
    );
  }
  const name = distribution === "ubuntu" ? ubuntuKernels[flavour] : debianKernel(draft, flavour);
  image.kernel = machinePackage(manifest, name);
  image.kernelArguments.push(...consoles.map((console) => `console=${console}`), "net.ifnames=0");
}
__name(planKernel, "planKernel");
var ubuntuKernels = { generic: "linux-image-generic", cloud: "linux-image-virtual", aws: "linux-image-aws" };
function debianKernel({ manifest, image }, flavour) {
  const { architecture } = manifest.system;
  if (architecture === "i386") return atLeast(image.release, "jessie") ? "linux-image-686-pae" : "linux-image-686";
  const hasCloudKernel = atLeast(image.release, architecture === "amd64" ? "buster" : "bullseye");
  return flavour !== "generic" && hasCloudKernel ? `linux-image-cloud-${architecture}` : `linux-image-${architecture}`;
}
__name(debianKernel, "debianKernel");

// src/manifest/tasks/disk/zfs-checks.ts
var at4 = /* @__PURE__ */ __name((...keys) => ["volume", "zfs", ...keys], "at");
var atRoot = /* @__PURE__ */ __name((key) => ["volume", "partitions", "root", key], "atRoot");
var setByTheBuild = /^(altroot|bootfs|cachefile|canmount|compatibility|mountpoint|readonly|feature@.*)$/;
var readableByGrub = {
  compression: { values: /^(on|off|lz4|lzjb|zle|gzip(-[1-9])?)$/, example: "lz4" },
  checksum: { values: /^(on|off|fletcher[24]|sha256)$/, example: "sha256" },
  dnodesize: { values: /^legacy$/, example: "legacy" },
  encryption: { values: /^off$/, example: "off" }
};
function checkZfs(draft, volume) {
  checkSystem(draft, volume);
  const { pool = "", pool_properties = {}, properties = {}, datasets = {} } = volume.zfs ?? {};
  if (/^(mirror|raidz|draid|spare|log$|c\d)/.test(pool)) {
    draft.error(at4("pool"), `ZFS reserves the name ${pool}`, "choose another, such as rpool");
  }
  checkProperties(draft, at4("pool_properties"), pool_properties);
  checkProperties(draft, at4("properties"), properties);
  for (const [path, own] of Object.entries(datasets)) {
    checkProperties(draft, at4("datasets", path), own);
    const partition2 = partitionAbove(volume, path);
    if (partition2) {
      draft.error(at4("datasets", path), `${path} lies on the ${partition2} partition`, "remove one of the two");
    } else if (mustStayOnRoot(path) || isWithin("/boot", path)) {
      draft.error(at4("datasets", path), `${path} cannot be a dataset of its own`, "remove it");
    }
  }
}
__name(checkZfs, "checkZfs");
function checkSystem(draft, { partitions: { type, root } }) {
  const { bootloader, architecture, userspace_architecture } = draft.manifest.system;
  if (type !== "gpt") draft.error(["volume", "partitions", "type"], "a ZFS root needs a gpt table", "write gpt");
  if (bootloader !== "grub") draft.error(["system", "bootloader"], "only grub boots from ZFS", "write grub");
  if (architecture === "i386" || userspace_architecture === "i386") {
    draft.error(atRoot("filesystem"), "a ZFS root needs a 64-bit system", "use amd64 or arm64 alone, or write ext4");
  }
  if (!atLeast(draft.image.release, "bullseye")) {
    draft.error(["system", "release"], "a ZFS root needs bullseye or later", "write a later release");
  }
  for (const key of ["mountopts", "format_command"]) {
    if (root[key]) draft.error(atRoot(key), `${key} does not apply to ZFS`, "set volume.zfs.properties instead");
  }
}
__name(checkSystem, "checkSystem");
function checkProperties(draft, path, properties) {
  for (const [name, value] of Object.entries(properties)) {
    const readable = readableByGrub[name];
    if (setByTheBuild.test(name)) {
      draft.error([...path, name], `the build decides ${name} itself`, "remove it");
    } else if (readable && !readable.values.test(value)) {
      draft.error([...path, name], `grub cannot read a pool with ${name}=${value}`, `write ${readable.example}`);
    }
  }
}
__name(checkProperties, "checkProperties");

// src/manifest/tasks/disk/zfs.ts
function rootPool({ state }) {
  const { pool } = state.get(volumeSlot).holding("/");
  if (!pool) throw new Error("root is not on ZFS");
  return pool;
}
__name(rootPool, "rootPool");
var checkZfsHost = {
  name: "check-zfs-host",
  description: "Checking that the build host has ZFS",
  phase: "validation",
  async run({ host, options }) {
    await requireZfsModule(host);
    await requireTools(host, zfsTools, { install: options.installTools });
  }
};
var prepareZfsBoot = {
  name: "prepare-zfs-boot",
  description: "Checking that grub and the kernel can read the pool",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name((planned) => [
    ...["zfsutils-linux", "zfs-initramfs"],
    // Ubuntu's kernels come with the module.
    ...planned.image.release.distribution === "debian" ? ["zfs-dkms", kernelHeaders(planned)] : []
  ], "packages"),
  async run(context) {
    const { host, root } = context;
    for (const version of await root.list("/lib/modules")) {
      await root.exec(["modinfo", "--filename", "--set-version", version, "zfs"]).catch((cause) => {
        const fix2 = "use a release or a kernel that its zfs-dkms supports";
        throw new BuildError(`the image has no ZFS module for its kernel ${version}`, { fix: fix2, cause });
      });
    }
    await root.remove("/etc/grub.d/10_linux_zfs");
    await exposeDevice(host, root, zfsControlDevice);
    await rootPool(context).sync();
    const { stdout, tail } = await root.attempt(["grub-probe", "/"]);
    if (stdout.trim() !== "zfs") {
      throw new BuildError(`grub does not see ZFS on /: ${stdout.trim() || tail.join(" ")}`, {
        fix: "remove the properties in volume.zfs that grub cannot read"
      });
    }
  }
};
var checkZfsMenu = {
  name: "check-zfs-menu",
  description: "Checking that grub.cfg names the pool",
  phase: "system-cleaning",
  async run(context) {
    const { name, rootDataset } = rootPool(context).layout;
    const argument = `root=ZFS=${name}/${rootDataset}`;
    await context.root.remove("/etc/zfs/zpool.cache");
    if ((await context.root.read("/boot/grub/grub.cfg")).includes(argument)) return;
    throw new BuildError(`/boot/grub/grub.cfg lacks ${argument}`, { fix: "leave /etc/grub.d/10_linux as it is" });
  }
};
var zfsTasks = [checkZfsHost, prepareZfsBoot, checkZfsMenu];
function planZfs(draft, volume) {
  if (volume.partitions.root.filesystem !== "zfs") {
    if (volume.zfs)
      draft.error(["volume", "zfs"], "root is not on ZFS", "write filesystem: zfs for root, or remove this");
    return;
  }
  checkZfs(draft, volume);
  draft.add(...zfsTasks, growRoot);
  if (draft.image.release.distribution === "debian") draft.image.components.push("contrib");
}
__name(planZfs, "planZfs");

// src/manifest/tasks/disk/volume.ts
var rawName = /* @__PURE__ */ __name(({ manifest }) => `${manifest.name}.raw`, "rawName");
var createVolume = {
  name: "create-volume",
  description: "Creating the disk file",
  productName: rawName,
  phase: "volume-creation",
  async run({ manifest, workspace, state }) {
    const path = join13(workspace.scratch, "disk.raw");
    await createDiskFile(path, layoutOf(manifest).bytes);
    state.set(imageFile, { path, kind: "disk", format: "raw", name: rawName({ manifest }) });
  }
};
var attachVolume = {
  name: "attach-volume",
  description: "Attaching the disk file",
  phase: "volume-creation",
  predecessors: /* @__PURE__ */ __name(() => [createVolume], "predecessors"),
  tools: loopTools,
  async run(context) {
    const disk = await attachLoop(context, context.state.get(imageFile).path);
    context.state.set(volumeSlot, new Volume(context, layoutOf(context.manifest), disk));
  }
};
var partitionVolume = {
  name: "partition-volume",
  description: "Partitioning the volume",
  phase: "volume-preparation",
  run: /* @__PURE__ */ __name(({ state }) => state.get(volumeSlot).partition(), "run")
};
var formatPartitions = {
  name: "format-partitions",
  description: "Making the filesystems",
  phase: "volume-preparation",
  predecessors: /* @__PURE__ */ __name(() => [partitionVolume], "predecessors"),
  tools: /* @__PURE__ */ __name(({ manifest }) => volumeTools(layoutOf(manifest)), "tools"),
  packages: filesystemPackages,
  run: /* @__PURE__ */ __name(({ state, image }) => state.get(volumeSlot).format(image.release), "run")
};
var mountVolume = {
  name: "mount-volume",
  description: "Mounting the filesystems",
  phase: "volume-mounting",
  run: /* @__PURE__ */ __name(({ state, root }) => state.get(volumeSlot).mount(root), "run")
};
var exposeVolume = {
  name: "expose-volume",
  description: "Showing the volume's devices to the image",
  phase: "os-installation",
  predecessors: /* @__PURE__ */ __name(() => [mountVirtualFilesystemsTask], "predecessors"),
  alwaysRuns: true,
  run: /* @__PURE__ */ __name(({ state, root }) => state.get(volumeSlot).expose(root), "run")
};
var finishMountPoints = {
  name: "finish-mount-points",
  description: "Finishing the mount points",
  phase: "system-modification",
  successors: /* @__PURE__ */ __name(() => [writeFstab], "successors"),
  run: /* @__PURE__ */ __name(({ state, root }) => state.get(volumeSlot).finishMountPoints(root), "run")
};
var writeFstab = {
  name: "write-fstab",
  description: "Writing /etc/fstab",
  phase: "system-modification",
  async run({ state, root, image }) {
    const checksFat = await root.exists("/sbin/fsck.vfat");
    const { partitions } = state.get(volumeSlot);
    await root.write("/etc/fstab", fstabOf(partitions, { rootOptions: image.rootOptions, checksFat }));
  }
};
var unmountVolume = {
  name: "unmount-volume",
  description: "Trimming and unmounting the filesystems",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVirtualFilesystemsTask], "predecessors"),
  run: /* @__PURE__ */ __name(({ state, root }) => state.get(volumeSlot).unmount(root), "run")
};
var detachVolume = {
  name: "detach-volume",
  description: "Detaching the volume",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVolume], "predecessors"),
  run: /* @__PURE__ */ __name(({ state }) => state.get(volumeSlot).detach(), "run")
};
var everyVolume = [
  createVolume,
  attachVolume,
  partitionVolume,
  formatPartitions,
  mountVolume,
  exposeVolume,
  finishMountPoints,
  writeFstab,
  unmountVolume,
  detachVolume,
  deliverImage
];
var volumeTasks = [...everyVolume, ...zfsTasks];
function planVolume(draft) {
  const { manifest, image } = draft;
  if (!manifest.volume) {
    draft.error(
      [],
      `provider ${manifest.provider.name} needs a volume`,
      "add volume.partitions with a type and a root"
    );
    return;
  }
  const layout = layoutOf(manifest);
  checkVolume(draft, manifest.volume.partitions, layout);
  for (const { name, filesystem, bytes } of layout.partitions) {
    image.partitions.push({ name, filesystem: filesystem?.type ?? "none", bytes });
  }
  draft.add(...everyVolume);
  planZfs(draft, manifest.volume);
  if (layout.table === "none") draft.remove(partitionVolume);
}
__name(planVolume, "planVolume");
function filesystemPackages({ manifest, image }) {
  const types2 = layoutOf(manifest).partitions.flatMap(({ filesystem }) => filesystem?.type ?? []);
  return [
    "e2fsprogs",
    ...types2.includes("xfs") ? ["xfsprogs"] : [],
    ...types2.includes("btrfs") ? [atLeast(image.release, "stretch") ? "btrfs-progs" : "btrfs-tools"] : []
  ];
}
__name(filesystemPackages, "filesystemPackages");

// src/manifest/tasks/boot/boot-test.ts
function bootTestSpecOf({ manifest, image }) {
  const { architecture, bootloader, boot_mode } = manifest.system;
  return {
    ...manifest.boot_test,
    provider: manifest.provider.name,
    architecture,
    firmwares: firmwaresOf(boot_mode),
    kernelArguments: bootloader === "none" ? image.kernelArguments : void 0
  };
}
__name(bootTestSpecOf, "bootTestSpecOf");
var bootTest = {
  ...bootTestTask(bootTestSpecOf, ({ state }) => ({
    device: state.get(volumeSlot).device,
    file: state.find(imageFile)?.path
  })),
  predecessors: /* @__PURE__ */ __name(() => [unmountVolume], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [detachVolume], "successors")
};
function planBootTest(draft) {
  const { manifest, image, options } = draft;
  const isProbed = hasSystemd(image.release) && manifest.volume?.partitions.root.filesystem !== "zfs";
  if (manifest.boot_test?.checks && !isProbed) {
    draft.error(["boot_test", "checks"], "checks need systemd on an ext, xfs or btrfs root", "remove them");
  }
  if (options.bootTest) draft.add(bootTest);
}
__name(planBootTest, "planBootTest");

// src/manifest/tasks/boot/extlinux-sectors.ts
import { open } from "node:fs/promises";
var [sectorBytes, blockBytes] = [512, 4096];
var magic = 1051853566;
var patch = { dwords: 12, checksum: 16, table: 22 };
var table = { advPointers: 0, extents: 10, extentCount: 12, firstSectorLow: 14, firstSectorHigh: 16 };
var extentBytes = 10;
async function relocateExtlinux({ host, state }, oldDisk, newDisk) {
  const volume = state.get(volumeSlot);
  const holder = volume.layout.partitions.find(({ name }) => name === volume.holding("/boot/extlinux").name);
  if (!holder || !isRewritable(holder)) return;
  const path = `${holder.mount?.path === "/" ? "/boot" : ""}/extlinux/ldlinux.sys`;
  const sectorsOn = /* @__PURE__ */ __name(async (disk2) => {
    const inode = await host.output(["debugfs", "-R", `stat ${path}`, `${disk2}?offset=${holder.start}`]);
    const [, blocks = ""] = inode.split(/^(?:EXTENTS|BLOCKS):/m);
    const runs = [...blocks.matchAll(/\((\d+)(?:-(\d+))?\):(\d+)/g)].map((run) => run.slice(1).map(Number));
    const perBlock = blockBytes / sectorBytes;
    return runs.flatMap(
      ([first = 0, last = 0, block = 0]) => Array.from({ length: ((last || first) - first + 1) * perBlock }, (_, index) => block * perBlock + index)
    );
  }, "sectorsOn");
  const [before, after] = [await sectorsOn(oldDisk), await sectorsOn(newDisk)];
  if (before.length !== after.length)
    throw new BuildError(`${path} has holes after the rewrite`, { fix: "use grub, or build with --no-lock" });
  const disk = await open(newDisk, "r+");
  try {
    const at5 = /* @__PURE__ */ __name((sector) => holder.start + sector * sectorBytes, "at");
    const bootSector = await readSector(disk, at5(0));
    const file = Buffer.concat(await Promise.all(after.map((sector) => readSector(disk, at5(sector)))));
    renumber(bootSector, file, before, after);
    await disk.write(bootSector, 0, sectorBytes, at5(0));
    for (const [index, sector] of after.entries()) await disk.write(file, index * sectorBytes, sectorBytes, at5(sector));
  } finally {
    await disk.close();
  }
}
__name(relocateExtlinux, "relocateExtlinux");
async function readSector(disk, position) {
  return (await disk.read(Buffer.alloc(sectorBytes), 0, sectorBytes, position)).buffer;
}
__name(readSector, "readSector");
function renumber(bootSector, file, before, after) {
  let area = 0;
  while (file.readUInt32LE(area) !== magic) area += 4;
  const field = /* @__PURE__ */ __name((offset) => file.readUInt16LE(file.readUInt16LE(area + patch.table) + offset), "field");
  const moved = /* @__PURE__ */ __name((sector) => BigInt(after[before.indexOf(Number(sector))] ?? 0), "moved");
  bootSector.writeUInt32LE(after[0] ?? 0, field(table.firstSectorLow));
  bootSector.writeUInt32LE(0, field(table.firstSectorHigh));
  for (const at6 of [0, 8].map((offset) => field(table.advPointers) + offset))
    file.writeBigUInt64LE(moved(file.readBigUInt64LE(at6)), at6);
  const extents = file.subarray(field(table.extents), field(table.extents) + field(table.extentCount) * extentBytes);
  let count = 0;
  for (let at6 = 0; at6 < extents.length; at6 += extentBytes) count += extents.readUInt16LE(at6 + 8);
  extents.fill(0);
  const loadAddress = 32768;
  let [at5, length] = [-extentBytes, 0];
  for (let index = 1; index <= count; index++) {
    const sector = after[index] ?? 0;
    const continues = index > 1 && sector === (after[index - 1] ?? 0) + 1 && length < 127 && (loadAddress + index * sectorBytes) % 65536 !== 0;
    [at5, length] = continues ? [at5, length + 1] : [at5 + extentBytes, 1];
    if (!continues) extents.writeBigUInt64LE(BigInt(sector), at5);
    extents.writeUInt16LE(length, at5 + 8);
  }
  file.writeUInt32LE(0, area + patch.checksum);
  let checksum = magic;
  for (let dword = 0; dword < file.readUInt32LE(area + patch.dwords); dword++)
    checksum = checksum - file.readUInt32LE(dword * 4) >>> 0;
  file.writeUInt32LE(checksum, area + patch.checksum);
}
__name(renumber, "renumber");

// src/manifest/tasks/disk/repeatable.ts
var bootBlockBytes = 1024;
async function seedOf({ input, inputs, state, host }) {
  const packages = checksumsByName(state.find(packagingSlot)?.resolution.all ?? []);
  const files = Object.entries(await describeInputs(inputs.files)).map(([name, digest]) => [
    name,
    digest.replace(/\b\d{5,6}\b/g, "")
  ]);
  return slowHash(digestOf([settingsOf(input.redacted), packages, files]), String(archiveTime(host)));
}
__name(seedOf, "seedOf");
var attachRepeatably = {
  ...attachVolume,
  async run(context) {
    const { state, manifest } = context;
    const layout = withDerivedIdentifiers(layoutOf(manifest), await seedOf(context));
    state.set(volumeSlot, new Volume(context, layout, await attachLoop(context, state.get(imageFile).path)));
  }
};
var rewriteDisk = {
  name: "rewrite-disk",
  description: "Writing the disk anew, so that it is the same each time",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVolume], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [bootTest, detachVolume], "successors"),
  async run(context) {
    const { host, root, state, workspace, image, manifest, log } = context;
    const volume = state.get(volumeSlot);
    const { layout } = volume;
    const others = layout.partitions.filter(
      (each) => each.filesystem && !isRewritable(each) && !["vfat", "swap"].includes(each.filesystem.type)
    );
    for (const { name } of others)
      log.info(`The partition ${name} differs from build to build, since only a plain ext filesystem can be rewritten`);
    if (others.some(({ name }) => name === "root")) return;
    await volume.mount(root);
    if (!await root.exists("/sbin/mke2fs")) {
      log.info("The disk differs from build to build, since the image has no mke2fs to rewrite it with");
      return volume.unmount(root);
    }
    const old = state.get(imageFile);
    const file = join14(workspace.scratch, "repeatable.raw");
    await createDiskFile(file, layout.bytes);
    await rewriteFilesystems(host, root, layout.partitions.filter(isRewritable), {
      file,
      deviceOf: /* @__PURE__ */ __name((number) => volume.partitions.find((each) => each.number === number)?.device ?? "", "deviceOf"),
      epoch: archiveTime(host),
      release: image.release
    });
    await volume.unmount(root);
    await host.exec(["blockdev", "--flushbufs", volume.device, ...volume.partitions.map(({ device }) => device)]);
    const copy = ["dd", `if=${old.path}`, `of=${file}`, "bs=64K", "conv=notrunc,sparse", "status=none"];
    const inBytes = ["iflag=skip_bytes,count_bytes", "oflag=seek_bytes"];
    for (const [start, end] of untouchedRanges(layout)) {
      await host.exec([...copy, `skip=${start}`, `seek=${start}`, `count=${end - start}`, ...inBytes]);
    }
    if (manifest.system.bootloader === "extlinux") await relocateExtlinux(context, old.path, file);
    await replaceImageFile(context, { ...old, path: file });
  }
};
function untouchedRanges({ bytes, partitions }) {
  const edges = [
    0,
    ...partitions.filter(isRewritable).flatMap((each) => [each.start + bootBlockBytes, each.start + each.bytes]),
    bytes
  ];
  return edges.flatMap((start, index) => index % 2 === 0 ? [[start, edges[index + 1] ?? bytes]] : []);
}
__name(untouchedRanges, "untouchedRanges");
function planRepeatableDisk(draft) {
  if (!draft.has(attachVolume) || draft.has("snapshot-ebs-volume") || draft.manifest.volume?.backing === "lvm") return;
  draft.replace(attachVolume, attachRepeatably);
  draft.add(rewriteDisk);
}
__name(planRepeatableDisk, "planRepeatableDisk");

// src/manifest/plugins/minimize_size/disk.ts
var zeroFreeBlocks = {
  name: "zero-free-blocks",
  description: "Zeroing the free blocks",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVolume], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [rewriteDisk, detachVolume], "successors"),
  tools: [tool("zerofree")],
  async run({ host, state }) {
    for (const { filesystem, device } of state.get(volumeSlot).partitions) {
      if (filesystem && isExt(filesystem.type)) await host.exec(["zerofree", device]);
    }
  }
};
var shrinkDisk = {
  name: "shrink-disk",
  description: "Dropping the zeroed blocks from the disk file",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [detachVolume], "predecessors"),
  tools: [tool("fallocate", "util-linux")],
  run: /* @__PURE__ */ __name(({ host, state }) => host.exec(["fallocate", "--dig-holes", state.get(imageFile).path]), "run")
};
var compressDisk = {
  name: "compress-disk",
  description: "Choosing a compressed qcow2",
  phase: "preparation",
  run: /* @__PURE__ */ __name(async ({ state }) => state.set(conversionArguments, ["-c"]), "run")
};
function planDisk(draft, { zerofree, shrink }) {
  const { volume } = draft.manifest;
  const backing = volume?.backing ?? "folder";
  const warnOfNoEffect = /* @__PURE__ */ __name((key, reason) => draft.warn(["plugins", "minimize_size", key], `${key} has no effect, because ${reason}`, `remove ${key}`), "warnOfNoEffect");
  if (zerofree) {
    if (draft.image.partitions.some(({ filesystem }) => isExt(filesystem))) draft.add(zeroFreeBlocks);
    else warnOfNoEffect("zerofree", "the image has no ext filesystem");
  }
  if (shrink) {
    if (["raw", "qcow2", "vdi", "vmdk"].includes(backing)) draft.add(shrinkDisk);
    else warnOfNoEffect("shrink", `a volume with the backing ${backing} cannot shrink`);
  }
  if (shrink === "qemu-img" && backing === "qcow2") draft.add(compressDisk);
}
__name(planDisk, "planDisk");

// src/manifest/plugins/minimize_size/settings.ts
var settings12 = pluginSettings("minimize_size");
var language = matching(/^[\w@.-]+$/, "write a code such as de or pt_BR");
var schema4 = section("Makes the image smaller, and keeps it small when more is installed later.", {
  zerofree: flag("Zeroes the free blocks of ext filesystems. Only a volume that ignores trimming needs it.", false),
  shrink: {
    description: "Drops the zeroed blocks from the disk file. `qemu-img` also compresses a qcow2.",
    enum: [false, true, "vmware-vdiskmanager", "qemu-img", "qemu-img-no-compression"],
    default: false
  },
  apt: section(
    "What apt keeps.",
    {
      autoclean: flag("Keeps neither downloaded packages nor apt's binary caches.", false),
      languages: nonEmptyListOf("The languages of the package descriptions to download, such as `[none]`.", language),
      gzip_indexes: flag("Keeps the package lists compressed.", false),
      autoremove_suggests: flag("Lets `apt autoremove` remove a package that others only suggest.", false)
    },
    { "x-lenient": true }
  ),
  dpkg: section(
    "What dpkg leaves out, from the first package that is unpacked.",
    {
      locales: listOf(
        "Leaves out all translations and manual pages but those in these languages. It may be `[]`.",
        language
      ),
      exclude_docs: flag("Leaves out `/usr/share/doc` and `/usr/share/info`.", false)
    },
    { "x-lenient": true }
  )
});

// src/manifest/plugins/minimize_size/packages.ts
function dpkgFilters({ locales, exclude_docs } = {}) {
  const excludeAllBut = /* @__PURE__ */ __name((directory5, kept) => [
    `path-exclude=${directory5}/*`,
    ...kept.map((path) => `path-include=${directory5}/${path}`)
  ], "excludeAllBut");
  const languages = locales?.map((locale) => `${locale}/*`) ?? [];
  return {
    ...locales && {
      "10filter-locales": excludeAllBut("/usr/share/locale", ["locale.alias", ...languages]),
      // The sections stay as empty directories, because packages link their alternatives into them.
      "10filter-manpages": excludeAllBut("/usr/share/man", ["man[1-9]", ...languages])
    },
    ...exclude_docs && {
      "10exclude-docs": [...excludeAllBut("/usr/share/doc", []), ...excludeAllBut("/usr/share/info", [])]
    }
  };
}
__name(dpkgFilters, "dpkgFilters");
function aptOptions({ autoclean, languages, gzip_indexes, autoremove_suggests } = {}) {
  return {
    ...autoclean && {
      "90clean": [
        'DPkg::Post-Invoke { "rm -f /var/cache/apt/archives/*.deb /var/cache/apt/archives/partial/*.deb"; };',
        'Dir::Cache::pkgcache "";',
        'Dir::Cache::srcpkgcache "";'
      ]
    },
    ...languages && { "20languages": [`Acquire::Languages { ${languages.map((each) => `"${each}";`).join(" ")} };`] },
    ...gzip_indexes && { "20gzip-indexes": ['Acquire::GzipIndexes "true";'] },
    ...autoremove_suggests && { "20autoremove-suggests": ['APT::AutoRemove::SuggestsImportant "false";'] }
  };
}
__name(aptOptions, "aptOptions");
var minimizeApt = {
  name: "minimize-apt",
  description: "Telling apt to keep less",
  phase: "system-modification",
  successors: /* @__PURE__ */ __name(() => [updatePackageLists], "successors"),
  async run(context) {
    for (const [name, options] of Object.entries(aptOptions(settings12(context).apt))) {
      await context.root.write(`/etc/apt/apt.conf.d/${name}`, lines(...options));
    }
  }
};

// src/manifest/plugins/minimize_size/index.ts
var minimizeSize = {
  name: "minimize_size",
  schema: schema4,
  tasks: [minimizeApt, zeroFreeBlocks, shrinkDisk, compressDisk],
  plan(draft, settings27) {
    Object.assign(draft.image.dpkgOptions, dpkgFilters(settings27.dpkg));
    if (Object.keys(aptOptions(settings27.apt)).length > 0) draft.add(minimizeApt);
    planDisk(draft, settings27);
  }
};

// src/manifest/plugins/ntp/index.ts
var settings13 = pluginSettings("ntp");
var daemons = ["chrony", "ntpsec", "ntp", "systemd-timesyncd"];
function chosenDaemon(planned) {
  return daemons.find((daemon) => installsAnyOf(planned, daemon));
}
__name(chosenDaemon, "chosenDaemon");
function configurationFileOf(planned) {
  const daemon = chosenDaemon(planned) ?? "chrony";
  if (daemon === "chrony") return "/etc/chrony/chrony.conf";
  return daemon === "ntp" && !atLeast(planned.image.release, "bookworm") ? "/etc/ntp.conf" : "/etc/ntpsec/ntp.conf";
}
__name(configurationFileOf, "configurationFileOf");
var setTimeServers = {
  name: "set-time-servers",
  description: "Setting the time servers",
  phase: "system-modification",
  async run(context) {
    const { root } = context;
    const { servers = [] } = settings13(context);
    const file = configurationFileOf(context);
    const rest = (await root.read(file)).replace(/^(pool|server|tos .*minsane)\b/gm, "#$&");
    await root.write(file, rest + lines("", ...servers.map((server) => `server ${server} iburst`)));
  }
};
var setTimesyncdServers = {
  name: "set-timesyncd-servers",
  description: "Setting the time servers",
  phase: "system-modification",
  async run(context) {
    const { servers = [] } = settings13(context);
    await context.root.write("/etc/systemd/timesyncd.conf.d/servers.conf", lines("[Time]", `NTP=${servers.join(" ")}`));
    await enableUnit(context.root, "systemd-timesyncd.service", "sysinit.target");
  }
};
var ntp = {
  name: "ntp",
  schema: section("Keeps the clock right with chrony, or with the time daemon that the manifest installs.", {
    servers: nonEmptyListOf("Time servers that take the place of the distribution's pool.", hostSchema)
  }),
  tasks: [setTimeServers, setTimesyncdServers],
  plan(draft, { servers }) {
    const daemon = chosenDaemon(draft);
    if (!daemon) draft.image.packages.push("chrony");
    if (servers) draft.add(daemon === "systemd-timesyncd" ? setTimesyncdServers : setTimeServers);
  }
};

// src/manifest/plugins/opennebula/index.ts
var readOpenNebulaContext = {
  name: "read-opennebula-context",
  description: "Pointing cloud-init at OpenNebula's context",
  phase: "system-modification",
  packages: ["cloud-init", "sudo"],
  run: /* @__PURE__ */ __name(({ root }) => root.write("/etc/cloud/cloud.cfg.d/91_opennebula.cfg", lines("datasource_list: [OpenNebula, None]")), "run")
};
var opennebula = {
  name: "opennebula",
  schema: section(
    "Has the image configure itself from OpenNebula's context, with cloud-init or `one-context`.",
    {
      repository: repositorySchema("A repository with OpenNebula's `one-context`, to use instead of cloud-init.")
    },
    { "x-lenient": true }
  ),
  tasks: [readOpenNebulaContext],
  plan(draft, { repository }) {
    const { cloud_init } = draft.manifest.plugins;
    const sources = isRecord(cloud_init) ? cloud_init.metadata_sources : void 0;
    if (repository) {
      addRepository(draft, "opennebula", repository);
      draft.image.packages.push("one-context");
    } else if (sources === void 0) {
      draft.add(readOpenNebulaContext);
    } else if (!String(sources).includes("OpenNebula")) {
      const at5 = ["plugins", "cloud_init", "metadata_sources"];
      draft.error(at5, "with these sources, cloud-init does not read OpenNebula's context", "add OpenNebula to them");
    }
  }
};

// src/manifest/plugins/pip.ts
var virtualEnv = "/opt/pip";
function allSettings({ manifest }) {
  return [manifest.plugins.pip_install, manifest.plugins.pip3_install].filter(Boolean);
}
__name(allSettings, "allSettings");
var installPythonPackages = {
  name: "install-python-packages",
  description: "Installing Python packages",
  phase: "user-modification",
  // file_copy may bring wheels or an /etc/pip.conf.
  predecessors: /* @__PURE__ */ __name(() => [copyFiles], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [runScripts], "successors"),
  packages: ["python3-venv", "ca-certificates"],
  async run(context) {
    const { root } = context;
    const requirements = allSettings(context).flatMap(({ packages = [] }) => packages);
    await root.exec(["python3", "-m", "venv", "--system-site-packages", virtualEnv]);
    const venvPrograms = await root.list(`${virtualEnv}/bin`);
    await root.write("/run/requirements.txt", lines(...requirements), { mode: 384 });
    await root.exec([`${virtualEnv}/bin/pip`, "install", "--no-cache-dir", "--requirement", "/run/requirements.txt"], {
      env: { PIP_DISABLE_PIP_VERSION_CHECK: "1", PIP_NO_INPUT: "1" }
    });
    await root.remove("/run/requirements.txt");
    await exposeToSystem(root, venvPrograms);
  }
};
async function exposeToSystem(root, venvPrograms) {
  for (const name of await root.list(`${virtualEnv}/bin`)) {
    const isNew = !venvPrograms.includes(name) && name !== "__pycache__";
    if (isNew) await root.symlink(`${virtualEnv}/bin/${name}`, `/usr/local/bin/${name}`);
  }
  const modules = (await root.list(`${virtualEnv}/lib`)).map((python) => `${virtualEnv}/lib/${python}/site-packages`);
  await root.write("/usr/lib/python3/dist-packages/opt-pip.pth", lines(...modules));
}
__name(exposeToSystem, "exposeToSystem");
function pipPlugin(name, description) {
  return {
    name,
    schema: section(description, {
      packages: nonEmptyListOf(
        "Lines of a requirements file, such as `awscli` or `six==1.17.0 --hash=sha256:\u2026`.",
        matching(/^[^\s#-][^\r\n]*$/, "write one requirement; put pip's options in /etc/pip.conf with file_copy")
      ),
      build_tools: flag("Installs `build-essential` and `python3-dev`, for packages that come without a wheel.", true)
    }),
    tasks: [installPythonPackages],
    plan(draft, { packages, build_tools }) {
      for (const [index, requirement] of packages?.entries() ?? []) {
        if (!/\b(http|ftp|git):\/\//.test(requirement) || /#sha256=|--hash[= ]/.test(requirement)) continue;
        draft.error(
          ["plugins", name, "packages", index],
          "this package would be downloaded unverified, and installed as root",
          "use https, or end the URL with #sha256=\u2026"
        );
      }
      if (build_tools) draft.image.packages.push("build-essential", "python3-dev");
      if (packages) draft.add(installPythonPackages);
      else draft.image.packages.push("python3-pip", "python3-venv");
    }
  };
}
__name(pipPlugin, "pipPlugin");

// src/manifest/plugins/pip_install/index.ts
var pipInstall = pipPlugin("pip_install", "The same as `pip3_install`: Python 2 is gone.");

// src/manifest/plugins/pip3_install/index.ts
var pip3Install = pipPlugin(
  "pip3_install",
  "Installs Python packages in `/opt/pip`. Their programs are on PATH, and the system's Python can import them."
);

// src/manifest/plugins/prebootstrapped/index.ts
import { join as join15 } from "node:path";

// src/manifest/tasks/packages/install.ts
import { basename as basename7 } from "node:path";

// src/debian/lock/format.ts
var lockFormat = 1;
function formatLock({ resolved, request, indirect, packages, superseded }) {
  const block = /* @__PURE__ */ __name((items) => items.map((item, index) => `    ${item}${index < items.length - 1 ? "," : ""}`), "block");
  const listed = /* @__PURE__ */ __name((some) => block(some.map((each) => JSON.stringify(each))), "listed");
  return lines(
    ...["{", `  "format": ${lockFormat},`, `  "resolved": "${resolved}",`],
    ...[
      '  "request": {',
      ...block(Object.entries(request).map(([topic, words]) => `"${topic}": ${JSON.stringify(words)}`)),
      "  },"
    ],
    `  "indirect": ${JSON.stringify(indirect)},`,
    ...['  "packages": [', ...listed(packages), "  ],"],
    ...['  "superseded": [', ...listed(superseded), "  ]", "}"]
  );
}
__name(formatLock, "formatLock");
var fieldForms = {
  name: /^[a-z\d][a-z\d+.-]*$/i,
  version: /^[\w.+:~-]+$/,
  architecture: /^[a-z\d-]+$/,
  sha256: /^[\da-f]{64}$/,
  source: /^\S+$/,
  file: /^(?!(.*\/)?\.\.\/)\S+$/
};
function parseLock(text2, file, fix2) {
  const refuse = /* @__PURE__ */ __name((problem, line = 1) => InputError.of(problem, fix2, { file, line, column: 1 }), "refuse");
  let lock;
  try {
    lock = JSON.parse(text2);
  } catch (error) {
    throw refuse(`the lock is not JSON: ${messageOf(error)}`);
  }
  if (!isRecord(lock) || typeof lock.format !== "number") throw refuse("this is not a lock of bootstrap-vz");
  if (lock.format !== lockFormat) {
    const problem = `the lock has format ${lock.format}, and this version reads format ${lockFormat}`;
    throw InputError.of(problem, "upgrade bootstrap-vz", { file, line: 1, column: 1 });
  }
  const { resolved, request, indirect, packages, superseded } = lock;
  const hasRequest = isRecord(request) && [...Object.values(request), indirect].every(Array.isArray);
  if (!(Date.parse(String(resolved)) >= 0) || !hasRequest || !Array.isArray(packages) || !Array.isArray(superseded)) {
    throw refuse("the lock lacks its time, its request or its packages");
  }
  if (Date.parse(String(resolved)) > Date.now() + dayMs) throw refuse(`the lock is dated ${resolved}, in the future`);
  for (const entry of [...packages, ...superseded]) {
    const fields = isRecord(entry) ? entry : {};
    const [faulty] = Object.entries(fieldForms).find(
      ([field, form]) => typeof fields[field] !== "string" || !form.test(fields[field])
    ) ?? (typeof fields.size === "number" ? [] : ["size"]);
    const line = text2.split("\n").findIndex((each) => each.includes(`"${fields.name}",`) && each.includes("sha256")) + 1;
    if (faulty) throw refuse(`the ${faulty} of the package ${fields.name} is not valid`, line || 1);
  }
  const checked = lock;
  const ids = checked.packages.map(({ name, architecture }) => `${name}:${architecture}`);
  const doubled = ids.find((id2, index) => ids.indexOf(id2) !== index);
  if (doubled) throw refuse(`the lock lists ${doubled} twice`);
  const missing = unlistedRequests(checked).filter((entry) => !checked.indirect.includes(entry));
  if (missing.length > 0) throw refuse(`the lock lacks ${missing.join(", ")}, which its request names`);
  return checked;
}
__name(parseLock, "parseLock");
function unlistedRequests({ request, packages }) {
  const names = new Set(packages.map(({ name }) => name));
  return (request.install ?? []).filter((entry) => !names.has(parsePackageRequest(entry)?.name ?? ""));
}
__name(unlistedRequests, "unlistedRequests");
function requestChanges(locked, now) {
  return [.../* @__PURE__ */ new Set([...Object.keys(now), ...Object.keys(locked)])].flatMap((topic) => {
    const [before = [], after = []] = [locked[topic], now[topic]];
    const added = after.filter((word3) => !before.includes(word3));
    const dropped = before.filter((word3) => !after.includes(word3));
    const parts = [
      ...added.length > 0 ? [`now has ${added.join(", ")}`] : [],
      ...dropped.length > 0 ? [`no longer has ${dropped.join(", ")}`] : []
    ];
    return parts.length > 0 ? [`${topic} ${parts.join(" and ")}`] : [];
  });
}
__name(requestChanges, "requestChanges");

// src/manifest/lock.ts
import { basename as basename6, extname } from "node:path";

// src/manifest/inputs.ts
import { stat as stat4 } from "node:fs/promises";
import { dirname as dirname2, resolve as resolve2 } from "node:path";
function namedFiles({ files, effective, expanded }, request) {
  const install2 = valueAt(expanded, ["packages", "install"]);
  const localDebs = (Array.isArray(install2) ? install2 : []).flatMap((entry, index) => {
    if (typeof entry !== "string" || !isLocalDeb(entry)) return [];
    const path = ["packages", "install", index];
    const template = String(valueAt(effective, path));
    const written = template.startsWith("{manifest_dir}") ? template : entry;
    return { path, written, absolute: movedFile(request, entry) };
  });
  return [...files, ...localDebs];
}
__name(namedFiles, "namedFiles");
async function addNamedFiles(inputs, named, request, findings) {
  const directory5 = manifestDirectory(request);
  for (const { path, written, absolute } of named) {
    if (!await mayExist(absolute)) findings.missingFile(path, written, absolute);
    inputs.addFiles([written.startsWith("{") ? inputFile(directory5, absolute) : { path: absolute, name: written }]);
  }
}
__name(addNamedFiles, "addNamedFiles");
function manifestDirectory({ workingDirectory, file }) {
  return dirname2(resolve2(workingDirectory, file));
}
__name(manifestDirectory, "manifestDirectory");
async function mayExist(path) {
  try {
    await stat4(path);
    return true;
  } catch (error) {
    return hasCode(error, "EACCES");
  }
}
__name(mayExist, "mayExist");

// src/manifest/lock.ts
function lockBeside(manifest) {
  return `${manifest.slice(0, manifest.length - extname(manifest).length)}.lock.json`;
}
__name(lockBeside, "lockBeside");
function remedy({ file, overrides: overrides2, lock }) {
  const elsewhere = lock && lock.file !== lockBeside(file) ? ["--lock", lock.file] : [];
  return `run ${shellJoin(["bootstrap-vz", "lock", ...elsewhere, file])}${overrides2.length > 0 ? " with the same --set" : ""}, or build with --no-lock`;
}
__name(remedy, "remedy");
function lockOf(request) {
  return request.lock && parseLock(request.lock.text, request.lock.file, remedy(request));
}
__name(lockOf, "lockOf");
async function summarizeRequest(planned, hidden) {
  const { manifest, image } = planned;
  const { release, tool: tool2, minimal, include, exclude, install: install2, remove, standard, recommends, suggests } = packageSelectionOf(planned);
  const mirrors = [image.mirrors.main, image.mirrors.security].map((url2) => sourceName(url2));
  const sources = Object.values(sourceFilesOf(planned)).flat().filter(({ type }) => type === "deb");
  const pins = Object.values({ ...image.preferences, ...manifest.packages.preferences }).flat();
  const files = await Promise.all(
    install2.filter(isLocalDeb).map(async (path) => `${basename6(path)} ${await sha256OfFile(path)}`)
  );
  const topics = {
    release: [release.codename],
    alias: isAlias(manifest.system.release) ? [manifest.system.release] : [],
    architecture: architecturesOf(planned),
    options: [
      tool2,
      ...Object.entries({ minbase: minimal, standard, recommends, suggests }).flatMap(
        ([name, isOn]) => isOn ? name : []
      )
    ],
    include,
    exclude,
    install: install2.filter((entry) => !isLocalDeb(entry)),
    remove,
    files: [...files, ...manifest.packages.downloads.map(({ sha256 }) => sha256.toLowerCase())],
    sources: sources.map(
      ({ url: url2, suite, components }) => [...mirrors.includes(sourceName(url2)) ? [] : [sourceName(url2, hidden)], suite, ...components].join(" ")
    ),
    pins: pins.map((each) => `${each.package} ${each.pin} ${each["pin-priority"]}`)
  };
  return Object.fromEntries(
    Object.entries(topics).filter(([, words]) => words.length > 0).map(([topic, words]) => [topic, [...new Set(words)].sort()])
  );
}
__name(summarizeRequest, "summarizeRequest");
async function checkLock(lock, planned, request, secrets) {
  const hidden = { secrets, directory: manifestDirectory(request) };
  const changes = requestChanges(lock.request, await summarizeRequest(planned, hidden));
  if (changes.length === 0) return;
  const at5 = { file: request.lock?.file ?? "", line: 1, column: 1 };
  throw InputError.of(`the lock no longer fits ${request.file}: ${changes.join("; ")}`, remedy(request), at5);
}
__name(checkLock, "checkLock");

// src/manifest/tasks/packages/write-lock.ts
var fileNameOf3 = /* @__PURE__ */ __name(({ manifest }) => `${manifest.name}.built.lock.json`, "fileNameOf");
var writeLock = {
  name: "write-lock",
  description: "Writing the lock of the installed packages",
  phase: "cleaning",
  successors: /* @__PURE__ */ __name(() => [writeInventory], "successors"),
  outputs: /* @__PURE__ */ __name((planned) => [fileNameOf3(planned)], "outputs"),
  async run(context) {
    const { workspace, input } = context;
    if (input.lock) warnOfDrift(context, input.lock);
    const text2 = formatLock(input.lock ?? await newLock(context));
    await deliverText(workspace, fileNameOf3(context), text2, { kind: "lock", format: "json" });
  }
};
async function newLock(context) {
  const { resolution, archives, selection } = context.state.get(packagingSlot);
  const hidden = hiddenPartsOf(context);
  const lock = {
    resolved: context.input.startedAt.toISOString().replace(/\.\d+/, ""),
    request: await summarizeRequest(context, hidden),
    ...lockedPackages(resolution, archiveUrls(archives), selection.remove, hidden)
  };
  return { ...lock, indirect: unlistedRequests(lock) };
}
__name(newLock, "newLock");
function warnOfDrift({ state, log }, { packages, request }) {
  const locked = new Set(packages.map(({ name, version }) => `${name} ${version}`));
  const others = (state.find(inventorySlot)?.packages ?? []).map(({ name, version }) => `${name} ${version}`).filter((each) => !locked.has(each));
  if (others.length > (request.files?.length ?? 0)) {
    log.warn(
      `The image has packages that the lock does not hold: ${others.join(", ")}
  fix: list them under packages.install`
    );
  }
}
__name(warnOfDrift, "warnOfDrift");

// src/manifest/tasks/packages/install.ts
var [platform, kernel, updates] = [stageTask("platform"), stageTask("kernel"), stageTask("updates")];
var installPlatform = {
  ...platform,
  name: "install-platform",
  description: "Installing the platform's packages",
  predecessors: /* @__PURE__ */ __name(() => [applySettings], "predecessors"),
  layer: "platform",
  async run(context) {
    await platform.run(context);
    await compiledLocale(context);
  }
};
var installKernel = {
  ...kernel,
  name: "install-kernel",
  description: "Installing the kernel and making its initramfs",
  predecessors: /* @__PURE__ */ __name(() => [installPlatform], "predecessors"),
  layer: "kernel",
  cacheInputs: /* @__PURE__ */ __name((context) => ({ ...kernel.cacheInputs(context), ...initramfsInputs(context) }), "cacheInputs"),
  async run(context) {
    await kernel.run(context);
    await deferInitiatorName(context);
    await allFinished([makeMissingInitramfs(context), compileQueuedBytecode(context.root)]);
  }
};
var installUpdates = {
  ...updates,
  name: "install-updates",
  description: "Installing the other updates",
  predecessors: /* @__PURE__ */ __name(() => [installKernel], "predecessors"),
  layer: "updates",
  async run(context) {
    await updates.run(context);
    await allFinished([dropStaleInitramfs(context), compileQueuedBytecode(context.root)]);
  }
};
var installPackages = {
  name: "install-packages",
  description: "Installing packages",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [installUpdates], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [compileBytecode], "successors"),
  tools: fetcherTools,
  async cacheInputs(context) {
    const { selection, resolution, setup } = context.state.get(packagingSlot);
    const inBase = new Set(resolution.base.map(packageIdOf));
    return {
      packages: checksumsByName(resolution.all),
      manual: resolution.requested.filter((id2) => !inBase.has(id2)).sort(),
      files: Object.fromEntries(await Promise.all(selection.install.filter(isLocalDeb).map(describeDeb))),
      remove: selection.remove,
      architectures: setup.archive.architectures
    };
  },
  async run(context) {
    await compiledLocale(context);
    await installRest(context);
    await deferInitiatorName(context);
    await adoptMountPoints(context);
    await context.state.get(packagingSlot).fetcher.finish();
  }
};
var buildInitramfs = {
  name: "build-initramfs",
  description: "Making the initramfs again if the packages have outdated it",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [generateLocale], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [writeAptConfiguration], "successors"),
  concurrent: true,
  cacheInputs: initramfsInputs,
  async run(context) {
    await dropStaleInitramfs(context);
    await makeMissingInitramfs(context);
  }
};
async function describeDeb(path, index) {
  return [`${basename7(path)}${index > 0 ? ` (${index + 1})` : ""}`, await sha256OfFile(path)];
}
__name(describeDeb, "describeDeb");
var alwaysPlanned = [
  checkArchitecture,
  resolvePackages,
  mountVirtualFilesystemsTask,
  applySettings,
  installPackages,
  compileBytecode,
  generateLocale,
  writeAptConfiguration,
  cleanApt,
  writeLock,
  unmountVirtualFilesystemsTask
];
var kernelTasks = [installPlatform, installKernel, installUpdates, buildInitramfs];
var packageTasks = [...alwaysPlanned, bootstrap, ...kernelTasks, updatePackageLists];
function planPackages(draft) {
  const { layer: _, ...bootstrapWithoutLayer } = bootstrap;
  draft.add(...alwaysPlanned, draft.manifest.bootstrapper.tarball ? bootstrap : bootstrapWithoutLayer);
  if (draft.image.kernel) draft.add(...kernelTasks);
}
__name(planPackages, "planPackages");
function planKernelStages(draft) {
  if (![installPlatform, installPackages, buildInitramfs].every(draft.has)) draft.remove(installKernel, installUpdates);
}
__name(planKernelStages, "planKernelStages");

// src/manifest/plugins/prebootstrapped/index.ts
var settings14 = pluginSettings("prebootstrapped");
var fix = "remove the plugin's image or folder, and the next build saves a new system";
var formatFile = "/.prebootstrapped-format";
var format = "1";
var tarballName = /* @__PURE__ */ __name((image) => `${image}.prebootstrapped.tar.zst`, "tarballName");
var saveSystem = {
  name: "save-system",
  description: "Saving the installed system",
  phase: "package-installation",
  predecessors: /* @__PURE__ */ __name(() => [buildInitramfs], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [writeAptConfiguration], "successors"),
  alwaysRuns: true,
  outputs: /* @__PURE__ */ __name(({ manifest }) => [tarballName(manifest.name)], "outputs"),
  tools: layerTools,
  async run(context) {
    const { host, root, workspace, manifest, signal, log } = context;
    const tarFile = join15(workspace.scratch, "prebootstrapped.tar");
    await root.write(formatFile, lines(format));
    const [before, after] = [await Snapshot.take(context, []), await Snapshot.take(context)];
    const leftOut = ["", ...await partitionMountPoints(root)].map((path2) => `${path2}/lost+found`);
    const index = await packLayer(context, { before, after, tarFile, leftOut });
    await root.remove(formatFile);
    await compressLayer(host, tarFile, index, `${tarFile}.zst`, signal);
    const name = tarballName(manifest.name);
    const { path } = await workspace.deliver(`${tarFile}.zst`, name, { kind: "archive", format: "tar.zst" });
    log.info(`To start from this system, set plugins.prebootstrapped.image to ${path}`);
  }
};
var restoreSystem = {
  name: "restore-system",
  description: "Starting from the saved system",
  phase: "os-installation",
  tools: layerTools,
  async run(context) {
    const { host, root } = context;
    const { image = "", folder } = settings14(context);
    if (folder !== void 0) await copyTree(host, folder, root.directory);
    else await trackGeneratedKeys(context, () => unpackSystem(context, image));
    await checkAndRemoveFormatFile(root, folder ?? image);
    await checkReleaseAndArchitecture(context, folder ?? image);
    await writeDpkgOptions(root, context.image.dpkgOptions);
  }
};
async function unpackSystem(context, tarball) {
  const isSound = (await context.host.attempt(["zstd", "--quiet", "--test", "--format=zstd", tarball])).status === 0;
  if (isSound) await applyLayer(context, tarball, await readIndex(tarball));
  if (await context.root.exists(formatFile)) return;
  throw new BuildError(`${tarball} is not a tarball that this plugin saved, or is damaged`, { fix });
}
__name(unpackSystem, "unpackSystem");
async function checkAndRemoveFormatFile(root, saved) {
  const found = (await root.readIfExists(formatFile))?.trim() ?? format;
  if (found !== format) {
    throw new BuildError(`${saved} was saved in format ${found}, and this version reads format ${format}`, { fix });
  }
  await root.remove(formatFile);
}
__name(checkAndRemoveFormatFile, "checkAndRemoveFormatFile");
async function checkReleaseAndArchitecture(context, saved) {
  const { root, image } = context;
  if (!await root.exists("/usr/bin/dpkg") || !await root.exists("/etc/os-release")) {
    throw new BuildError(`${saved} holds no Debian system`, { fix });
  }
  const { codename } = image.release;
  const named = /^VERSION_CODENAME=(\w+)/m.exec(await root.read("/etc/os-release"))?.[1];
  const release = codename === "sid" ? codename : named ?? codename;
  const found = `${release} on ${await root.output(["dpkg", "--print-architecture"])}`;
  const wanted = `${codename} on ${architecturesOf(context)[0]}`;
  if (found !== wanted) throw new BuildError(`${saved} holds ${found}, but the image is ${wanted}`, { fix });
}
__name(checkReleaseAndArchitecture, "checkReleaseAndArchitecture");
var prebootstrapped = {
  name: "prebootstrapped",
  schema: section("Saves the installed system as a tarball or, with `image` or `folder`, starts from a saved one.", {
    image: inputPath("A tarball that this plugin saved.", "working-directory"),
    folder: inputPath("A directory with a root filesystem.", "working-directory"),
    snapshot: text("Not read: the cache does the work of an EBS snapshot.")
  }),
  tasks: [saveSystem, restoreSystem],
  plan(draft, { image, folder, snapshot }) {
    const at5 = /* @__PURE__ */ __name((key) => ["plugins", "prebootstrapped", key], "at");
    if (snapshot !== void 0) {
      const problem = "the snapshot is not read; the build takes the installed system from its cache instead";
      draft.warn(at5("snapshot"), problem, "remove the plugin, or remove snapshot to save a tarball for image");
    }
    if (image !== void 0 && folder !== void 0) {
      draft.error(at5("folder"), "image and folder exclude each other", "keep one of them");
    }
    if (image === void 0 && folder === void 0) {
      if (snapshot === void 0) draft.add(saveSystem);
      return;
    }
    if (draft.manifest.bootstrapper.tool !== "auto") {
      draft.warn(["bootstrapper", "tool"], "nothing is bootstrapped when a saved system is used", "remove tool");
    }
    draft.replace(bootstrap, restoreSystem);
    draft.remove(installPlatform);
  }
};

// src/manifest/plugins/puppet/tasks.ts
import { readdir as readdir3 } from "node:fs/promises";
import { join as join16 } from "node:path";

// src/manifest/plugins/puppet/run.ts
var vendorDirectory = "/opt/puppetlabs/puppet/bin";
var metadataBlockerFile = "/run/no-metadata.rb";
var metadataBlocker = String.raw`require "net/http"
class Net::HTTP
  alias_method :connect_anywhere, :connect
  def connect
    is_metadata = address =~ /\A(169\.254\.169\.254|fd00:ec2::254|metadata(\.google\.internal)?\.?)\z/i
    raise Errno::EHOSTUNREACH, "the build host's metadata service is closed to Puppet" if is_metadata
    connect_anywhere
  end
  private :connect, :connect_anywhere
end
`;
function isVendorsPuppet(root) {
  return root.exists(`${vendorDirectory}/puppet`);
}
__name(isVendorsPuppet, "isVendorsPuppet");
async function runPuppet(root, args, okStatuses = [0]) {
  const directory5 = await isVendorsPuppet(root) ? vendorDirectory : "/usr/bin";
  const env = await blockMetadataService(root, `${directory5}/facter`);
  const argv = [`${directory5}/puppet`, ...args, "--color=false"];
  const finished = await root.attempt(["sh", "-c", 'exec "$@" >&2', "sh", ...argv], { env });
  if (!okStatuses.includes(finished.status)) throw new CommandError(argv, finished);
}
__name(runPuppet, "runPuppet");
async function blockMetadataService(root, facter) {
  await root.write(metadataBlockerFile, metadataBlocker);
  const isNative = (await root.output([facter, "--version"])).startsWith("3.");
  return { RUBYOPT: `-r${metadataBlockerFile}`, ...isNative && { FACTER_virtual: "chroot" } };
}
__name(blockMetadataService, "blockMetadataService");

// src/manifest/plugins/puppet/tasks.ts
var settings15 = pluginSettings("puppet");
var installPuppetModules = {
  name: "install-puppet-modules",
  description: "Installing Puppet modules",
  phase: "user-modification",
  packages: ["ca-certificates"],
  async run(context) {
    const { root } = context;
    const { install_modules = [], forge_url } = settings15(context);
    const forge = forge_url === void 0 ? [] : [`--module_repository=${forge_url}`];
    for (const [name, version] of install_modules) {
      const pinned = version === void 0 ? [] : [`--version=${version}`];
      await runPuppet(root, ["module", "install", "--force", ...forge, ...pinned, name]);
    }
  }
};
var copyPuppetAssets = {
  name: "copy-puppet-assets",
  description: "Copying Puppet's configuration",
  phase: "user-modification",
  predecessors: /* @__PURE__ */ __name(() => [installPuppetModules], "predecessors"),
  async run(context) {
    const { root } = context;
    const { assets = "" } = settings15(context);
    if (await isVendorsPuppet(root)) return copyIntoImage(root, assets, "/etc/puppetlabs");
    for (const name of await readdir3(assets)) {
      await copyIntoImage(root, join16(assets, name), name === "puppet" ? "/etc/puppet" : `/etc/puppet/${name}`);
    }
  }
};
var applyPuppetManifest = {
  name: "apply-puppet-manifest",
  description: "Applying the Puppet manifest",
  phase: "user-modification",
  predecessors: /* @__PURE__ */ __name(() => [copyPuppetAssets], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [copyFiles], "successors"),
  async run(context) {
    const { root } = context;
    const directory5 = "/run/puppet-apply";
    await copyIntoImage(root, settings15(context).manifest ?? "", `${directory5}/site.pp`);
    const paths = [`--vardir=${directory5}/var`, `--ssldir=${directory5}/ssl`, `${directory5}/site.pp`];
    await runPuppet(root, ["apply", "--detailed-exitcodes", ...paths], [0, 2]);
    await root.remove(directory5);
  }
};
var enablePuppetAgent = {
  name: "enable-puppet-agent",
  description: "Starting the Puppet agent at boot",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => enableUnit(root, "puppet.service"), "run")
};

// src/manifest/plugins/puppet/index.ts
var puppet = {
  name: "puppet",
  schema: section("Installs the Puppet agent with modules and configuration, and applies a manifest in the image.", {
    assets: inputPath(
      "A directory laid out like `/etc/puppetlabs`. For the distribution's agent it goes to `/etc/puppet`."
    ),
    manifest: inputPath("A file for `puppet apply`."),
    install_modules: nonEmptyListOf(
      "Modules from the Forge, each as `[name]` or `[name, version]`. Their dependencies do not follow.",
      {
        type: "array",
        minItems: 1,
        maxItems: 2,
        items: { type: "string", pattern: "^[^-]" },
        "x-fix": "write [puppetlabs-stdlib] or [puppetlabs-stdlib, 9.7.0]"
      }
    ),
    forge_url: text("Another Forge for `install_modules`.", {
      pattern: "^(https://\\S+|http://(localhost|127\\.0\\.0\\.1)(:\\d+)?(/\\S*)?)$",
      "x-fix": "write an https URL; modules are not signed, so plain http is only for this host"
    }),
    enable_agent: flag("Starts the agent at boot.", false),
    package: { ...packageNameSchema, description: "The agent's package, such as `openvox-agent`." },
    repository: repositorySchema("A vendor's repository to take the agent from, instead of the distribution's.")
  }),
  tasks: [installPuppetModules, copyPuppetAssets, applyPuppetManifest, enablePuppetAgent],
  plan(draft, { assets, manifest, install_modules, forge_url, enable_agent, package: name, repository }) {
    if (repository) addRepository(draft, "puppet", repository);
    draft.image.packages.push(
      name ?? (repository || atLeast(draft.image.release, "bookworm") ? "puppet-agent" : "puppet")
    );
    if (install_modules) draft.add(installPuppetModules);
    else if (forge_url) {
      draft.warn(["plugins", "puppet", "forge_url"], "forge_url is not used without install_modules", "remove it");
    }
    if (assets) draft.add(copyPuppetAssets);
    if (manifest) draft.add(applyPuppetManifest, updatePackageLists);
    if (enable_agent) draft.add(enablePuppetAgent);
  }
};

// src/manifest/plugins/raw_write/index.ts
import { copyFile as copyFile3, stat as stat5 } from "node:fs/promises";
import { join as join17 } from "node:path";
var settings16 = pluginSettings("raw_write");
var mbrTable = { start: 440, end: 512 };
var gptSectors = 33;
var collectedFile = /* @__PURE__ */ __name(({ workspace }, index) => join17(workspace.scratch, `raw-write-${index}`), "collectedFile");
var fetchRawFiles = fetchTask("fetch-raw-files", (planned) => settings16(planned).writes);
var collectRawFiles = {
  name: "collect-raw-files",
  description: "Taking files out of the image for raw writes",
  phase: "volume-unmounting",
  successors: /* @__PURE__ */ __name(() => [unmountVolume], "successors"),
  async run(context) {
    const { root } = context;
    for (const [index, { image_path }] of settings16(context).writes.entries()) {
      if (image_path === void 0) continue;
      if (!await root.exists(image_path)) {
        throw new BuildError(`the image has no ${image_path}`, { fix: "install the package that brings it" });
      }
      await copyFile3(await root.resolve(image_path), collectedFile(context, index));
    }
  }
};
var writeRawFiles = {
  name: "write-raw-files",
  description: "Writing files straight to the disk",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVolume, zeroFreeBlocks], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [rewriteDisk, bootTest, detachVolume], "successors"),
  async run(context) {
    const { layout, device, partitions } = context.state.get(volumeSlot);
    for (const [index, write] of settings16(context).writes.entries()) {
      const file = write.image_path === void 0 ? hostPathOf(context, write) : collectedFile(context, index);
      const offset = Number(write.offset.replace(/s$/, "")) * (write.offset.endsWith("s") ? layout.sectorSize : 1);
      const partition2 = layout.partitions.find(({ name }) => name === write.partition);
      const target = partitions.find(({ name }) => name === write.partition)?.device ?? device;
      if (!partition2) refuseOverlap(layout, offset, offset + (await stat5(file)).size);
      await writeRaw(target, file, offset, (partition2 ?? layout).bytes);
    }
  }
};
function refuseOverlap({ table: table2, partitions, bytes, sectorSize: sectorSize2 }, start, end) {
  const gptBytes = table2 === "gpt" ? gptSectors * sectorSize2 : 0;
  const occupied = [
    ...partitions.map(({ name, start: start2, bytes: bytes2 }) => ({ what: `the ${name} partition`, start: start2, end: start2 + bytes2 })),
    { what: "the partition table", start: mbrTable.start, end: mbrTable.end + gptBytes },
    { what: "the partition table's copy", start: bytes - gptBytes, end: bytes }
  ];
  const hit = occupied.find((range) => Math.max(start, range.start) < Math.min(end, range.end));
  if (!hit) return;
  const problem = `a raw write to bytes ${start} to ${end} would damage ${hit.what} (${hit.start} to ${hit.end})`;
  throw new BuildError(problem, { fix: "change the offset, or set partition if the write is meant to go into one" });
}
__name(refuseOverlap, "refuseOverlap");
function checkWrite(draft, index, write) {
  const at5 = ["plugins", "raw_write", "writes", index];
  checkSource(draft, at5, write, ["src", "url", "image_path"]);
  if (write.image_path !== void 0 && write.sha256 !== void 0) {
    draft.error([...at5, "sha256"], "sha256 is for src and url", "remove it");
  }
  const names = draft.image.partitions.map(({ name }) => name);
  if (write.partition !== void 0 && !names.includes(write.partition)) {
    draft.error([...at5, "partition"], `there is no partition ${write.partition}`, `write one of ${names.join(", ")}`);
  }
}
__name(checkWrite, "checkWrite");
var rawWrite = {
  name: "raw_write",
  schema: section(
    "Writes files, such as firmware, at an offset of the finished disk or of one of its partitions.",
    {
      writes: nonEmptyListOf(
        "What to write, in this order.",
        listItem({
          ...sourceProperties,
          image_path: text("A file of the image to write instead.", { minLength: 1 }),
          partition: text("The partition to write into. Without it, the write may touch no partition and no table."),
          offset: matching(/^(0|[1-9]\d{0,14}|0x[0-9a-fA-F]{1,12})s?$/, "write a number such as 32768, 0x8000 or 64s", {
            description: "In bytes, or in sectors with the suffix `s`.",
            default: "0"
          })
        })
      )
    },
    { required: ["writes"] }
  ),
  tasks: [fetchRawFiles, collectRawFiles, writeRawFiles],
  plan(draft, { writes }) {
    if (draft.image.partitions.length === 0) {
      const problem = `provider ${draft.manifest.provider.name} makes no disk to write to`;
      draft.error(["plugins", "raw_write"], problem, "use file_copy, or another provider");
      return;
    }
    for (const [index, write] of writes.entries()) checkWrite(draft, index, write);
    if (writes.some(({ sha256 }) => sha256)) draft.add(fetchRawFiles);
    if (writes.some(({ image_path }) => image_path)) draft.add(collectRawFiles);
    draft.add(writeRawFiles);
  }
};

// src/manifest/plugins/root_password/index.ts
var settings17 = pluginSettings("root_password");
var setRootPassword = {
  name: "set-root-password",
  description: "Setting root's password",
  phase: "system-modification",
  packages: ["passwd"],
  run(context) {
    const { password, "password-crypted": hash = "" } = settings17(context);
    return setPassword(context.root, "root", password ?? hash, { hashed: password === void 0 });
  }
};
var rootPassword = {
  name: "root_password",
  schema: section("Sets root's password, and lets root log in with it over SSH.", {
    password: { ...passwordSchema, description: "The password in plain text." },
    "password-crypted": {
      ...passwordSchema,
      description: "Its hash, as in /etc/shadow.",
      pattern: "^[^\\s:]+$",
      "x-fix": "write what `openssl passwd -6` prints"
    }
  }),
  tasks: [setRootPassword, permitRootLogin],
  plan(draft, { password, "password-crypted": hash }) {
    if (password === void 0 === (hash === void 0)) {
      const problem = "root_password needs exactly one of password and password-crypted";
      draft.error(["plugins", "root_password"], problem, "write password-crypted alone, or else password");
    }
    draft.add(setRootPassword, permitRootLogin);
    draft.remove(disableSshPasswords, forbidRootLogin);
  }
};

// src/manifest/plugins/salt/index.ts
import { stringify as stringify2 } from "./vendor/yaml.js";
var settings18 = pluginSettings("salt");
var vendor2 = {
  url: "https://packages.broadcom.com/artifactory/saltproject-deb",
  suite: "stable",
  key_url: "https://packages.broadcom.com/artifactory/api/security/keypair/SaltProjectKey/public"
};
function releasedVersionOf({ version }) {
  return version?.match(/^v?(\d{4}(?:\.\d+)*)$/)?.[1];
}
__name(releasedVersionOf, "releasedVersionOf");
var yamlOf = /* @__PURE__ */ __name((data) => stringify2(data, { version: "1.1", defaultStringType: "QUOTE_DOUBLE" }), "yamlOf");
var configureSalt = {
  name: "configure-salt",
  description: "Configuring the Salt minion",
  phase: "system-modification",
  packages: ["salt-minion"],
  async run(context) {
    const { root } = context;
    const { master, grains } = settings18(context);
    const version = releasedVersionOf(settings18(context));
    if (version) await checkPinned(root, "salt-minion", version);
    if (master) await root.write("/etc/salt/minion.d/master.conf", yamlOf({ master }));
    if (grains) await root.write("/etc/salt/grains", yamlOf(grains));
  }
};
var forgetMinionIdentity = {
  name: "forget-minion-identity",
  description: "Leaving the minion's name and key to the first boot",
  phase: "system-cleaning",
  async run({ root }) {
    await root.remove("/etc/salt/minion_id");
    await root.empty("/etc/salt/pki/minion", /^minion\.(pem|pub)$/);
  }
};
function checkInstallSource(draft, salt2) {
  const at5 = /* @__PURE__ */ __name((key) => ["plugins", "salt", key], "at");
  const version = releasedVersionOf(salt2);
  if (salt2.version !== void 0 && !version) {
    draft.refuse(at5("version"), "only released versions of Salt have signed packages", "write one such as 3007.1");
  } else if (salt2.install_source === "git" && version) {
    draft.warn(at5("install_source"), `Salt ${version} comes from its signed package, not from git`, "write stable");
  } else if (salt2.install_source !== "stable") {
    draft.refuse(at5("install_source"), `Salt has no signed ${salt2.install_source} packages`, "write stable");
  }
}
__name(checkInstallSource, "checkInstallSource");
var salt = {
  name: "salt",
  schema: section("Installs the Salt minion, which starts at the first boot.", {
    install_source: {
      description: "`git` is accepted with a released `version`, and installs its package. `daily` is gone.",
      enum: ["stable", "daily", "git"],
      default: "stable"
    },
    version: text("A release or a series to stay on, such as `3007.1` or `3006`."),
    master: { ...hostSchema, description: "The address of the Salt master." },
    grains: mapOf("Grains for `/etc/salt/grains`.", { type: "string" }),
    repository: repositorySchema("Where the package comes from. The default is the Salt project's repository.")
  }),
  tasks: [configureSalt, forgetMinionIdentity],
  plan(draft, chosen) {
    checkInstallSource(draft, chosen);
    addRepository(draft, "salt", chosen.repository, vendor2);
    const version = releasedVersionOf(chosen);
    if (version) pinVersion(draft, "salt", "salt-*", version);
    draft.add(configureSalt, forgetMinionIdentity);
  }
};

// src/manifest/plugins/tmpfs_workspace/index.ts
import { mkdir as mkdir6 } from "node:fs/promises";
var settings19 = pluginSettings("tmpfs_workspace");
var mountTmpfsWorkspace = {
  name: "mount-tmpfs-workspace",
  description: "Moving the scratch directory into memory",
  phase: "validation",
  tools: [tool("mount")],
  async run(context) {
    const { host, workspace, root } = context;
    const options = `mode=700,size=${settings19(context).size ?? "50%"}`;
    await host.exec(["mount", "--types", "tmpfs", "--options", options, "tmpfs", workspace.scratch]);
    await mkdir6(root.directory, { mode: 493 });
  }
};
var tmpfsWorkspace = {
  name: "tmpfs_workspace",
  schema: section(
    "Builds in memory. Only the outputs are written to the workspace.",
    {
      size: text("The most memory to use. The default is half of it.", { "x-size": true })
    },
    { "x-lenient": true }
  ),
  tasks: [mountTmpfsWorkspace],
  plan: /* @__PURE__ */ __name((draft) => draft.add(mountTmpfsWorkspace), "plan")
};

// src/manifest/plugins/unattended_upgrades/index.ts
var settings20 = pluginSettings("unattended_upgrades");
var scheduleUpgrades = {
  name: "schedule-upgrades",
  description: "Scheduling unattended upgrades",
  phase: "system-modification",
  packages: ["unattended-upgrades"],
  run(context) {
    const { update_interval, download_interval, upgrade_interval } = settings20(context);
    return context.root.write(
      "/etc/apt/apt.conf.d/20auto-upgrades",
      lines(
        'APT::Periodic::Enable "1";',
        `APT::Periodic::Update-Package-Lists "${update_interval}";`,
        `APT::Periodic::Download-Upgradeable-Packages "${download_interval}";`,
        `APT::Periodic::Unattended-Upgrade "${upgrade_interval}";`
      )
    );
  }
};
function daysBetween(events) {
  return integer(`Days between ${events}; 0 is never.`, { minimum: 0 });
}
__name(daysBetween, "daysBetween");
var unattendedUpgrades = {
  name: "unattended_upgrades",
  schema: section(
    "Has the running system install its own security updates.",
    {
      update_interval: daysBetween("updates of the package lists"),
      download_interval: daysBetween("downloads of upgradable packages"),
      upgrade_interval: daysBetween("upgrades")
    },
    { required: ["update_interval", "download_interval", "upgrade_interval"] }
  ),
  tasks: [scheduleUpgrades],
  plan: /* @__PURE__ */ __name((draft) => draft.add(scheduleUpgrades), "plan")
};

// src/manifest/plugins/vagrant/index.ts
import { link as link3, mkdir as mkdir7, writeFile as writeFile5 } from "node:fs/promises";
import { join as join18 } from "node:path";

// src/manifest/plugins/vagrant/box.ts
import { randomBytes } from "node:crypto";
var virtualboxDisk = "box-disk1.vmdk";
var boxFormats = {
  virtualbox: {
    backing: "vmdk",
    disk: virtualboxDisk,
    files: /* @__PURE__ */ __name((manifest) => ({
      "metadata.json": metadataOf(manifest, { provider: "virtualbox" }),
      "box.ovf": ovfOf(manifest),
      Vagrantfile: vagrantfileOf([
        `config.vm.base_mac = "080027${randomBytes(3).toString("hex").toUpperCase()}"`,
        ...manifest.system.boot_mode === "uefi" ? ['config.vm.provider("virtualbox") { |box| box.customize ["modifyvm", :id, "--firmware", "efi"] }'] : []
      ])
    }), "files")
  },
  libvirt: {
    backing: "qcow2",
    disk: "box.img",
    files: /* @__PURE__ */ __name((manifest) => ({
      "metadata.json": metadataOf(manifest, {
        provider: "libvirt",
        format: "qcow2",
        virtual_size: Math.ceil(layoutOf(manifest).bytes / GiB)
      }),
      Vagrantfile: vagrantfileOf([])
    }), "files")
  }
};
function metadataOf({ system }, fields) {
  return lines(JSON.stringify({ ...fields, architecture: system.architecture }));
}
__name(metadataOf, "metadataOf");
function vagrantfileOf(settings27) {
  return lines('Vagrant.configure("2") do |config|', ...settings27.map((setting) => `  ${setting}`), "end");
}
__name(vagrantfileOf, "vagrantfileOf");
function escapeXml(text2) {
  return text2.replace(/[<>&"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
__name(escapeXml, "escapeXml");
function ovfItem(properties) {
  const elements = Object.entries(properties).sort(([a], [b]) => a < b ? -1 : 1);
  return ["<Item>", ...elements.map(([name, value]) => `  <rasd:${name}>${value}</rasd:${name}>`), "</Item>"];
}
__name(ovfItem, "ovfItem");
var hardware = [
  { ElementName: "1 processor", ResourceType: 3, VirtualQuantity: 1 },
  { ElementName: "512 MiB of memory", ResourceType: 4, AllocationUnits: "MegaBytes", VirtualQuantity: 512 },
  { ElementName: "SATA controller", ResourceType: 20, ResourceSubType: "AHCI", Address: 0 },
  { ElementName: "Disk", ResourceType: 17, HostResource: "/disk/disk1", Parent: 3, AddressOnParent: 0 },
  {
    ElementName: "Ethernet",
    ResourceType: 10,
    ResourceSubType: "E1000",
    Connection: "NAT",
    AutomaticAllocation: "true"
  }
].flatMap((properties, index) => ovfItem({ ...properties, InstanceID: index + 1 }));
function ovfOf(manifest) {
  const name = escapeXml(manifest.name);
  const [osId, osType] = manifest.system.architecture === "i386" ? [95, "Debian"] : [96, "Debian_64"];
  const cim = "http://schemas.dmtf.org/wbem/wscim/1/cim-schema/2";
  return `<?xml version="1.0" encoding="UTF-8"?>
<Envelope ovf:version="1.0" xml:lang="en-US"
    xmlns="http://schemas.dmtf.org/ovf/envelope/1"
    xmlns:ovf="http://schemas.dmtf.org/ovf/envelope/1"
    xmlns:rasd="${cim}/CIM_ResourceAllocationSettingData"
    xmlns:vssd="${cim}/CIM_VirtualSystemSettingData">
  <References>
    <File ovf:id="file1" ovf:href="${virtualboxDisk}"/>
  </References>
  <DiskSection>
    <Info>The disk</Info>
    <Disk ovf:diskId="disk1" ovf:fileRef="file1" ovf:capacity="${layoutOf(manifest).bytes}"
        ovf:format="http://www.vmware.com/interfaces/specifications/vmdk.html#streamOptimized"/>
  </DiskSection>
  <NetworkSection>
    <Info>The network</Info>
    <Network ovf:name="NAT"/>
  </NetworkSection>
  <VirtualSystem ovf:id="${name}">
    <Info>The machine</Info>
    <OperatingSystemSection ovf:id="${osId}">
      <Info>Its operating system</Info>
      <Description>${osType}</Description>
    </OperatingSystemSection>
    <VirtualHardwareSection>
      <Info>Its hardware</Info>
      <System>
        <vssd:ElementName>Virtual Hardware Family</vssd:ElementName>
        <vssd:InstanceID>0</vssd:InstanceID>
        <vssd:VirtualSystemIdentifier>${name}</vssd:VirtualSystemIdentifier>
        <vssd:VirtualSystemType>virtualbox-2.2</vssd:VirtualSystemType>
      </System>
      ${hardware.join("\n      ")}
    </VirtualHardwareSection>
  </VirtualSystem>
</Envelope>
`;
}
__name(ovfOf, "ovfOf");

// src/manifest/plugins/vagrant/insecure-keys.ts
var insecureKeys = [
  "ssh-rsa AAAAB3NzaC1yc2EAAAABIwAAAQEA6NF8iallvQVp22WDkTkyrtvp9eWW6A8YVr+kz4TjGYe7gHzIw+niNltGEFHzD8+v1I2YJ6oXevct1YeS0o9HZyN1Q9qgCgzUFtdOKLv6IedplqoPkcmF0aYet2PkEDo3MlTBckFXPITAMzF8dJSIFo9D8HfdOV0IAdx4O7PtixWKn5y2hMNG0zQPyUecp4pzC6kivAIhyfHilFR61RGL+GPXQ2MWZWFYbAGjyiYJnAmCP3NOTd0jMZEnDkbUvxhMmBYSdETk1rRgm+R4LOzFUGaHqHDLKLX+FIPKcF96hrucXzcWyLbIbEgE98OHlnVYCzRdK8jlqm8tehUc9c9WhQ== vagrant insecure public key",
  "ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAIN1YdxBpNlzxDqfJyw/QKow1F+wvG9hXGoqiysfJOn5Y vagrant insecure public key"
];

// src/manifest/plugins/vagrant/index.ts
var settings21 = pluginSettings("vagrant");
function boxProviderOf(planned) {
  return settings21(planned).provider ?? (planned.manifest.provider.name === "kvm" ? "libvirt" : "virtualbox");
}
__name(boxProviderOf, "boxProviderOf");
var createVagrantUser = {
  name: "create-vagrant-user",
  description: "Creating the user vagrant",
  phase: "system-modification",
  predecessors: /* @__PURE__ */ __name(() => [createUsers], "predecessors"),
  // Vagrant shares folders by NFS or rsync where the guest additions are missing.
  packages: ["sudo", "nfs-common", "rsync"],
  async run({ root }) {
    await createAdministrator(root, "vagrant");
    await authorizeKeys(root, "vagrant", lines(...insecureKeys));
  }
};
var setVagrantRootPassword = {
  name: "set-vagrant-root-password",
  description: "Setting root's password to vagrant",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => setPassword(root, "root", "vagrant"), "run")
};
var streamDisk = {
  name: "stream-disk",
  description: "Choosing the vmdk format that OVF asks for",
  phase: "preparation",
  run: /* @__PURE__ */ __name(async ({ state }) => state.set(conversionArguments, ["-o", "subformat=streamOptimized"]), "run")
};
var boxName = /* @__PURE__ */ __name(({ manifest }) => `${manifest.name}.box`, "boxName");
var packBox = {
  name: "pack-box",
  description: "Packing the Vagrant box",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [convertImage], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [deliverImage], "successors"),
  tools: compressionTools("gz"),
  productName: boxName,
  async run(context) {
    const { host, manifest, workspace, state } = context;
    const format2 = boxFormats[boxProviderOf(context)];
    const files = format2.files(manifest);
    const directory5 = join18(workspace.scratch, "box");
    await mkdir7(directory5);
    for (const [name, text2] of Object.entries(files)) await writeFile5(join18(directory5, name), text2);
    await link3(state.get(imageFile).path, join18(directory5, format2.disk));
    const file = join18(workspace.scratch, "image.box");
    const members = [...Object.keys(files), format2.disk];
    await packReproducibly(host, { directory: directory5, file, members, time: archiveTime(host), compression: "gz" });
    await removeTree(directory5);
    await replaceImageFile(context, { path: file, kind: "box", format: "box", name: boxName(context) });
  }
};
var vagrant = {
  name: "vagrant",
  schema: section("Makes a Vagrant box instead of a disk, with the user `vagrant` and Vagrant's well-known keys.", {
    provider: {
      description: "`virtualbox` needs a vmdk and `libvirt` a qcow2. The default follows the manifest's provider.",
      enum: Object.keys(boxFormats)
    }
  }),
  tasks: [createVagrantUser, setVagrantRootPassword, streamDisk, packBox],
  plan(draft) {
    const { provider, volume, plugins: plugins2 } = draft.manifest;
    const boxProvider = boxProviderOf(draft);
    const [neededProvider, { backing }] = [boxProvider === "libvirt" ? "kvm" : "virtualbox", boxFormats[boxProvider]];
    if (provider.name !== neededProvider) {
      const problem = `a ${boxProvider} box needs provider ${neededProvider}`;
      draft.error(["plugins", "vagrant"], problem, `set provider.name to ${neededProvider}`);
    } else if (volume?.backing !== backing) {
      draft.error(["volume", "backing"], `a ${boxProvider} box holds a ${backing} disk`, `write backing: ${backing}`);
    }
    draft.add(installSshServer, createVagrantUser, packBox);
    draft.remove(disableSshPasswords);
    if (!("root_password" in plugins2)) draft.add(setVagrantRootPassword);
    if (boxProvider === "virtualbox") draft.add(streamDisk);
  }
};

// src/manifest/providers/azure/index.ts
import { readFile as readFile5 } from "node:fs/promises";

// src/manifest/tasks/boot/extlinux.ts
import { open as open2 } from "node:fs/promises";
var directory3 = "/boot/extlinux";
var menuWriter = "/usr/local/sbin/update-extlinux";
var menuScript = /* @__PURE__ */ __name((kernelArguments) => `#!/bin/sh
# Writes extlinux's menu, with the newest kernel first. It runs whenever a kernel comes or goes.
set -eu

arguments=${shellQuote(kernelArguments)}

{
  printf 'serial 0 115200\\nprompt 1\\ntimeout 10\\n'
  keyword=default
  for version in $(linux-version list | linux-version sort --reverse); do
    cat <<END

$keyword \${keyword:+$version}
label $version
  linux ../vmlinuz-$version
  initrd ../initrd.img-$version
  append $arguments
label $version-recovery
  linux ../vmlinuz-$version
  initrd ../initrd.img-$version
  append $arguments single
END
    keyword=
  done
} >${directory3}/extlinux.conf.new
mv ${directory3}/extlinux.conf.new ${directory3}/extlinux.conf
`, "menuScript");
var checkMountedWrites = {
  name: "check-mounted-writes",
  description: "Checking that this host lets extlinux write its boot sector",
  phase: "volume-mounting",
  predecessors: /* @__PURE__ */ __name(() => [mountVolume], "predecessors"),
  async run({ state }) {
    try {
      await (await open2(state.get(volumeSlot).holding(directory3).device, "r+")).close();
    } catch (error) {
      if (!hasCode(error, "EBUSY")) throw error;
      throw new BuildError("this host's kernel does not let extlinux write to a mounted partition", {
        fix: "set system.bootloader to grub, or build on a host that allows it"
      });
    }
  }
};
var installExtlinux = {
  name: "install-extlinux",
  description: "Installing extlinux",
  phase: "system-modification",
  packages: ["extlinux", "syslinux-common"],
  async run({ root, image, state }) {
    const volume = state.get(volumeSlot);
    const kernelArguments = [`root=UUID=${volume.holding("/").uuid}`, "ro", ...image.kernelArguments];
    await root.write(menuWriter, menuScript(kernelArguments.join(" ")), { mode: 493 });
    for (const hooks of ["postinst.d", "postrm.d"]) {
      await root.symlink(menuWriter, `/etc/kernel/${hooks}/zz-update-extlinux`);
    }
    await root.mkdir(directory3);
    await root.exec([menuWriter]);
    await root.exec(["extlinux", "--install", directory3]);
    if (volume.layout.table === "none") return;
    const records = atLeast(image.release, "jessie") ? "/usr/lib/syslinux/mbr" : "/usr/lib/syslinux";
    const record = `${records}/${volume.layout.table === "gpt" ? "gptmbr" : "mbr"}.bin`;
    await root.exec(["dd", `if=${record}`, `of=${volume.device}`, "bs=440", "count=1", "conv=notrunc,fsync"]);
  }
};

// src/manifest/tasks/boot/grub-installer.ts
var stamp = "/var/lib/misc/installed-grub";
var copyModules = /* @__PURE__ */ __name((target) => `cp /usr/lib/grub/${target}/*.mod /usr/lib/grub/${target}/*.lst /boot/grub/${target}`, "copyModules");
var bios = `
disk=$(grub-probe --target=disk /boot/grub)
grub-install --target=i386-pc --install-modules=normal --locales= --fonts= --themes= "$disk"
${copyModules("i386-pc")}
`;
var uefi = /* @__PURE__ */ __name((target, suffix) => String.raw`
esp=/boot/efi/EFI
vendor=$(. /etc/os-release && echo "$ID")
mkdir --parents "$esp/BOOT" "$esp/$vendor" /boot/grub/${target}
${copyModules(target)}
cp /usr/lib/shim/shim${suffix}.efi.signed "$esp/BOOT/BOOT${suffix.toUpperCase()}.EFI"
cp /usr/lib/grub/${target}-signed/grub${suffix}.efi.signed "$esp/BOOT/grub${suffix}.efi"
for manager in /usr/lib/shim/mm${suffix}.efi*; do cp "$manager" "$esp/BOOT/mm${suffix}.efi"; done
uuid=$(grub-probe --target=fs_uuid /boot/grub)
prefix=$(grub-mkrelpath /boot/grub)
tee "$esp/BOOT/grub.cfg" >"$esp/$vendor/grub.cfg" <<END
search --no-floppy --fs-uuid --set=root $uuid
set prefix=(\$root)'$prefix'
configfile \$prefix/grub.cfg
END
`, "uefi");
function grubInstaller({ architecture, boot_mode }) {
  const forUefi = architecture === "arm64" ? uefi("arm64-efi", "aa64") : uefi("x86_64-efi", "x64");
  return `#!/bin/sh
# Installs grub on the disk that holds /boot. apt runs this with --if-upgraded.
set -eu

versions=$(dpkg-query --show | grep --extended-regexp '^(grub|shim)')
if [ "$*" = --if-upgraded ] && [ "$versions" = "$(cat ${stamp})" ]; then exit; fi
${boot_mode === "uefi" ? "" : bios}${boot_mode === "bios" ? "" : forUefi}
if [ "$*" = --if-upgraded ]; then update-grub; sync; fi
echo "$versions" >${stamp}
`;
}
__name(grubInstaller, "grubInstaller");

// src/manifest/tasks/boot/grub.ts
var installerPath = "/usr/local/sbin/install-grub";
var menuPath = "/boot/grub/grub.cfg";
function grubPackages({ manifest, image }) {
  const { architecture, boot_mode } = manifest.system;
  const bios2 = [atLeast(image.release, "buster") ? "grub-pc-bin" : "grub-pc"];
  const uefi2 = [`grub-efi-${architecture}-signed`, "shim-signed"].map((name) => machinePackage(manifest, name));
  return ["grub2-common", ...boot_mode === "uefi" ? [] : bios2, ...boot_mode === "bios" ? [] : uefi2];
}
__name(grubPackages, "grubPackages");
function grubDefaults({ image }) {
  const settings27 = {
    GRUB_DEFAULT: "0",
    GRUB_TIMEOUT: "0",
    GRUB_DISTRIBUTOR: image.release.distribution === "ubuntu" ? "Ubuntu" : "Debian",
    GRUB_TERMINAL: "console",
    GRUB_CMDLINE_LINUX: shellJoin(image.kernelArguments),
    GRUB_CMDLINE_LINUX_DEFAULT: "",
    GRUB_DISABLE_RECOVERY: "true",
    GRUB_DISABLE_OS_PROBER: "true"
  };
  const assignment = /* @__PURE__ */ __name(([name, value]) => `${name}=${/^[^"$`\\]*$/.test(value) && !/^\w+$/.test(value) ? `"${value}"` : shellQuote(value)}`, "assignment");
  return lines("# Run update-grub after changing this file.", ...Object.entries(settings27).map(assignment));
}
__name(grubDefaults, "grubDefaults");
var configureGrub = {
  name: "configure-grub",
  description: "Configuring grub",
  phase: "system-modification",
  async run(context) {
    const { root, manifest } = context;
    await root.write("/etc/default/grub", grubDefaults(context));
    if (await root.exists("/var/lib/dpkg/info/grub-pc.postinst")) {
      await root.exec(["debconf-set-selections"], {
        input: lines("grub-pc grub-pc/install_devices_empty boolean true")
      });
    }
    await root.write(installerPath, grubInstaller(manifest.system), { mode: 493 });
    await root.write(
      "/etc/apt/apt.conf.d/90install-grub",
      lines(`DPkg::Post-Invoke { "if [ -x ${installerPath} ]; then ${installerPath} --if-upgraded; fi"; };`)
    );
  }
};
var installGrub = {
  name: "install-grub",
  description: "Installing grub",
  phase: "system-modification",
  predecessors: /* @__PURE__ */ __name(() => [configureGrub, writeFstab, prepareZfsBoot], "predecessors"),
  packages: grubPackages,
  async run({ root }) {
    await root.mkdir("/boot/grub");
    await allFinished([root.exec([installerPath]), root.exec(["update-grub"])]);
  }
};
var checkGrubMenu = {
  name: "check-grub-menu",
  description: "Checking grub.cfg",
  phase: "system-cleaning",
  async run({ root, state, image, log }) {
    const menu = await root.readIfExists(menuPath) ?? "";
    if (!/^\s*linux\s/m.test(menu)) {
      throw new BuildError(`${menuPath} starts no kernel`, {
        fix: "keep the kernel in /boot, and /etc/grub.d/10_linux"
      });
    }
    const names = /^\s*linux\s.*/m.exec(menu)?.[0].match(/(?<=\s["']?)[^\s="']+/g) ?? [""];
    const lost = image.kernelArguments.filter((each) => !names.includes(each.replace(/=.*/, "")));
    if (lost.length > 0) {
      const fix2 = 'add to them instead: GRUB_CMDLINE_LINUX="$GRUB_CMDLINE_LINUX \u2026" in /etc/default/grub.d';
      log.warn(`Your settings for grub drop the kernel arguments ${lost.join(" ")}
  fix: ${fix2}`);
    }
    const { device } = state.get(volumeSlot);
    if (menu.includes(`root=${device}`)) {
      throw new BuildError(`${menuPath} looks for root on ${device}, which exists only on the build host`, {
        fix: "leave GRUB_DISABLE_LINUX_UUID and GRUB_DEVICE unset, so that grub finds the root filesystem by its UUID"
      });
    }
  }
};

// src/manifest/tasks/boot/boot-loader.ts
var grubTasks = [configureGrub, installGrub, checkGrubMenu];
var extlinuxTasks = [checkMountedWrites, installExtlinux];
var bootLoaderTasks = [...grubTasks, ...extlinuxTasks];
var loaderKey = ["system", "bootloader"];
var modeKey = ["system", "boot_mode"];
var tableKey = ["volume", "partitions", "type"];
function planBootLoader(draft) {
  const { bootloader, boot_mode } = draft.manifest.system;
  if (bootloader !== "grub" && boot_mode !== "bios") {
    draft.error(modeKey, `boot_mode ${boot_mode} needs grub`, "write bootloader: grub, or remove boot_mode");
  }
  if (bootloader === "grub") planGrub(draft);
  if (bootloader === "extlinux") planExtlinux(draft);
}
__name(planBootLoader, "planBootLoader");
function planGrub(draft) {
  const { system, volume } = draft.manifest;
  if (volume?.partitions.type === "none") {
    draft.error(tableKey, "grub needs a partition table", "write gpt, or set system.bootloader to extlinux");
  }
  if (system.architecture === "arm64" && system.boot_mode !== "uefi") {
    draft.error(modeKey, "arm64 machines have no BIOS", "write uefi");
  }
  if (system.architecture === "i386" && system.boot_mode !== "bios") {
    draft.error(modeKey, "an i386 image boots with BIOS only", "write bios");
  }
  draft.add(...grubTasks);
}
__name(planGrub, "planGrub");
function planExtlinux(draft) {
  const { system, volume } = draft.manifest;
  if (system.architecture === "arm64") draft.error(loaderKey, "extlinux runs on x86 only", "write grub");
  const holder = volume?.partitions.boot ? "boot" : "root";
  const filesystem = volume?.partitions[holder]?.filesystem;
  if (filesystem !== void 0 && !filesystem.startsWith("ext")) {
    draft.error(
      ["volume", "partitions", holder, "filesystem"],
      `extlinux cannot load a kernel from today's ${filesystem}`,
      "give /boot an ext2 or ext4 partition, or set system.bootloader to grub"
    );
  }
  draft.add(...extlinuxTasks);
}
__name(planExtlinux, "planExtlinux");

// src/manifest/tasks/custom/derived.ts
import { lstat as lstat4 } from "node:fs/promises";

// src/manifest/tasks/custom/skeleton.ts
import { lchown, lstat as lstat3, readlink } from "node:fs/promises";
async function homesFromSkeleton(root) {
  return (await readUsers(root)).filter(({ uid }) => uid >= firstUid && uid <= lastUid);
}
__name(homesFromSkeleton, "homesFromSkeleton");
async function spreadSkeleton(root, users, changes) {
  const edits = changes.filter(isEdited);
  const edited = new Set(edits.map(({ path }) => path));
  const inSkeleton = edits.filter(({ path }) => path.startsWith("/etc/skel/")).sort((a, b) => a.path < b.path ? -1 : 1);
  for (const { uid, gid, home } of inSkeleton.length > 0 ? users : []) {
    if (!await root.exists(home)) continue;
    for (const { path: original, before, after } of inSkeleton) {
      const path = original.replace("/etc/skel", await root.realPath(home));
      const [source, target] = [await root.resolveEntry(original), await root.resolveEntry(path)];
      const own = await ifExists(lstat3(target));
      const isOldCopy = before?.type === "d" ? own?.isDirectory() : own?.size === before?.bytes;
      if (!after || edited.has(path) || !isOldCopy) continue;
      if (after.type === "l") await root.symlink(await readlink(source), path);
      else if (after.type === "d") await root.mkdir(path, { mode: after.mode });
      else await copyIntoImage(root, source, path, { replacesLinks: true });
      await lchown(target, uid, gid);
    }
  }
}
__name(spreadSkeleton, "spreadSkeleton");

// src/manifest/tasks/custom/derived.ts
var simple = /* @__PURE__ */ __name((sources, product, ...command) => ({
  sources,
  product: /* @__PURE__ */ __name(() => product, "product"),
  command: /* @__PURE__ */ __name(() => command, "command")
}), "simple");
var derivations = [
  {
    ...simple(["/etc/ld.so.conf", "/etc/ld.so.conf.d", "/usr/local/lib"], "/etc/ld.so.cache", "ldconfig"),
    only: /\.so\b/
  },
  simple(["/etc/locale.gen"], "/usr/lib/locale/locale-archive", "locale-gen"),
  simple(
    ["/usr/local/share/ca-certificates", "/etc/ca-certificates.conf"],
    "/etc/ssl/certs/ca-certificates.crt",
    "update-ca-certificates"
  ),
  simple(["/etc/sysusers.d"], "/nonexistent", "systemd-sysusers"),
  simple(["/etc/udev/hwdb.d"], "/etc/udev/hwdb.bin", "systemd-hwdb", "update"),
  simple(["/etc/aliases"], "/etc/aliases.db", "newaliases"),
  simple(["/etc/dconf/db"], "/nonexistent", "dconf", "update"),
  simple(
    ["/usr/share/glib-2.0/schemas"],
    "/usr/share/glib-2.0/schemas/gschemas.compiled",
    "glib-compile-schemas",
    "/usr/share/glib-2.0/schemas"
  ),
  simple(["/usr/local/share/fonts"], "/nonexistent", "fc-cache", "--system-only"),
  {
    sources: ["/lib/modules", "/etc/depmod.d"],
    only: /\.(ko(\.\w+)?|conf)$/,
    product: /* @__PURE__ */ __name((kernel2) => `/lib/modules/${kernel2}/modules.dep`, "product"),
    command: /* @__PURE__ */ __name((kernel2) => ["depmod", kernel2], "command"),
    perKernel: true
  },
  {
    sources: initramfsSources,
    only: /^(?!.*\/systemd\/network(?!.*\.link$))/,
    product: /* @__PURE__ */ __name((kernel2) => `/boot/initrd.img-${kernel2}`, "product"),
    command: /* @__PURE__ */ __name((kernel2) => ["update-initramfs", "-u", "-k", kernel2], "command"),
    perKernel: true
  }
];
var grubMenu = simple(
  ["/etc/default/grub", "/etc/default/grub.d", "/etc/grub.d"],
  "/boot/grub/grub.cfg",
  "update-grub"
);
var watchedPaths = ["/etc", "/boot", "/usr/lib/locale", ...derivations.flatMap(({ sources }) => sources)];
var baselineSlot = slot(
  "system before the user's changes"
);
var userChangesSlot = slot("user's changes");
var refreshedSlot = slot("tree whose derived files are up to date");
var watchSources = {
  name: "watch-sources",
  description: "Noting the system before the user's changes",
  phase: "system-modification",
  closesPhase: true,
  async run(context) {
    const homes = await homesFromSkeleton(context.root);
    const tree = await Snapshot.take(context, [...watchedPaths, ...homes.map(({ home }) => home)]);
    context.state.set(baselineSlot, { tree, homes });
    context.state.set(refreshedSlot, tree);
  }
};
var refreshDerivedFiles = {
  name: "refresh-derived-files",
  description: "Bringing generated files up to date with the user's",
  phase: "system-cleaning",
  successors: /* @__PURE__ */ __name(() => [checkGrubMenu, cleanApt], "successors"),
  async run(context) {
    const { root, state } = context;
    const { tree, homes } = state.get(baselineSlot);
    const changes = await tree.allChanges();
    state.set(userChangesSlot, changes);
    await settleHomes(root);
    await spreadSkeleton(root, homes, changes);
    await keepHostsFile(context, changes);
    if (changes.length === 0) return;
    await derive(context, derivations, state.get(refreshedSlot));
    await derive(context, [grubMenu], tree);
    await warnOfIdleSources(context, changes);
  }
};
async function deriveForLayer(context) {
  const since = context.state.find(refreshedSlot);
  return since ? derive(context, derivations, since) : [];
}
__name(deriveForLayer, "deriveForLayer");
async function noteDerived(context) {
  if (context.state.find(refreshedSlot)) context.state.set(refreshedSlot, await Snapshot.take(context, watchedPaths));
}
__name(noteDerived, "noteDerived");
async function derive(context, wanted, since) {
  const { root, log } = context;
  let changes = await since.allChanges();
  const kernels = await kernelVersions(root);
  const changedAt = /* @__PURE__ */ __name(async (path) => ((await ifExists(lstat4(await root.resolve(path))))?.ctimeMs ?? 0) / 1e3, "changedAt");
  for (const { sources, only = /^/, product, command, perKernel } of wanted) {
    const directories = await Promise.all(sources.map((path) => root.realPath(path)));
    const changed2 = changes.filter(({ path }) => only.test(path) && directories.some((each) => isWithin(each, path)));
    for (const kernel2 of changed2.length === 0 ? [] : perKernel ? kernels : [""]) {
      const madeAt = await changedAt(product(kernel2));
      if (madeAt === 0 && product(kernel2).startsWith("/boot")) continue;
      const cause = changed2.findLast(({ after }) => (after?.changedAt ?? 0) >= madeAt - 1e-3);
      if (!cause || !await hasProgram(context, command(kernel2))) continue;
      log.info(`Running ${command(kernel2)[0]}, since ${cause.path} changed`);
      await root.exec(command(kernel2), { env: plainLocale });
      changes = await since.allChanges();
    }
  }
  return changes;
}
__name(derive, "derive");
async function hasProgram({ root }, [program2]) {
  for (const directory5 of ["/usr/sbin", "/usr/bin", "/sbin", "/bin"])
    if (await root.exists(`${directory5}/${program2}`)) return true;
  return false;
}
__name(hasProgram, "hasProgram");
async function keepHostsFile({ root, manifest }, changes) {
  if (manifest.system.hostname !== void 0 || !("cloud_init" in manifest.plugins)) return;
  if (!changes.some(({ path }) => path === "/etc/hosts") && (await addedHosts(root)).length === 0) return;
  await root.write("/etc/cloud/cloud.cfg.d/92_hosts.cfg", lines("manage_etc_hosts: localhost"));
}
__name(keepHostsFile, "keepHostsFile");
async function warnOfIdleSources(context, changes) {
  const { log } = context;
  const paths = changes.flatMap(({ path, after }) => after?.type === "d" || !after ? [] : path);
  const certificates = paths.filter((path) => isWithin("/usr/local/share/ca-certificates", path));
  if (certificates[0] && !await hasProgram(context, ["update-ca-certificates"]))
    log.warn(`${certificates[0]} is not trusted, because the image lacks ca-certificates; add it to packages.install`);
  for (const path of certificates.filter((each) => /\.(pem|cer|cert|der)$/.test(each)))
    log.warn(`${path} is not trusted, because Debian reads only PEM files whose names end in .crt`);
  if (paths.includes("/etc/locale.gen") && !await hasProgram(context, ["locale-gen"]))
    log.warn("/etc/locale.gen makes no locale, because the image lacks locales; add it to packages.install");
}
__name(warnOfIdleSources, "warnOfIdleSources");

// src/manifest/tasks/custom/inspect.ts
var inspectImage = {
  name: "inspect-image",
  description: "Inspecting the finished image",
  phase: "volume-unmounting",
  successors: /* @__PURE__ */ __name(() => [takeInventory], "successors"),
  async run(context) {
    const { root, state, manifest, result } = context;
    const partitions = state.find(volumeSlot)?.partitions.filter(({ filesystem }) => filesystem);
    const devices = partitions && (await Promise.all(partitions.map((each) => each.fstabNames()))).flat();
    const changes = state.find(userChangesSlot);
    const isEarly = result.tasks.some(({ name }) => ["copy-early-files", "run-early-scripts"].includes(name));
    const isChanged = /* @__PURE__ */ __name((prefix) => isEarly || !changes || changes.some(({ path }) => path.startsWith(prefix)), "isChanged");
    const asked = { sshd: isChanged("/etc/ssh/sshd_config"), sudo: isChanged("/etc/sudoers") };
    const menus = await Promise.all(
      ["/boot/grub/grub.cfg", "/boot/extlinux/extlinux.conf"].map((path) => root.readIfExists(path))
    );
    reportFindings(context, [
      ...await inspectTree(context, devices),
      ...await checkAccessFiles(root, asked),
      ...devices && manifest.system.bootloader !== "none" ? await checkInit(root, menus.join()) : []
    ]);
  }
};

// src/manifest/tasks/system/cloud.ts
function planCloudDefaults(draft) {
  const { manifest, image } = draft;
  draft.add(keepSshAlive);
  if (!atLeast(image.release, "bullseye")) return;
  image.packages.push("apparmor", "libpam-systemd");
  if (image.partitions.some(({ filesystem }) => filesystem === "vfat")) image.packages.push("dosfstools");
  const root = manifest.volume?.partitions.root;
  if (root?.filesystem === "ext4" && !root.mountopts) image.rootOptions.push("discard", "errors=remount-ro");
}
__name(planCloudDefaults, "planCloudDefaults");

// src/manifest/tasks/system/scrub.ts
import { hostname } from "node:os";
var traces = [
  "/var/lib/systemd/random-seed",
  "/var/lib/systemd/credential.secret",
  "/var/lib/urandom/random-seed",
  "/var/cache/ldconfig/aux-cache",
  "/var/cache/debconf/config.dat-old",
  "/var/cache/debconf/templates.dat-old",
  "/var/lib/dpkg/status-old",
  "/var/lib/dpkg/diversions-old",
  "/var/log/alternatives.log",
  "/var/log/bootstrap.log",
  "/var/log/dpkg.log",
  "/root/.bash_history"
];
var emptiedDirectories = ["/tmp", "/var/tmp", "/var/log/apt"];
var scrubImage = {
  name: "scrub-image",
  description: "Removing the traces of the build",
  phase: "system-cleaning",
  predecessors: /* @__PURE__ */ __name(() => [cleanApt], "predecessors"),
  async run({ root }) {
    await root.remove(...traces);
    for (const directory5 of emptiedDirectories) await root.empty(directory5, /^(?!lost\+found$)/);
    await clearMachineId(root);
    if (await root.exists("/etc/mailname")) {
      const [name] = (await root.read("/etc/mailname")).trim().split(".");
      if (name === hostname().split(".")[0]) await root.remove("/etc/mailname");
    }
  }
};

// src/manifest/tasks/system/keys.ts
var deferKeys = {
  name: "defer-keys",
  description: "Leaving the packages' keys to the first boot",
  phase: "system-cleaning",
  predecessors: /* @__PURE__ */ __name(() => [deferHostKeys, scrubImage], "predecessors"),
  async run(context) {
    const { root, manifest, log } = context;
    const boots = manifest.provider.name !== "docker" && (await root.resolve("/sbin/init")).endsWith("/systemd");
    for (const kind of await generatedKeys(context)) {
      if (boots || kind.isHostKey) await root.remove(...await pathsOfKeys(root, [kind]));
      if (boots) await makeAtFirstBoot(context, kind);
      else if (kind.isHostKey) {
        log.warn(
          `${kind.description} are removed, and the image has no systemd to make new ones. Have each machine make its own before the server starts`
        );
      }
    }
    await warnOfSharedKeys(context);
  }
};
async function makeAtFirstBoot(context, { name, description, paths, script: script3 }) {
  const command = `/usr/local/sbin/generate-${name}`;
  await context.root.write(command, lines("#!/bin/sh -e", script3), { mode: 493 });
  await installService(context, {
    name: `generate-${name}`,
    description: `Generate ${description}`,
    command,
    unit: [
      `ConditionPathExists=!${paths[0]}`,
      "DefaultDependencies=no",
      "After=local-fs.target systemd-random-seed.service cloud-init-local.service",
      "Before=sysinit.target"
    ],
    wantedBy: ["sysinit.target"]
  });
}
__name(makeAtFirstBoot, "makeAtFirstBoot");

// src/manifest/tasks/plans.ts
var treeTasks = [
  takeInventory,
  writeInventory,
  setTimezone,
  setHostname,
  deferHostKeys,
  scrubImage,
  deferKeys,
  watchSources,
  refreshDerivedFiles,
  inspectImage
];
var systemTasks = [
  ...packageTasks,
  ...volumeTasks,
  ...treeTasks,
  ...bootLoaderTasks,
  ...[...networkTasks, ...userTasks, ...scriptTasks, configureServices, growRoot, bootTest],
  ...sshTasks
];
function planRootTree(draft) {
  planPackages(draft);
  draft.add(...treeTasks);
  const problem = `provider ${draft.manifest.provider.name} makes no disk, so there is nothing to boot`;
  if (draft.manifest.boot_test) draft.warn(["boot_test"], problem, "remove boot_test");
  else if (draft.options.bootTest) draft.warn(["provider", "name"], problem, "build it without the boot test");
}
__name(planRootTree, "planRootTree");
function planDiskImage(draft, options = {}) {
  const { manifest, image } = draft;
  planVolume(draft);
  planKernel(draft, options.kernel ?? "generic", options.consoles ?? ["tty0", serialConsole(manifest)]);
  planPackages(draft);
  draft.add(...treeTasks);
  planBootLoader(draft);
  planBootTest(draft);
  image.packages.push("udev", hasSystemd(image.release) ? "systemd-sysv" : "sysvinit");
  if (hasSystemd(image.release) && !atLeast(image.release, "bookworm")) image.packages.push("dbus");
  if (image.release.distribution === "debian" && atLeast(image.release, "trixie"))
    image.packages.push("linux-sysctl-defaults");
  planNetwork(draft);
  if (options.ssh) draft.add(installSshServer);
  if (options.ssh === "keys-only") draft.add(disableSshPasswords);
  if (options.cloud) planCloudDefaults(draft);
  if (options.growRoot) draft.add(growRoot);
}
__name(planDiskImage, "planDiskImage");
function planCustomization(draft) {
  const { manifest, image } = draft;
  const { kernel_arguments = [], network = "none" } = manifest.system;
  planKernelStages(draft);
  planUsers(draft);
  planScripts(draft);
  planServices(draft);
  image.kernelArguments.push(...kernel_arguments);
  const ignored = /* @__PURE__ */ __name((key, reason) => draft.warn(["system", key], `${reason}, so ${key} has no effect`, "remove it"), "ignored");
  if (kernel_arguments.length > 0 && !image.kernel) ignored("kernel_arguments", "the image has no kernel");
  else if (kernel_arguments.length > 0 && manifest.system.bootloader === "none")
    ignored("kernel_arguments", "the image has no boot loader");
  if (network !== "none" && !networkTasks.some((task) => draft.has(task)))
    ignored("network", "the image does not boot");
}
__name(planCustomization, "planCustomization");

// src/manifest/tasks/system/time-source.ts
var otherTimeDaemons = ["ntp", "ntpsec", "openntpd", "ntpd-rs"];
function timeServersTask(vendor3, servers) {
  const name = vendor3.toLowerCase();
  return {
    name: `use-${name}-time`,
    description: `Taking the time from ${vendor3}'s time service`,
    phase: "system-modification",
    packages: /* @__PURE__ */ __name((planned) => installsAnyOf(planned, "chrony") ? [] : ["systemd-timesyncd"], "packages"),
    async run(context) {
      const { root } = context;
      if (installsAnyOf(context, "chrony")) {
        const sources = servers.map((server) => `server ${server} prefer iburst`);
        return root.write(`/etc/chrony/sources.d/${name}.sources`, lines(...sources));
      }
      await root.write(
        `/etc/systemd/timesyncd.conf.d/${name}.conf`,
        lines("[Time]", `FallbackNTP=${servers.join(" ")}`)
      );
      await enableUnit(root, "systemd-timesyncd.service", "sysinit.target");
    }
  };
}
__name(timeServersTask, "timeServersTask");
function planTimeSource(draft, task, daemon = "systemd-timesyncd") {
  const { manifest, image } = draft;
  const hasChrony = installsAnyOf(draft, "chrony");
  const rivals = [...otherTimeDaemons, "systemd-timesyncd"].filter((each) => each !== daemon);
  const isRefused = manifest.packages.remove.includes(daemon) && !hasChrony;
  const isChosen = "ntp" in manifest.plugins || installsAnyOf(draft, ...rivals);
  if (atLeast(image.release, "bullseye") && !isRefused && !isChosen) draft.add(task);
}
__name(planTimeSource, "planTimeSource");

// src/manifest/providers/azure/hardware.ts
var hostClock = "/dev/ptp_hyperv";
var clockSettings = "/etc/chrony/conf.d/azure.conf";
var useAzureTime = {
  name: "use-azure-time",
  description: "Taking the time from Azure's host",
  phase: "system-modification",
  packages: ["chrony"],
  async run({ root }) {
    const source = `refclock PHC ${hostClock} poll 3 dpoll -2 offset 0 stratum 2 prefer`;
    const choose = `if [ -e ${hostClock} ]; then echo ${source}; fi >${clockSettings}`;
    await writeDropIn(root, "chrony.service", "azure", ["[Service]", `ExecStartPre=+-/bin/sh -c '${choose}'`]);
  }
};
var ignoreVirtualFunctions = {
  name: "ignore-virtual-functions",
  description: "Leaving accelerated network cards to the kernel",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => root.write(
    "/etc/systemd/network/05-azure-virtual-functions.network",
    lines("[Match]", "Driver=mana mlx4_en mlx4_core mlx5_core", "Type=ether", "", "[Link]", "Unmanaged=yes")
  ), "run")
};

// src/manifest/providers/azure/index.ts
var settings22 = providerSettings();
var agentPackages = { debian: "waagent", ubuntu: "walinuxagent" };
var configureWaagent = {
  name: "configure-waagent",
  description: "Setting up the Azure agent",
  phase: "system-modification",
  packages: /* @__PURE__ */ __name(({ image }) => [agentPackages[image.release.distribution], "openssl", "parted", "sudo"], "packages"),
  async run(context) {
    const { root } = context;
    const conf = settings22(context).waagent?.conf;
    if (conf !== void 0) await root.write("/etc/waagent.conf", await readFile5(conf));
    else if (await root.exists("/usr/bin/cloud-init")) {
      const packaged = await root.readIfExists("/etc/waagent.conf");
      if (packaged) await root.write("/etc/waagent.conf", packaged.replace(/^(ResourceDisk\.Format)=y/m, "$1=n"));
    }
    await root.exec(["useradd", "--defaults", "--shell", "/bin/bash"]);
  }
};
var azure = {
  name: "azure",
  architectures: ["amd64", "i386"],
  bootloaders: ["grub", "extlinux"],
  backings: ["vhd"],
  tables: ["gpt", "msdos", "none"],
  schema: openSection("A fixed VHD for Azure, with an SSH server and the Azure agent. Nothing is uploaded.", {
    waagent: section("The Azure agent, which is the release's own `waagent` package.", {
      version: text("Gives a warning, since the release decides the version."),
      conf: inputPath("A file that replaces /etc/waagent.conf.", "working-directory")
    })
  }),
  tasks: [...systemTasks, useAzureTime, ignoreVirtualFunctions, configureWaagent, convertImage],
  plan(draft, { waagent }) {
    const { manifest, image } = draft;
    planDiskImage(draft, {
      kernel: "cloud",
      consoles: ["tty0", "ttyS0,115200n8"],
      ssh: "server",
      growRoot: true,
      cloud: true
    });
    image.kernelArguments.push("earlyprintk=ttyS0,115200", "nvme_core.io_timeout=240");
    if (image.release.distribution === "debian" && atLeast(image.release, "trixie"))
      image.packages.push("azure-vm-utils");
    draft.add(configureWaagent, convertImage);
    if (draft.has(configureNetworkd)) draft.add(ignoreVirtualFunctions);
    planTimeSource(draft, useAzureTime, "chrony");
    if (atLeast(image.release, "bullseye") && !waagent?.conf && !("cloud_init" in manifest.plugins) && !installsAnyOf(draft, "cloud-init")) {
      draft.warn(
        ["provider", "name"],
        "the Azure agent leaves provisioning to cloud-init, so nothing reports the machine as ready and its deployment times out",
        "add the plugin cloud_init"
      );
    }
    if (waagent?.version !== void 0) {
      draft.warn(
        ["provider", "waagent", "version"],
        `the image gets the signed waagent package of ${image.release.codename}, not version ${waagent.version}`,
        "remove version; to choose one, pin the package with packages.preferences"
      );
    }
  }
};

// src/manifest/tasks/system/image-size.ts
import { lstatSync, readdirSync, readFileSync } from "node:fs";
import { join as join19 } from "node:path";
var listedPackages = 10;
function fileSizes(top) {
  const sizes = /* @__PURE__ */ new Map();
  const inodes = /* @__PURE__ */ new Set();
  const visit = /* @__PURE__ */ __name((directory5) => {
    for (const entry of readdirSync(top + directory5, { withFileTypes: true })) {
      const path = `${directory5}/${entry.name}`;
      if (entry.isDirectory()) visit(path);
      const stats = entry.isFile() ? lstatSync(top + path, { throwIfNoEntry: false }) : void 0;
      if (!stats || inodes.has(stats.ino)) continue;
      inodes.add(stats.ino);
      sizes.set(path, stats.size);
    }
  }, "visit");
  visit("");
  return sizes;
}
__name(fileSizes, "fileSizes");
var sum = /* @__PURE__ */ __name((numbers) => [...numbers].reduce((total, each) => total + each, 0), "sum");
var reportSize = {
  name: "report-size",
  description: "Measuring the root filesystem",
  phase: "image-registration",
  async run({ root, log }) {
    const sizes = fileSizes(root.directory);
    const sizeOf = /* @__PURE__ */ __name((path) => sizes.get(path) ?? sizes.get(`/usr${path}`) ?? 0, "sizeOf");
    const packages = [...sizes.keys()].flatMap((path) => {
      const name = /^\/var\/lib\/dpkg\/info\/([^:/]+).*\.list$/.exec(path)?.[1];
      if (name === void 0) return [];
      return { name, bytes: sum(linesOf(readFileSync(join19(root.directory, path), "utf8")).map(sizeOf)) };
    });
    const largest = packages.sort((a, b) => b.bytes - a.bytes).slice(0, listedPackages);
    log.info(`The root filesystem holds ${formatSize(sum(sizes.values()))} in ${packages.length} packages`);
    log.info(`The largest are ${largest.map(({ name, bytes }) => `${name} (${formatSize(bytes)})`).join(", ")}`);
  }
};

// src/manifest/providers/docker/dockerfile.ts
import { posix } from "node:path";
function baseConfig(labels) {
  return { Env: [`PATH=${systemPath}`], Labels: labels };
}
__name(baseConfig, "baseConfig");
var instructions = {
  CMD: /* @__PURE__ */ __name((text2) => ({ Cmd: parseCommand(text2) }), "CMD"),
  ENTRYPOINT: /* @__PURE__ */ __name((text2) => ({ Entrypoint: parseCommand(text2) }), "ENTRYPOINT"),
  ENV(text2, config) {
    const variables = new Map([...variablesOf(config), ...Object.entries(parseAssignments(text2, config))]);
    return { Env: [...variables].map(([name, value]) => `${name}=${value}`) };
  },
  EXPOSE: /* @__PURE__ */ __name((text2, config) => ({
    ExposedPorts: { ...config.ExposedPorts, ...setOf(expandWords(text2, config).flatMap(parsePorts)) }
  }), "EXPOSE"),
  LABEL: /* @__PURE__ */ __name((text2, config) => ({ Labels: { ...config.Labels, ...parseAssignments(text2, config) } }), "LABEL"),
  MAINTAINER: /* @__PURE__ */ __name((text2, config) => ({ Labels: { ...config.Labels, "org.opencontainers.image.authors": text2 } }), "MAINTAINER"),
  ONBUILD: /* @__PURE__ */ __name((text2, config) => ({ OnBuild: [...config.OnBuild ?? [], text2] }), "ONBUILD"),
  STOPSIGNAL: /* @__PURE__ */ __name((text2, config) => ({ StopSignal: expandWord(text2, config) }), "STOPSIGNAL"),
  USER: /* @__PURE__ */ __name((text2, config) => ({ User: expandWord(text2, config) }), "USER"),
  VOLUME: /* @__PURE__ */ __name((text2, config) => ({
    Volumes: { ...config.Volumes, ...setOf(parseJsonList(text2) ?? expandWords(text2, config)) }
  }), "VOLUME"),
  WORKDIR: /* @__PURE__ */ __name((text2, config) => ({ WorkingDir: posix.resolve(config.WorkingDir ?? "/", expandWord(text2, config)) }), "WORKDIR")
};
function applyInstruction(config, line) {
  const [keyword, text2] = splitFirstWord(line);
  const apply = instructions[keyword.toUpperCase()];
  if (!apply) {
    throw InputError.of(
      `${keyword || "an empty line"} cannot be applied to a finished image`,
      `use one of ${Object.keys(instructions).join(", ")}; the plugins commands and file_copy do what RUN and COPY do`
    );
  }
  if (text2 === "") throw InputError.of(`${keyword} has no argument`, "add one, or remove the line");
  return { ...config, ...apply(text2, config) };
}
__name(applyInstruction, "applyInstruction");
function splitFirstWord(text2) {
  const [, first = "", rest = ""] = /^(\S*)\s*(.*)$/s.exec(text2.trim()) ?? [];
  return [first, rest];
}
__name(splitFirstWord, "splitFirstWord");
function parseCommand(text2) {
  return parseJsonList(text2) ?? ["/bin/sh", "-c", text2];
}
__name(parseCommand, "parseCommand");
function parseJsonList(text2) {
  try {
    const value = JSON.parse(text2);
    return Array.isArray(value) && value.every((each) => typeof each === "string") ? value : void 0;
  } catch {
    return void 0;
  }
}
__name(parseJsonList, "parseJsonList");
function parseAssignments(text2, config) {
  const [first, rest] = splitFirstWord(text2);
  const all = first.includes("=") || rest === "" || /^["']/.test(first) ? expandWords(text2, config) : void 0;
  if (!all) return { [first]: expandWord(rest, config) };
  const malformed = all.find((word3) => word3.indexOf("=") < 1);
  if (malformed !== void 0) throw InputError.of(`${malformed} is not an assignment`, 'write NAME="VALUE"');
  return Object.fromEntries(all.map(splitAssignment));
}
__name(parseAssignments, "parseAssignments");
function splitAssignment(text2) {
  return [text2.slice(0, text2.indexOf("=")), text2.slice(text2.indexOf("=") + 1)];
}
__name(splitAssignment, "splitAssignment");
function variablesOf({ Env }) {
  return new Map(Env.map(splitAssignment));
}
__name(variablesOf, "variablesOf");
function parsePorts(word3) {
  const [, first, last = first, protocol = "tcp"] = /^(\d+)(?:-(\d+))?(?:\/(tcp|udp|sctp))?$/i.exec(word3) ?? [];
  const [from, to] = [Number(first), Number(last)];
  if (!(from >= 1 && from <= to && to <= 65535)) {
    throw InputError.of(`${word3} is not a port`, "write 80, 53/udp or 8000-8010");
  }
  return Array.from({ length: to - from + 1 }, (_, index) => `${from + index}/${protocol.toLowerCase()}`);
}
__name(parsePorts, "parsePorts");
function setOf(names) {
  return Object.fromEntries(names.map((name) => [name, {}]));
}
__name(setOf, "setOf");
var variable = String.raw`\$(?<plain>\w+)|\$\{(?<braced>\w+)(?::(?<operator>[-+])(?<other>[^}]*))?\}`;
var quoted2 = String.raw`'(?<single>[^']*)'|"(?<double>(?:\\.|[^"\\])*)"`;
var insideQuotes = new RegExp(String.raw`\\(?<escaped>["\\$])|${variable}`, "gs");
var outsideQuotes = new RegExp(String.raw`\\(?<escaped>.)|${variable}|${quoted2}|(?<stray>["'])`, "gs");
function expandWords(text2, config) {
  return (text2.match(/(?:\\.|'[^']*'|"(?:\\.|[^"\\])*"|\S)+/gs) ?? []).map((word3) => expandWord(word3, config));
}
__name(expandWords, "expandWords");
function expandWord(text2, config, pattern = outsideQuotes) {
  return text2.replace(pattern, (...match) => {
    const groups = match.at(-1);
    const { escaped, single, double, stray, plain, braced, operator, other = "" } = groups;
    if (stray) throw InputError.of(`a ${stray} is not closed`, "close it, or put a backslash before it");
    if (double !== void 0) return expandWord(double, config, insideQuotes);
    const value = variablesOf(config).get(plain ?? braced ?? "") ?? "";
    return escaped ?? single ?? (operator === "+" ? value && other : value || other);
  });
}
__name(expandWord, "expandWord");

// src/manifest/providers/docker/reference.ts
var component = String.raw`[a-z\d]+(?:(?:[._]|__|-+)[a-z\d]+)*`;
var registry = String.raw`[a-zA-Z\d][a-zA-Z\d.-]*(?::\d+)?`;
var reference = new RegExp(String.raw`^((?:${registry}/)?${component}(?:/${component})*)(?::(\w[\w.-]{0,127}))?$`);
function parseReference(name) {
  const [, repository, tag = "latest"] = reference.exec(name) ?? [];
  return repository === void 0 ? void 0 : { repository, tag };
}
__name(parseReference, "parseReference");
function qualified({ repository, tag }) {
  const [first = "", ...rest] = repository.split("/");
  const hasRegistry = rest.length > 0 && (/[.:]/.test(first) || first === "localhost");
  const assumed = rest.length > 0 ? "docker.io/" : "docker.io/library/";
  return `${hasRegistry ? "" : assumed}${repository}:${tag}`;
}
__name(qualified, "qualified");

// src/manifest/providers/docker/tasks.ts
import { join as join21 } from "node:path";

// src/manifest/providers/docker/oci.ts
import { mkdir as mkdir8, readdir as readdir4, rename as rename2, stat as stat6, writeFile as writeFile6 } from "node:fs/promises";
import { join as join20 } from "node:path";
var mediaType = /* @__PURE__ */ __name((kind) => `application/vnd.oci.image.${kind}`, "mediaType");
function rfc3339(seconds) {
  return new Date(seconds * 1e3).toISOString().replace(".000", "");
}
__name(rfc3339, "rfc3339");
async function writeOciArchive(host, image, directory5, file) {
  const { tree, reference: reference2, time, config } = image;
  await mkdir8(join20(directory5, "blobs/sha256"), { recursive: true });
  const writeJson = /* @__PURE__ */ __name((name, value) => writeFile6(join20(directory5, name), JSON.stringify(value)), "writeJson");
  const store = /* @__PURE__ */ __name(async (name, kind) => {
    const digest = await sha256OfFile(join20(directory5, name));
    const path = `blobs/sha256/${digest}`;
    await rename2(join20(directory5, name), join20(directory5, path));
    const { size: size2 } = await stat6(join20(directory5, path));
    return { path, descriptor: { mediaType: mediaType(kind), digest: `sha256:${digest}`, size: size2 } };
  }, "store");
  const storeJson = /* @__PURE__ */ __name(async (kind, value) => {
    await writeJson(kind, value);
    return store(kind, `${kind}.v1+json`);
  }, "storeJson");
  const layerFile = join20(directory5, "layer");
  await packReproducibly(host, { directory: tree, file: layerFile, time, exclude: ["./dev/*"] });
  const diffId = `sha256:${await sha256OfFile(layerFile)}`;
  await host.exec([...compressorCommand("gz", { reproducible: true }), layerFile]);
  const layer = await store("layer.gz", "layer.v1.tar+gzip");
  const created = rfc3339(time);
  const platform2 = { architecture: image.architecture.replace("i386", "386"), os: "linux" };
  const configuration = await storeJson("config", {
    ...{ created, ...platform2, config },
    rootfs: { type: "layers", diff_ids: [diffId] },
    history: [{ created, created_by: "bootstrap-vz" }]
  });
  const manifest = await storeJson("manifest", {
    ...{ schemaVersion: 2, mediaType: mediaType("manifest.v1+json") },
    ...{ config: configuration.descriptor, layers: [layer.descriptor] }
  });
  const annotations = {
    "io.containerd.image.name": qualified(reference2),
    "org.opencontainers.image.ref.name": reference2.tag
  };
  await writeJson("index.json", {
    ...{ schemaVersion: 2, mediaType: mediaType("index.v1+json") },
    manifests: [{ ...manifest.descriptor, platform: platform2, annotations }]
  });
  await writeJson("oci-layout", { imageLayoutVersion: "1.0.0" });
  await writeJson("manifest.json", [
    { Config: configuration.path, RepoTags: [`${reference2.repository}:${reference2.tag}`], Layers: [layer.path] }
  ]);
  await packReproducibly(host, { directory: directory5, file, time, members: (await readdir4(directory5)).sort() });
}
__name(writeOciArchive, "writeOciArchive");

// src/manifest/providers/docker/tasks.ts
var settings23 = providerSettings();
var adaptToContainer = {
  name: "adapt-to-container",
  description: "Adapting the system to a container",
  phase: "volume-unmounting",
  predecessors: /* @__PURE__ */ __name(() => [unmountVirtualFilesystemsTask], "predecessors"),
  async run({ root }) {
    const policy = lines("#!/bin/sh", "# A container has no init system, so no package starts its daemon.", "exit 101");
    await root.write("/usr/sbin/policy-rc.d", policy, { mode: 493 });
    await root.write("/etc/dpkg/dpkg.cfg.d/docker-apt-speedup", lines("force-unsafe-io"));
    await root.write("/run/systemd/container", lines("docker"));
  }
};
var archiveName = /* @__PURE__ */ __name(({ manifest }) => `${manifest.name.replace(/[/:]/g, "-")}.oci.tar`, "archiveName");
var packOciArchive = {
  name: "pack-oci-archive",
  description: "Packing the OCI archive",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [reportSize], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [deliverImage], "successors"),
  tools: compressionTools("gz"),
  productName: archiveName,
  async run(context) {
    const { host, root, workspace, manifest, state } = context;
    const reference2 = parseReference(manifest.name);
    if (!reference2) throw new Error(`${manifest.name} is not an image name`);
    const { labels, dockerfile = [] } = settings23(context);
    const architecture = manifest.system.userspace_architecture ?? manifest.system.architecture;
    const time = archiveTime(host);
    const defaults = { name: manifest.name, architecture, "build-date": rfc3339(time) };
    const config = dockerfile.reduce(applyInstruction, baseConfig(labels ? { ...defaults, ...labels } : {}));
    const path = join21(workspace.scratch, "oci.tar");
    const image = { tree: root.directory, reference: reference2, architecture, time, config };
    await writeOciArchive(host, image, join21(workspace.scratch, "oci"), path);
    state.set(imageFile, { path, kind: "oci", format: "tar", name: archiveName(context) });
  }
};
var loadIntoDocker = {
  name: "load-into-docker",
  description: "Loading the image into Docker, if it is running",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [deliverImage], "predecessors"),
  async run(context) {
    const { host, log, state, manifest } = context;
    const docker2 = /* @__PURE__ */ __name((...words) => asUser(context, ["docker", ...words], /^DOCKER_/), "docker");
    const { path } = state.get(imageFile);
    if (!await findTool(host, "docker") || (await host.attempt(...docker2("version"))).status !== 0) {
      return log.info(`No Docker daemon answers. To use the image, run: docker load --input ${path}`);
    }
    await host.exec(...docker2("load", "--input", path));
    log.info(`Loaded ${manifest.name} into Docker`);
  }
};

// src/manifest/providers/docker/index.ts
var docker = {
  name: "docker",
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["none"],
  backings: ["folder"],
  tables: ["none"],
  schema: openSection(
    "An OCI archive, named `repository:tag`. It needs no daemon, and is loaded into one if it answers.",
    {
      labels: {
        description: "The image's labels. If there are any, `name`, `architecture` and `build-date` get defaults.",
        type: "object",
        properties: {
          "distribution-scope": {
            description: "How far the image may be passed on.",
            enum: ["private", "authoritative-source-only", "restricted", "public"]
          }
        },
        additionalProperties: { type: "string", "x-variables": true }
      },
      dockerfile: listOf(
        "Lines with CMD, ENTRYPOINT, ENV, EXPOSE, LABEL, MAINTAINER, ONBUILD, STOPSIGNAL, USER, VOLUME or WORKDIR.",
        { type: "string" }
      )
    }
  ),
  tasks: [...systemTasks, adaptToContainer, reportSize, packOciArchive, loadIntoDocker],
  plan(draft, { dockerfile = [] }) {
    planRootTree(draft);
    draft.add(adaptToContainer, reportSize, packOciArchive, deliverImage);
    if (draft.options.publish) draft.add(loadIntoDocker);
    checkDockerfile(draft, dockerfile);
    const { name } = draft.manifest;
    if (!parseReference(name)) {
      draft.error(["name"], `${name} is not an image name`, "write repository:tag, with the repository in lower case");
    }
  }
};
function checkDockerfile(draft, dockerfile) {
  let config = baseConfig({});
  for (const [index, line] of dockerfile.entries()) {
    try {
      config = applyInstruction(config, line);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const { problem, fix: fix2 } of error.diagnostics) draft.error(["provider", "dockerfile", index], problem, fix2);
    }
  }
}
__name(checkDockerfile, "checkDockerfile");

// src/manifest/providers/ec2/attach.ts
var ebsVolumeSlot = slot("EBS volume");
function findInstance(onEc2) {
  return {
    name: "find-instance",
    description: "Asking which EC2 instance this is",
    phase: "validation",
    successors: /* @__PURE__ */ __name(() => [connectingToAws], "successors"),
    run: /* @__PURE__ */ __name(async ({ state }) => state.set(instanceSlot, await identifyInstance(onEc2)), "run")
  };
}
__name(findInstance, "findInstance");
var createEbsVolume = {
  name: "create-ebs-volume",
  description: "Creating the EBS volume",
  phase: "volume-creation",
  async run({ manifest, state }) {
    const aws = await loadAws();
    const { bytes } = layoutOf(manifest);
    state.set(ebsVolumeSlot, await aws.createVolume(state.get(publicationSlot), state.get(instanceSlot), bytes));
  }
};
var attachEbsVolume = {
  name: "attach-ebs-volume",
  description: "Attaching the EBS volume",
  phase: "volume-creation",
  tools: [tool("blockdev", "util-linux")],
  async run(context) {
    const { manifest, state, host } = context;
    const aws = await loadAws();
    const { home } = state.get(publicationSlot);
    const volume = state.get(ebsVolumeSlot);
    const device = await aws.attachVolume(home, volume, state.get(instanceSlot));
    const release = /* @__PURE__ */ __name(async () => {
      await host.exec(["blockdev", "--flushbufs", device]);
      await aws.detachVolume(home, volume.id);
    }, "release");
    state.set(volumeSlot, new Volume(context, layoutOf(manifest), { device, blank: false, release }));
  }
};
var snapshotEbsVolume = {
  name: "snapshot-ebs-volume",
  description: "Taking a snapshot of the EBS volume",
  phase: "image-registration",
  async run({ state }) {
    const { snapshotVolume } = await loadAws();
    await snapshotVolume(state.get(publicationSlot), state.get(ebsVolumeSlot).id);
  }
};
var deleteEbsVolume = {
  name: "delete-ebs-volume",
  description: "Deleting the EBS volume",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [snapshotEbsVolume], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [registerAmi], "successors"),
  run: /* @__PURE__ */ __name(({ state }) => state.get(publicationSlot).ledger.release("aws-volume"), "run")
};
var attachTasks = [createEbsVolume, attachEbsVolume, snapshotEbsVolume, deleteEbsVolume];
function planAttachedVolume(draft) {
  draft.replace(createVolume, createEbsVolume);
  draft.replace(attachVolume, attachEbsVolume);
  draft.remove(deliverImage);
  draft.add(findInstance(draft.facts.onEc2 === true), snapshotEbsVolume, deleteEbsVolume);
}
__name(planAttachedVolume, "planAttachedVolume");

// src/manifest/providers/ec2/guest-scripts.ts
var metadataClient = `ask() {
  curl --silent --show-error --fail --noproxy '*' --max-time 10 "$@"
}
service=http://169.254.169.254/latest
# The network may count as online before it has an IPv4 address.
tries=10
until token=$(ask --request PUT --header 'X-aws-ec2-metadata-token-ttl-seconds: 600' $service/api/token); do
  tries=$((tries - 1))
  [ $tries -gt 0 ]
  sleep 2
done
metadata() {
  ask --retry 5 --header "X-aws-ec2-metadata-token: $token" "$service/$1"
}`;
var getCredentialsScript = `#!/bin/sh
# Lets the key pair that the instance was launched with log in as the user $1.
set -eu

${metadataClient}

keys=$(metadata meta-data/public-keys/0/openssh-key) || {
  [ $? = 22 ]
  echo 'The instance has no key pair.'
  exit
}
directory=$(getent passwd "$1" | cut --delimiter=: --fields=6)/.ssh

# As the user, who may have put links in that directory.
echo "$keys" | chroot --userspec="$1:$(id --group "$1")" / sh -euc '
  umask 077
  mkdir --parents "$0"
  while read -r key; do
    grep --quiet --no-messages --line-regexp --fixed-strings "$key" "$0/authorized_keys" ||
      echo "$key" >>"$0/authorized_keys"
  done' "$directory"
`;
var runUserDataScript = `#!/bin/sh
# Runs the user data once for each instance, if it is a script. It may be compressed with gzip.
set -eu

${metadataClient}

instance=$(metadata meta-data/instance-id)
directory=/var/lib/ec2-user-data/$instance
if [ -e "$directory/script" ]; then exit; fi
install --directory --mode=700 "$directory"

metadata user-data >"$directory/received" || [ $? = 22 ]
gzip --decompress --force <"$directory/received" >"$directory/script"
if [ "$(head --bytes=2 "$directory/script")" = '#!' ]; then
  chmod 700 "$directory/script"
  exec "$directory/script"
fi
`;

// src/manifest/providers/ec2/routing.ts
var program = "/usr/local/sbin/ec2-source-routes";
var unit = `${localUnits}/ec2-source-routes.service`;
var script2 = `#!/bin/sh
# A VPC drops a packet that leaves through another interface than the one that has its source address. So each
# interface gets a routing table of its own, which its addresses use. eth0's has no default route, and so leaves the
# choice to the main table.
set -u

follow() {
  family=$1 name=$2 table=$((10000 + \${2#eth}))
  ip $family -oneline route show dev $name | grep -E 'proto (kernel|dhcp|ra)' | while read -r target rest; do
    [ "$name $target" != "eth0 default" ] || continue
    gateway=$(echo " $rest" | sed -n 's/.* via \\([^ ]*\\).*/via \\1 onlink/p')
    ip $family route show table $table exact $target 2>/dev/null | grep -q . ||
      ip $family route add $target $gateway dev $name table $table
  done
  addresses=$(ip $family -oneline address show dev $name | awk '{ sub("/.*", "", $4) } $4 !~ /^fe80/ { print $4 }')
  ruled=$(ip $family rule show priority $table | awk '{ print $3 }')
  for each in $addresses; do
    echo "$ruled" | grep -qxF $each || ip $family rule add priority $table from $each table $table
  done
  for each in $ruled; do
    echo "$addresses" | grep -qxF $each || ip $family rule delete priority $table from $each
  done
}

# The first line comes once the monitor listens. Rules are watched because systemd-networkd removes those of others.
{ (sleep 1; echo eth0) & exec ip -oneline monitor address route rule; } | grep --line-buffered -E 'eth[0-9]|lookup 10[0-9]{3}' |
  while read -r _; do
    for device in /sys/class/net/eth*/device; do
      name=$(basename "\${device%/*}")
      follow -4 $name
      follow -6 $name
    done
  done
`;
var routeBySource = {
  name: "route-by-source",
  description: "Letting each network interface answer for itself",
  phase: "system-modification",
  predecessors: /* @__PURE__ */ __name(() => [configureNetworkd], "predecessors"),
  async run({ root, state }) {
    if (state.find(networkSlot) !== "networkd") return;
    await root.write(
      "/etc/systemd/network/89-secondary.network",
      dhcpNetwork("eth[1-9]*", "RouteMetric=2048", "UseHostname=no")
    );
    await root.write(program, script2, { mode: 493 });
    await root.write(
      unit,
      lines(
        ...["[Unit]", "Description=Route each address through its own interface", ""],
        ...["[Service]", `ExecStart=${program}`, "Restart=on-failure", ""],
        ...["[Install]", "WantedBy=sys-subsystem-net-devices-eth1.device"]
      )
    );
    await enableUnit(root, unit, "sys-subsystem-net-devices-eth1.device");
  }
};

// src/manifest/providers/ec2/guest.ts
var afterNetwork = ["Wants=network-online.target", "After=network-online.target"];
var useAmazonTime = timeServersTask("Amazon", ["169.254.169.123", "fd00:ec2::123"]);
var fetchInstanceKey = {
  name: "fetch-instance-key",
  description: "Letting the instance's key pair log in",
  phase: "system-modification",
  packages: ["curl"],
  async run(context) {
    const { admin_user } = context.manifest.plugins;
    const script3 = "/usr/local/sbin/ec2-get-credentials";
    await context.root.write(script3, getCredentialsScript, { mode: 493 });
    await installService(context, {
      name: "ec2-get-credentials",
      description: "Authorize the instance's key pair",
      command: `${script3} ${admin_user?.username ?? "root"}`,
      unit: [...afterNetwork, "Before=ssh.service"]
    });
  }
};
var runUserData = {
  name: "run-user-data",
  description: "Letting the instance run its user data",
  phase: "system-modification",
  packages: ["curl"],
  async run(context) {
    const script3 = "/usr/local/sbin/ec2-run-user-data";
    await context.root.write(script3, runUserDataScript, { mode: 493 });
    await installService(context, {
      name: "ec2-run-user-data",
      description: "Run the instance's user data",
      command: script3,
      unit: [...afterNetwork, "After=ec2-get-credentials.service"],
      service: ["StandardOutput=journal+console"]
    });
  }
};
var ec2GuestTasks = [
  ...systemTasks,
  routeBySource,
  useAmazonTime,
  fetchInstanceKey,
  runUserData
];
function planEc2Guest(draft) {
  const { image, manifest } = draft;
  const consoles = ["tty0", "ttyS0,115200"];
  planDiskImage(draft, {
    kernel: "aws",
    consoles,
    ssh: "keys-only",
    cloud: true,
    growRoot: !("cloud_init" in manifest.plugins)
  });
  if (manifest.system.architecture !== "arm64") image.kernelArguments.push("earlyprintk=ttyS0,115200");
  image.kernelArguments.push("consoleblank=0", "nvme_core.io_timeout=4294967295");
  if (image.release.distribution === "debian" && atLeast(image.release, "bullseye"))
    image.packages.push("amazon-ec2-utils");
  planTimeSource(draft, useAmazonTime);
  if (draft.has(configureNetworkd)) draft.add(routeBySource);
  if (settings10(draft).install_init_scripts !== false) draft.add(fetchInstanceKey, runUserData);
}
__name(planEc2Guest, "planEc2Guest");

// src/manifest/providers/ec2/retired.ts
function checkRetiredSettings(draft, settings27) {
  const { system, volume } = draft.manifest;
  if (settings27.virtualization === "pvm") {
    draft.refuse(["provider", "virtualization"], "no current instance type runs a paravirtual AMI", "write hvm");
  }
  if (system.bootloader === "pvgrub") {
    const fix2 = "write grub, with volume.partitions.type gpt";
    draft.refuse(["system", "bootloader"], "pvgrub boots only paravirtual AMIs, which are retired", fix2);
  }
  if (volume?.backing === "s3") {
    draft.refuse(["volume", "backing"], "AMIs bundled to S3 are retired", "write ebs, and remove provider.bucket");
  } else {
    const warnOfNoEffect = /* @__PURE__ */ __name((...path) => draft.warn(["provider", ...path], `${path.join(".")} has no effect on an AMI on EBS`, "remove it"), "warnOfNoEffect");
    if (settings27.bucket !== void 0) warnOfNoEffect("bucket");
    for (const key of Object.keys(settings27.credentials ?? {})) {
      if (["certificate", "private-key", "user-id"].includes(key)) warnOfNoEffect("credentials", key);
    }
  }
  if (settings27["amzn-driver-version"] !== void 0) {
    const problem = "amzn-driver-version has no effect, since the kernel brings the ENA driver";
    draft.warn(["provider", "amzn-driver-version"], problem, "remove it");
  }
  if (settings27.enhanced_networking === "none") {
    const problem = "without enhanced networking, the AMI starts on no current instance type";
    draft.warn(["provider", "enhanced_networking"], problem, "remove the key, or write simple");
  }
}
__name(checkRetiredSettings, "checkRetiredSettings");

// src/manifest/fingerprint.ts
var filesToldApart = 200;
async function ingredientsOf(context, { packages, keyrings: keyrings2 }) {
  const { input, inputs, runId } = context;
  const files = await withUndeclaredFiles(context).catch(() => void 0);
  return {
    packages: checksumsByName(packages),
    files: files ?? await describeInputs(inputs.files),
    others: {
      ...settingsOf(input.redacted),
      ...Object.fromEntries(Object.entries(keyrings2).map(([path, key]) => [`the key ${path}`, digestOf(key)])),
      "the code of bootstrap-vz": codeDigest,
      ...!files && { "possibly a file that the manifest does not declare": runId }
    }
  };
}
__name(ingredientsOf, "ingredientsOf");
async function withUndeclaredFiles({ input, inputs, workspace, options }) {
  const excluded = nonInputs(input.file, workspace.directory, options);
  if (inputs.undeclared.some(({ within }) => !within)) return void 0;
  const directories = new Map(inputs.undeclared.flatMap(({ within }) => within ? [[within.path, within]] : []));
  const contents = (await Promise.all([...directories.values()].map((each) => contentOf(each, excluded)))).flat();
  return await isTooLarge(contents) ? void 0 : describeInputs([...inputs.files, ...contents]);
}
__name(withUndeclaredFiles, "withUndeclaredFiles");
async function identityOf2({ input }, ingredients) {
  const manifest = digestOf(settingsOf(input.redacted));
  const withSecrets = digestOf({ ...settingsOf(input.effective), ...input.scriptSecrets });
  const digest = digestOf(ingredients);
  return {
    // Nothing tells whether a file holds a secret, so guessing at one is made slow.
    fingerprint: Object.keys(ingredients.files).length > 0 ? await slowHash(digest, manifest) : digest,
    secrets: withSecrets === manifest ? void 0 : withSecrets
  };
}
__name(identityOf2, "identityOf");
async function withSlowDigests(ingredients) {
  const entries = Object.entries(ingredients.files).sort(([a], [b]) => a < b ? -1 : 1);
  const groups = /* @__PURE__ */ new Map();
  for (const entry of entries) {
    const name = entries.length > filesToldApart ? /^\/?[^/]*\/?/.exec(entry[0])?.[0] ?? "" : entry[0];
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name)?.push(entry);
  }
  const hashed = [...groups].map(async ([name, group]) => [name, await slowHash(digestOf(group), name)]);
  return { ...ingredients, files: Object.fromEntries(await Promise.all(hashed)) };
}
__name(withSlowDigests, "withSlowDigests");

// src/manifest/providers/ec2/unchanged.ts
var identitySlot = slot("image's identity");
var ingredientsSlot = slot("fingerprint's ingredients");
var recordSlot = slot("fingerprint's ingredients for the cache");
var takeFingerprint = {
  name: "take-fingerprint",
  description: "Taking the image's fingerprint",
  phase: "preparation",
  predecessors: /* @__PURE__ */ __name(() => [resolvePackages], "predecessors"),
  async run(context) {
    const { state, result } = context;
    const ingredients = await ingredientsOf(context, resolvedIn(context));
    const identity = await identityOf2(context, ingredients);
    state.set(ingredientsSlot, ingredients);
    state.set(identitySlot, identity);
    result.fingerprint = identity.fingerprint;
    await state.find(publicationSlot)?.tagWith(identity);
  }
};
var reusePublishedAmi = {
  name: "reuse-published-ami",
  description: "Looking for an AMI with this fingerprint",
  phase: "preparation",
  predecessors: /* @__PURE__ */ __name(() => [takeFingerprint], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [checkRegions], "successors"),
  async run(context) {
    const { adoptPublished } = await loadAws();
    const publication = context.state.get(publicationSlot);
    const identity = context.state.get(identitySlot);
    const objections = /* @__PURE__ */ new Set();
    if (!await adoptPublished(publication, identity, objections)) return explainRebuild(context, [...objections]);
    context.finishEarly(finishingTasks(publication.request.publish));
  }
};
async function explainRebuild(context, objections) {
  const { state, result, cache, log } = context;
  if (cache.enabled) state.set(recordSlot, await withSlowDigests(state.get(ingredientsSlot)));
  const now = state.find(recordSlot);
  const changes = objections.length > 0 ? objections : now && await new IngredientHistory(context, "ami").changesTo(now);
  const unexplained = changes ? "the previous AMI is gone" : "no AMI has its fingerprint, and the cache knows no earlier one";
  result.rebuildReasons = changes?.length ? [...changes] : [unexplained];
  log.info(`The image is built, because ${result.rebuildReasons.join("; ")}`);
}
__name(explainRebuild, "explainRebuild");
var recordIngredients = {
  name: "record-ingredients",
  description: "Noting what the AMI was made from",
  phase: "cleaning",
  async run(context) {
    const ingredients = context.state.find(recordSlot);
    if (ingredients) await new IngredientHistory(context, "ami").record(ingredients);
  }
};
var fingerprintTasks = [takeFingerprint, reusePublishedAmi, recordIngredients];
function planFingerprint(draft) {
  const { skipUnchanged, publish } = draft.options;
  draft.add(takeFingerprint);
  if (skipUnchanged && publish) draft.add(reusePublishedAmi, recordIngredients);
  if (skipUnchanged && !publish) {
    const problem = "skip-unchanged has to ask AWS, so without publishing the image is built in any case";
    draft.warn([], problem, "drop one of the two options");
  }
}
__name(planFingerprint, "planFingerprint");

// src/manifest/providers/ec2/index.ts
var uploadImage = {
  ...uploadDisk(({ state }) => state.get(imageFile).path),
  predecessors: /* @__PURE__ */ __name(() => [deliverImage], "predecessors")
};
var ec2 = {
  name: "ec2",
  schema,
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["grub", "extlinux", "pvgrub"],
  backings: ["ebs", "s3"],
  tables: ["gpt", "msdos", "none"],
  tasks: [...ec2GuestTasks, ...attachTasks, ...fingerprintTasks, uploadImage, registerAmi],
  plan(draft, settings27) {
    const request = amiRequestOf(draft);
    checkRetiredSettings(draft, settings27);
    checkAmiRequest(request, manifestReporter(draft, "error"));
    planEc2Guest(draft);
    planFingerprint(draft);
    if (!draft.options.publish) return;
    checkPublicVolumes(request, manifestReporter(draft, "refuse"));
    if (request.publish.launch_test?.checks && !request.runsUserData) {
      draft.warn(
        ["plugins", "ec2_publish", "launch_test", "checks"],
        "the checks come as user data, which nothing in this image is known to run",
        "add cloud_init, or remove install_init_scripts"
      );
    }
    draft.add(...preflightTasks(request), registerAmi);
    if (buildsOnAttachedVolume(draft, settings27)) {
      planAttachedVolume(draft);
    } else {
      checkUploadKey(request, manifestReporter(draft, "refuse"));
      draft.add(uploadImage);
    }
  }
};
function buildsOnAttachedVolume({ facts }, { snapshot_method = "auto" }) {
  return snapshot_method === "auto" ? (facts.canAttach ?? facts.onEc2) === true : snapshot_method === "attach";
}
__name(buildsOnAttachedVolume, "buildsOnAttachedVolume");

// src/manifest/providers/gce/guest.ts
var agent = "google-guest-agent";
var agentUnits = [agent, "google-startup-scripts", "google-shutdown-scripts", "google-oslogin-cache"];
var useGoogleTime = timeServersTask("Google", ["metadata.google.internal"]);
var configureGuestAgent = {
  name: "configure-guest-agent",
  description: "Setting up Google's guest agent",
  phase: "system-modification",
  packages: [agent],
  async run({ root }) {
    const condition = 'ConditionFirmware=smbios-field(product_name = "Google Compute Engine")';
    const settings27 = ["[Unit]", condition, "Wants=network-online.target"];
    for (const unit2 of agentUnits) await writeDropIn(root, `${unit2}.service`, "compute-engine", settings27);
  }
};
var gceGuestTasks = [...systemTasks, useGoogleTime, configureGuestAgent];
function planGceGuest(draft) {
  const { manifest, image } = draft;
  planDiskImage(draft, {
    kernel: "cloud",
    consoles: ["tty0", "ttyS0,115200"],
    ssh: "keys-only",
    growRoot: true,
    cloud: true
  });
  image.kernelArguments.push("earlyprintk=ttyS0,115200", "consoleblank=0");
  image.packages.push("ca-certificates", "curl", "ethtool", "sudo");
  image.blockedModules.push("floppy", "pcspkr");
  draft.add(forbidRootLogin);
  planTimeSource(draft, useGoogleTime);
  const isPackaged = image.release.distribution === "debian" && atLeast(image.release, "bookworm");
  if (manifest.packages.remove.includes(agent)) return;
  if (isPackaged) {
    draft.add(configureGuestAgent);
    image.packages.push("google-compute-engine-oslogin");
  } else if (!("cloud_init" in manifest.plugins) && !installsAnyOf(draft, agent, "google-compute-engine")) {
    const problem = `the image gets no guest agent on ${image.release.codename}, so nothing fetches SSH keys from the metadata`;
    draft.warn(["provider", "name"], problem, `add the plugin cloud_init, or ${agent} to packages.install`);
  }
}
__name(planGceGuest, "planGceGuest");

// src/manifest/providers/gce/settings.ts
var settings24 = providerSettings();
function imageName({ manifest }) {
  return manifest.name.toLowerCase().replaceAll(".", "-");
}
__name(imageName, "imageName");
var tarballName2 = /* @__PURE__ */ __name((planned) => `${imageName(planned)}.tar.gz`, "tarballName");

// src/manifest/providers/gce/publish.ts
var tools = [{ command: "gcloud" }];
function gcloud(context, ...words) {
  return context.host.output(...asUser(context, ["gcloud", "--quiet", ...words], /^CLOUDSDK_|_CA_BUNDLE$/));
}
__name(gcloud, "gcloud");
var uploadUrl = /* @__PURE__ */ __name((planned) => `${settings24(planned).gcs_destination}${tarballName2(planned)}`, "uploadUrl");
var projectFlag = /* @__PURE__ */ __name((planned) => `--project=${settings24(planned).gce_project}`, "projectFlag");
var checkGcloudLogin = {
  name: "check-gcloud-login",
  description: "Checking the login to Google Cloud",
  phase: "validation",
  tools,
  async run(context) {
    await gcloud(context, "auth", "print-access-token").catch((cause) => {
      const fix2 = "run gcloud auth login, or pass --no-publish to stop at the tarball";
      throw new BuildError("gcloud is not logged in", { fix: fix2, cause });
    });
  }
};
var checkGceProject = {
  name: "check-gce-project",
  description: "Checking that the image name is free",
  phase: "validation",
  predecessors: /* @__PURE__ */ __name(() => [checkGcloudLogin], "predecessors"),
  tools,
  async run(context) {
    const list = ["compute", "images", "list", projectFlag(context), "--no-standard-images", "--show-deprecated"];
    if (!linesOf(await gcloud(context, ...list, "--format=value(name)")).includes(imageName(context))) return;
    throw new BuildError(`${settings24(context).gce_project} already has an image named ${imageName(context)}`, {
      fix: "delete that image, or put the date into name"
    });
  }
};
var uploadGceTarball = {
  name: "upload-gce-tarball",
  description: "Uploading the tarball",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [deliverImage], "predecessors"),
  tools,
  async run(context) {
    await gcloud(context, "storage", "cp", context.state.get(imageFile).path, uploadUrl(context));
    context.log.info(`Uploaded ${uploadUrl(context)}`);
  }
};
var createGceImage = {
  name: "create-gce-image",
  description: "Creating the Compute Engine image",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [uploadGceTarball], "predecessors"),
  tools,
  async run(context) {
    const { distribution, codename } = context.image.release;
    const { architecture, boot_mode } = context.manifest.system;
    const { description = `${distribution} ${codename} ${architecture}`, gce_project } = settings24(context);
    const features = ["VIRTIO_SCSI_MULTIQUEUE", "GVNIC", ...boot_mode === "bios" ? [] : ["UEFI_COMPATIBLE"]];
    const create = ["compute", "images", "create", imageName(context), projectFlag(context)];
    const details = [`--description=${description}`, `--guest-os-features=${features.join()}`];
    await gcloud(context, ...create, `--source-uri=${uploadUrl(context)}`, ...details);
    context.log.info(`Created the image ${imageName(context)} in ${gce_project}`);
  }
};

// src/manifest/providers/gce/index.ts
var packGceTarball = packDiskTask("pack-gce-tarball", () => "disk.raw", tarballName2);
var gce = {
  name: "gce",
  architectures: ["amd64"],
  bootloaders: ["grub", "extlinux"],
  backings: ["raw"],
  tables: ["gpt", "msdos"],
  schema: openSection("A tarball for Google Compute Engine, which `gcloud` can upload and turn into an image.", {
    description: text("The description of the image. Defaults to the release and the architecture.", {
      "x-variables": true
    }),
    gcs_destination: text(
      "Where the tarball is uploaded. Its file name is added as it is, so end a folder with a slash.",
      { pattern: "^gs://[^/]+/", "x-fix": "write gs://BUCKET/ or gs://BUCKET/FOLDER/" }
    ),
    gce_project: text("The project in which to create an image from the upload.")
  }),
  tasks: [...gceGuestTasks, packGceTarball, checkGcloudLogin, checkGceProject, uploadGceTarball, createGceImage],
  plan(draft, settings27) {
    planGceGuest(draft);
    draft.add(packGceTarball);
    checkSettings(draft, settings27);
    if (!draft.options.publish || settings27.gcs_destination === void 0) return;
    draft.add(checkGcloudLogin, uploadGceTarball);
    if (settings27.gce_project !== void 0) draft.add(checkGceProject, createGceImage);
  }
};
function checkSettings(draft, { gcs_destination, gce_project }) {
  const bytes = draft.manifest.volume ? layoutOf(draft.manifest).bytes : 0;
  if (bytes % GiB !== 0) {
    draft.warn(
      ["volume", "partitions", "root", "size"],
      `Compute Engine asks for a whole number of GiB, but the partitions add up to ${bytes / MiB} MiB`,
      `add ${formatSize(GiB - bytes % GiB)} to root`
    );
  }
  if (gce_project === void 0) return;
  if (gcs_destination === void 0) {
    draft.error(["provider", "gce_project"], "an image is created from an upload", "add gcs_destination");
  }
  if (!/^[a-z]([a-z\d-]{0,61}[a-z\d])?$/.test(imageName(draft))) {
    draft.error(
      ["name"],
      `Compute Engine refuses the image name ${imageName(draft)}`,
      "use at most 63 letters, digits, dots and dashes, with a letter first and no dash last"
    );
  }
}
__name(checkSettings, "checkSettings");

// src/disk/lvm.ts
var lvmTools = [tool("lvm", "lvm2")];
async function requireRoomFor(host, { group, name, bytes }) {
  const report = ["--noheadings", "--nosuffix", "--units=b"];
  const free = await host.output(["lvm", "vgs", ...report, "--options=vg_free", group]).catch((cause) => {
    const fix2 = "create it with vgcreate, or correct volume.volumegroup";
    throw new BuildError(`the build host has no volume group ${group}`, { fix: fix2, cause });
  });
  if ((await host.output(["lvm", "lvs", ...report, "--options=lv_name", group])).split(/\s+/).includes(name)) {
    throw new BuildError(`the logical volume ${group}/${name} exists already`, {
      fix: "remove it with lvremove, or change volume.logicalvolume"
    });
  }
  if (Number(free) < bytes) {
    throw new BuildError(`${group} has ${formatSize(Number(free))} free, but the disk needs ${formatSize(bytes)}`, {
      fix: "extend the volume group, or shrink a partition"
    });
  }
}
__name(requireRoomFor, "requireRoomFor");
async function createLogicalVolume(context, { group, name, bytes }, tag) {
  const { host, undo, journal } = context;
  const forget = await journal.record({ kind: "logical-volume", group, tag });
  undo.add(`remove the unfinished ${group}/${name}`, async () => {
    await removeLogicalVolumes(host, group, tag);
    await forget();
  });
  await host.exec(["lvm", "lvcreate", "--yes", `--size=${bytes}b`, `--name=${name}`, `--addtag=${tag}`, group]);
  return {
    device: `/dev/${group}/${name}`,
    keep: /* @__PURE__ */ __name(() => host.exec(["lvm", "lvchange", `--deltag=${tag}`, `${group}/${name}`]), "keep")
  };
}
__name(createLogicalVolume, "createLogicalVolume");
function removeLogicalVolumes(host, group, tag) {
  return host.exec(["lvm", "lvremove", "--yes", `--select=lv_tags={${tag}}`, group]);
}
__name(removeLogicalVolumes, "removeLogicalVolumes");

// src/manifest/providers/kvm/logical-volume.ts
var keepVolumeSlot = slot("logical volume");
function logicalVolumeOf(manifest) {
  const { volumegroup = "", logicalvolume = "" } = manifest.volume ?? {};
  return { group: volumegroup, name: logicalvolume, bytes: layoutOf(manifest).bytes };
}
__name(logicalVolumeOf, "logicalVolumeOf");
var checkVolumeGroup = {
  name: "check-volume-group",
  description: "Checking the volume group",
  phase: "validation",
  tools: lvmTools,
  run: /* @__PURE__ */ __name(({ host, manifest }) => requireRoomFor(host, logicalVolumeOf(manifest)), "run")
};
var attachLogicalVolume = {
  name: "attach-logical-volume",
  description: "Creating and attaching the logical volume",
  phase: "volume-creation",
  tools: loopTools,
  async run(context) {
    const { manifest, state, runId } = context;
    const { device, keep } = await createLogicalVolume(context, logicalVolumeOf(manifest), `bootstrap-vz-${runId}`);
    state.set(keepVolumeSlot, keep);
    state.set(imageFile, { path: device, kind: "disk", format: "raw", name: manifest.name });
    const disk = await attachLoop(context, device);
    state.set(volumeSlot, new Volume(context, layoutOf(manifest), { ...disk, blank: false }));
  }
};
var keepLogicalVolume = {
  name: "keep-logical-volume",
  description: "Handing over the logical volume",
  phase: "image-registration",
  async run({ state, result }) {
    await state.get(keepVolumeSlot)();
    result.artifacts.push({ kind: "disk", format: "lvm", path: state.get(imageFile).path });
  }
};
var logicalVolumeTasks = [checkVolumeGroup, attachLogicalVolume, keepLogicalVolume];
function planLogicalVolume(draft) {
  draft.add(checkVolumeGroup);
  draft.remove(createVolume);
  draft.replace(attachVolume, attachLogicalVolume);
  draft.replace(deliverImage, keepLogicalVolume);
}
__name(planLogicalVolume, "planLogicalVolume");

// src/manifest/providers/kvm/index.ts
var keepBootMessages = {
  name: "keep-boot-messages",
  description: "Keeping the boot messages on the screen",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => writeDropIn(root, "getty@tty1.service", "no-clear", ["[Service]", "TTYVTDisallocate=no"]), "run")
};
var kvm = {
  name: "kvm",
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["grub", "extlinux", "none"],
  backings: ["raw", "qcow2", "lvm"],
  tables: ["gpt", "msdos", "none"],
  schema: openSection("A disk for QEMU, KVM and libvirt, with an SSH server.", {
    virtio: listOf("Modules that the initramfs always loads. It finds the virtio drivers without them.", {
      enum: ["virtio", "virtio_pci", "virtio_balloon", "virtio_blk", "virtio_net", "virtio_ring"]
    }),
    console: {
      description: "Where the boot is shown: on the first serial port, or on the screen.",
      enum: ["serial", "virtual"],
      default: "serial"
    },
    kernel: {
      description: "The cloud kernel is smaller and builds faster, but drives only virtio and NVMe devices.",
      enum: ["generic", "cloud"],
      default: "generic"
    }
  }),
  tasks: [...systemTasks, ...logicalVolumeTasks, convertImage, keepBootMessages],
  plan(draft, { virtio = [], console, kernel: kernel2 = "generic" }) {
    const { manifest, image } = draft;
    const serial = serialConsole(manifest);
    const consoles = console === "virtual" ? [serial, "tty0"] : ["tty0", serial];
    planDiskImage(draft, { kernel: kernel2, consoles, ssh: "server" });
    image.initramfsModules.push(...virtio);
    if (console === "virtual") draft.add(keepBootMessages);
    if (console === "virtual" && manifest.system.bootloader === "none") {
      const fix2 = "give the kernel console=tty0 in the hypervisor";
      draft.warn(["provider", "console"], "without a boot loader, the image cannot choose the kernel's console", fix2);
    }
    if (manifest.volume?.backing === "qcow2") draft.add(convertImage);
    if (manifest.volume?.backing === "lvm") planLogicalVolume(draft);
  }
};

// src/manifest/providers/oracle/index.ts
import { basename as basename8 } from "node:path";
var uploadKeys = ["credentials", "container", "verify"];
var packOracleTarball = packDiskTask(
  "pack-oracle-tarball",
  ({ manifest }) => `${basename8(manifest.name)}.raw`,
  ({ manifest }) => `${manifest.name}.tar.gz`
);
var useOracleTime = timeServersTask("Oracle", ["169.254.169.254"]);
var retiredDescription = "For the upload to Oracle Compute Classic, which is retired. A build refuses it.";
var oracle = {
  name: "oracle",
  architectures: ["amd64", "i386"],
  bootloaders: ["grub"],
  backings: ["qcow2", "vmdk", "raw"],
  tables: ["gpt", "msdos"],
  schema: openSection(
    "A disk for Oracle Cloud, which imports qcow2 and vmdk. `raw` gives a tarball. Nothing is uploaded.",
    {
      credentials: section(retiredDescription, {
        username: text(retiredDescription),
        password: text(retiredDescription, { "x-secret": true }),
        "identity-domain": text(retiredDescription)
      }),
      container: text(retiredDescription),
      verify: flag(retiredDescription)
    }
  ),
  tasks: [...systemTasks, useOracleTime, packOracleTarball, convertImage],
  plan(draft, settings27) {
    planDiskImage(draft, { ssh: "keys-only", growRoot: true, cloud: true });
    planTimeSource(draft, useOracleTime);
    draft.add(forbidRootLogin, draft.manifest.volume?.backing === "raw" ? packOracleTarball : convertImage);
    for (const key of uploadKeys.filter((each) => settings27[each])) {
      draft.refuse(
        ["provider", key],
        `${key} is for the upload to Oracle Compute Classic, which Oracle has retired`,
        `remove ${key}, write volume.backing: qcow2, and import the file from Object Storage`
      );
    }
  }
};

// src/manifest/providers/rootfs/index.ts
import { join as join23 } from "node:path";

// src/manifest/providers/rootfs/lxc.ts
import { mkdir as mkdir9, readdir as readdir5, writeFile as writeFile7 } from "node:fs/promises";
import { join as join22 } from "node:path";
var kernelArchitectures = { amd64: "x86_64", arm64: "aarch64", i386: "i686" };
var archiveName2 = /* @__PURE__ */ __name((image) => `${image}.metadata.tar.xz`, "archiveName");
var writeLxcMetadata = {
  name: "write-lxc-metadata",
  description: "Writing the LXC metadata",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [deliverImage], "predecessors"),
  outputs: /* @__PURE__ */ __name(({ manifest }) => [archiveName2(manifest.name)], "outputs"),
  tools: compressionTools("xz"),
  async run({ host, workspace, manifest, image }) {
    const { distribution, codename } = image.release;
    const architecture = manifest.system.userspace_architecture ?? manifest.system.architecture;
    const description = `${distribution} ${codename} ${architecture}`;
    const time = archiveTime(host);
    const configuration = /* @__PURE__ */ __name((...includes) => lines(
      ...includes.map((name) => `lxc.include = LXC_TEMPLATE_CONFIG/${name}.conf`),
      `lxc.arch = ${kernelArchitectures[architecture]}`
    ), "configuration");
    const files = {
      "metadata.yaml": lines(
        `architecture: ${kernelArchitectures[architecture]}`,
        `creation_date: ${time}`,
        "properties:",
        ...Object.entries({ description, os: distribution, release: codename, architecture }).map(
          ([key, value]) => `  ${key}: ${value}`
        )
      ),
      config: configuration("common"),
      "config-user": configuration("common", "userns"),
      "excludes-user": lines("./dev/*"),
      "create-message": lines(`This container holds ${description}. Enter it with lxc-attach.`)
    };
    const directory5 = join22(workspace.scratch, "lxc");
    await mkdir9(directory5);
    for (const [name, text2] of Object.entries(files)) await writeFile7(join22(directory5, name), text2, { mode: 420 });
    const file = join22(workspace.scratch, "metadata.tar.xz");
    const members = (await readdir5(directory5)).sort();
    await packReproducibly(host, { directory: directory5, file, time, compression: "xz", members });
    await workspace.deliver(file, archiveName2(manifest.name), { kind: "archive", format: "tar.xz" });
  }
};
var networkWithoutUdev = {
  name: "network-without-udev",
  description: "Letting the network start without udev",
  phase: "system-modification",
  run: /* @__PURE__ */ __name(({ root }) => writeDropIn(root, "systemd-networkd.service", "container", ["[Service]", "BindReadOnlyPaths=/sys"]), "run")
};

// src/manifest/providers/rootfs/index.ts
var formats = {
  zstd: { format: "tar.zst", compression: "zstd" },
  gzip: { format: "tar.gz", compression: "gz" },
  xz: { format: "tar.xz", compression: "xz" },
  none: { format: "tar", compression: void 0 }
};
var settings25 = providerSettings();
function formatOf(planned) {
  const { compression, lxc } = settings25(planned);
  return formats[compression ?? (lxc ? "xz" : "zstd")];
}
__name(formatOf, "formatOf");
var tarballName3 = /* @__PURE__ */ __name((planned) => `${planned.manifest.name}.${formatOf(planned).format}`, "tarballName");
var packRootfs = {
  name: "pack-rootfs",
  description: "Packing the root filesystem",
  phase: "image-registration",
  predecessors: /* @__PURE__ */ __name(() => [reportSize], "predecessors"),
  successors: /* @__PURE__ */ __name(() => [deliverImage], "successors"),
  tools: /* @__PURE__ */ __name((context) => compressionTools(formatOf(context).compression), "tools"),
  productName: tarballName3,
  async run(context) {
    const { host, root, workspace, state } = context;
    const { format: format2, compression } = formatOf(context);
    const file = join23(workspace.scratch, `rootfs.${format2}`);
    await packReproducibly(host, { directory: root.directory, file, time: archiveTime(host), compression });
    state.set(imageFile, { path: file, kind: "rootfs", format: format2, name: tarballName3(context) });
  }
};
var rootfs = {
  name: "rootfs",
  architectures: ["amd64", "arm64", "i386"],
  bootloaders: ["none"],
  backings: ["folder"],
  tables: ["none"],
  schema: openSection("A tarball of a root filesystem with no kernel, for chroot, bubblewrap, systemd-nspawn or LXC.", {
    compression: {
      description: "How the tarball is compressed. The default is zstd, or xz with `lxc`.",
      enum: Object.keys(formats)
    },
    lxc: flag("Adds an init system and DHCP, and writes the metadata archive that LXC, Incus and LXD import.", false)
  }),
  tasks: [...systemTasks, reportSize, packRootfs, writeLxcMetadata, networkWithoutUdev],
  plan(draft, { lxc }) {
    planRootTree(draft);
    draft.add(reportSize, packRootfs, deliverImage);
    if (!lxc) return;
    const { release, packages } = draft.image;
    packages.push(atLeast(release, "jessie") ? "systemd-sysv" : "sysvinit");
    draft.add(writeLxcMetadata);
    planNetwork(draft);
    if (draft.has(configureNetworkd)) draft.add(networkWithoutUdev);
  }
};

// src/manifest/providers/virtualbox/guest-additions.ts
var settings26 = providerSettings();
var installer = "VBoxLinuxAdditions.run";
var directory4 = "/run/guest-additions";
var installGuestAdditions = {
  name: "install-guest-additions",
  description: "Installing the VirtualBox guest additions",
  phase: "system-modification",
  tools: [tool("bsdtar", "libarchive-tools")],
  packages: /* @__PURE__ */ __name((planned) => ["bzip2", "build-essential", kernelHeaders(planned)], "packages"),
  async run(context) {
    const { host, root } = context;
    const { guest_additions: iso = "" } = settings26(context);
    const fix2 = "use the VBoxGuestAdditions.iso of a VirtualBox that supports the image's kernel";
    await root.mkdir(directory4);
    const extract = ["bsdtar", "--extract", "--file", iso, "--directory", await root.resolve(directory4), installer];
    await host.exec(extract).catch((cause) => {
      throw new BuildError(`${iso} holds no ${installer}`, { fix: fix2, cause });
    });
    await root.exec(["sh", "-c", 'sh "$0" --nox11 || test -x /usr/sbin/VBoxService', `${directory4}/${installer}`]);
    if (!await root.exists("/usr/sbin/VBoxService")) {
      throw new BuildError(`${installer} did not install VBoxService`, { fix: fix2 });
    }
    for (const version of await root.list("/lib/modules")) await root.exec(["rcvboxadd", "quicksetup", version]);
    await root.remove(directory4);
  }
};

// src/manifest/providers/virtualbox/index.ts
var virtualbox = {
  name: "virtualbox",
  architectures: ["amd64", "i386"],
  bootloaders: ["grub", "extlinux"],
  backings: ["vdi", "vmdk", "raw"],
  tables: ["gpt", "msdos", "none"],
  schema: openSection("A disk for VirtualBox. Debian's kernel has the guest drivers, shared folders included.", {
    guest_additions: inputPath("VBoxGuestAdditions.iso, whose installer adds the user-space tools.")
  }),
  tasks: [...systemTasks, installGuestAdditions, convertImage],
  plan(draft, { guest_additions }) {
    planDiskImage(draft, { consoles: [serialConsole(draft.manifest), "tty0"] });
    if (guest_additions !== void 0) draft.add(installGuestAdditions);
    if (draft.manifest.volume?.backing !== "raw") draft.add(convertImage);
  }
};

// src/manifest/registry.ts
var providers = [azure, docker, ec2, gce, kvm, oracle, rootfs, virtualbox];
var plugins = [
  adminUser,
  ansible,
  aptProxy,
  chef,
  cloudInit,
  commands,
  debconf,
  dockerDaemon,
  ec2Launch,
  ec2Publish,
  expandRoot,
  fileCopy,
  googleCloudRepo,
  minimizeSize,
  ntp,
  opennebula,
  pip3Install,
  pipInstall,
  prebootstrapped,
  puppet,
  rawWrite,
  rootPassword,
  salt,
  tmpfsWorkspace,
  unattendedUpgrades,
  vagrant
];

export {
  parsePackageRequest,
  isRemoval,
  pluginSettings,
  namedFiles,
  addNamedFiles,
  manifestDirectory,
  formatLock,
  parseLock,
  sourceFilesOf,
  Archive,
  checkPackages,
  installPath,
  finishPackages,
  resolvedIn,
  lockBeside,
  lockOf,
  checkLock,
  architectureAliases,
  withLongSections,
  withLongForms,
  amiRequestOf,
  makesDisk,
  manifestSchema,
  providerSchema,
  initramfsHolds,
  scriptsOf,
  isCached,
  runEarlyScripts,
  runScripts,
  runAll,
  scriptSecretsOf,
  volumeSlot,
  planRepeatableDisk,
  deriveForLayer,
  noteDerived,
  planCustomization,
  ingredientsOf,
  removeLogicalVolumes,
  providers,
  plugins
};
