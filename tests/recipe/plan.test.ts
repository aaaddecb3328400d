import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { cachedPart } from "../../src/engine/cache/keys.ts";
import { requestOf } from "../../src/planning/request.ts";
import { printRecipe } from "../../src/recipe/plan.ts";
import { faultsOf, filesOf, planOf, taskNames } from "../support/plan.ts";
import { inRoot, onHost, place, recipeOf, smallDisk } from "./support.ts";

const bootstrap = { action: "debootstrap", suite: "trixie" };
const apt = { action: "apt", packages: ["sudo"] };
const download = { action: "download", url: "https://example.org/a.tar", name: "firmware" };
const publish = { action: "ec2-publish", name: "debian" };
const cachedNames = (plan) => cachedPart(plan.steps.map(({ task }) => task)).map(({ name }) => name);
const brief = ({ at, problem, fix }) => `${at.file}:${at.line}: ${problem}: ${fix}`;

describe("the order", () => {
  test("is the recipe's, with postprocess and publishing after the image is delivered", async () => {
    const later = { ...onHost("gzip disk.img"), postprocess: true };
    const retention = { family: "debian", keep: 2 };
    const actions = [bootstrap, smallDisk, { ...publish, retention }, later, apt, { action: "filesystem-deploy" }, apt];
    expect(taskNames(await planOf(recipeOf(actions)))).toEqual([
      ...["connect-to-aws", "check-regions", "check-architecture", "attach-image", "debootstrap", "image-partition"],
      ...[
        "apt",
        "renew-identity",
        "filesystem-deploy",
        "apt-2",
        "take-inventory",
        "check-keys",
        "inspect-image",
        "unmount-image",
        "deliver-image",
      ],
      ...["upload-disk", "register-ami", "run", "write-inventory", "remove-old-amis"],
    ]);
  });

  test("has no cloud task without publishing", async () => {
    const plan = await planOf(recipeOf([smallDisk, publish]), { options: { publish: false } });
    expect(taskNames(plan).join()).not.toMatch(/aws|regions|upload|ami/);
  });
});

describe("the cached part", () => {
  const overlay = { action: "overlay", origin: "firmware" };
  test.each([
    ["ends at a run", [bootstrap, download, overlay, apt, inRoot("true"), apt], ["debootstrap", "overlay", "apt"]],
    ["ends at a pack", [bootstrap, { action: "pack", file: "a.tgz" }, apt], ["debootstrap"]],
    ["is empty after a leading run", [onHost("true"), bootstrap, apt], []],
    ["is empty where nothing is installed", [download, overlay], []],
    ["leaves out a mirror that needs a certificate", [{ ...bootstrap, certificate: "/etc/passwd" }, apt], []],
  ])("%s", async (_name, actions, names) => {
    expect(cachedNames(await planOf(recipeOf(actions)))).toEqual(names);
  });
});

describe("warnings", () => {
  const recipe = [
    '{{ $suite := or .suite "trixie" }}',
    "{{- if .extra }}",
    "# {{ .unused_here }}",
    "{{- end }}",
    "architecture: amd64",
    "actions:",
    "{{- range list 1 2 }}",
    "  - action: apt",
    "    recomends: true",
    "{{- end }}",
    "  - action: run",
    "    command: echo {{ .hostname }}",
    "    label: a",
    "    label: b",
    "    chroot:",
  ].join("\n");

  test("point at the line as written, once each", async () => {
    const { warnings } = await planOf(recipe, { templateVariables: { suit: "sid", unused_here: "1" } });
    expect(warnings.map(brief)).toEqual([
      "image.yml:1: nothing reads the template variable suit: write suite",
      "image.yml:9: unknown key recomends is ignored: write recommends",
      expect.stringMatching(/^image.yml:12: this prints <no value>/),
      expect.stringMatching(/^image.yml:14: the key label is repeated/),
    ]);
  });

  test("name the options that a recipe has no use for", async () => {
    const settings = { overrides: ["a=b"], options: { skipUnchanged: true, bootTest: true } };
    expect((await planOf(recipeOf([apt]), settings)).warnings).toHaveLength(3);
  });
});

describe("errors", () => {
  const withPartition = (more, image = {}) => ({
    ...smallDisk,
    ...image,
    partitions: [smallDisk.partitions[0], { ...smallDisk.partitions[1], ...more }],
  });

  test.each(
    [
      [[{ action: "overlya" }], /cannot be "overlya": write overlay/],
      [[{ description: "nothing" }], /action is missing/],
      [["apt"], /must be a map/],
      [[], /actions is empty/],
      [[{ action: "debootstrap" }], /suite is missing/],
      [[{ ...bootstrap, "keyring-file": "key.gpg" }], /key.gpg does not exist/],
      [[download, { action: "unpack", origin: "firmwre" }], /origin firmwre: write firmware/],
      [[{ action: "overlay", origin: "firmware" }, download], /no earlier action defines/],
      [[{ action: "overlay", source: "gone" }], /gone does not exist/],
      [[{ action: "unpack", file: "../a.tar" }], /outside its origin/],
      [[{ action: "pack", file: "../a.tar" }], /not a file in the artifact directory/],
      [[{ action: "install-deb", packages: ["gone*.deb"] }], /no file matches/],
      [[{ ...download, url: "ftp://example.org/a" }], /http or https/],
      [[{ ...download, url: "http://example.org" }], /add filename/],
      [[{ action: "run" }], /either a command or a script/],
      [[{ action: "run", script: "gone.sh a b" }], /gone.sh does not exist/],
      [[{ ...inRoot("true"), postprocess: true }], /no image to enter/],
      [[{ action: "filesystem-deploy" }], /needs an image/],
      [[smallDisk, smallDisk], /one image/],
      [[smallDisk, { action: "raw", origin: "filesystem", source: "a", offset: "1MB" }], /sectors as in 64s/],
      [[smallDisk, { action: "raw", origin: "filesystem", source: "a", partition: "rot" }], /write root/],
      [[withPartition({ start: "39MiB" })], /root overlaps efi/],
      [[withPartition({ end: "1GB" }, { imagesize: "200MB" })], /ends beyond/],
      [[withPartition({ end: "20MiB" })], /ends before it starts/],
      [[withPartition({ fslabel: "seventeen-letters" })], /16 bytes/],
      [[withPartition({ fsuuid: "1234abcd" })], /write a UUID/],
      [[withPartition({ fs: "none" })], /no filesystem to mount/],
      [[withPartition({ flags: ["bot"] })], /write boot/],
      [[withPartition({ partlabel: "a" }, { partitiontype: "msdos" })], /needs a gpt table/],
      [[smallDisk, { ...publish, encrypt: true }], /unknown key encrypt: write encrypted/],
      [[smallDisk, { ...publish, encrypted: true, public: true }], /cannot be public/],
    ].map(([actions, expected]) => [expected, actions]),
  )("%s", async (expected, actions) => {
    expect((await faultsOf(recipeOf(actions))).map(brief)).toEqual([expect.stringMatching(expected)]);
  });

  test("of the template and of YAML point at the line as written", async () => {
    const start = "{{/* one\ntwo */ -}}\n\narchitecture: amd64\nactions:\n";
    expect((await faultsOf(`${start}  - action: {{ semver "1" }}`)).map(brief)).toEqual([
      expect.stringMatching(/^image.yml:6: .*semver/),
    ]);
    expect((await faultsOf(`${start}  - action: run\n\tcommand: a`)).map(brief)).toEqual([
      expect.stringMatching(/^image.yml:7: .*tab/),
    ]);
  });
});

describe("an included recipe", () => {
  const include = (recipe, variables) => recipeOf([{ action: "recipe", recipe, variables }]);
  const child =
    "architecture: {{ .architecture }}\nactions:\n  - action: apt\n    packages: [a{{ .one }}{{ or .two 0 }}]\n";

  test("sees only its own variables, and finds files from its own directory", async () => {
    const workingDirectory = place({ "sub/a.yml": include("b.yml", { one: 1.5 }), "sub/b.yml": child });
    const plan = await planOf(include("sub/a.yml"), { workingDirectory, templateVariables: { two: "2" } });
    expect(plan.packages).toEqual(["a1.50"]);
    expect(filesOf(plan)).toEqual(["sub/a.yml", "sub/b.yml"].map((name) => join(workingDirectory, name)));
  });

  test("is named in its own faults", async () => {
    const workingDirectory = place({ "sub/a.yml": recipeOf([apt], { architecture: "riscv64" }) });
    expect((await faultsOf(include("sub/a.yml"), { workingDirectory })).map(brief)).toEqual([
      expect.stringMatching(/^sub\/a.yml:1: this recipe is for riscv64/),
    ]);
    expect((await faultsOf(include("gone.yml"), { workingDirectory })).map(brief)).toEqual([
      expect.stringMatching(/^image.yml:4: gone.yml does not exist/),
    ]);
  });

  test("cannot include itself for ever", async () => {
    const workingDirectory = place({ "a.yml": include("a.yml") });
    expect((await faultsOf(include("a.yml"), { workingDirectory }))[0].problem).toMatch(/32 levels/);
  });

  test("is printed after its parent, valid or not", async () => {
    const workingDirectory = place({ "a.yml": "actions: {{ add 1 2 }}" });
    const text = await printRecipe(requestOf("image.yml", include("a.yml"), { workingDirectory }));
    expect(text).toBe(`${include("a.yml")}--- # a.yml\nactions: 3\n`);
  });
});

test("passwords are known as secrets", async () => {
  const actions = [{ ...bootstrap, mirror: "http://user:in-url@example.org/debian" }];
  const plan = await planOf(recipeOf(actions), { environmentVariables: { API_TOKEN: "in-variable", DEBUG: "1" } });
  expect(plan.inputs.secrets).toEqual(["in-url", "in-variable"]);
});
