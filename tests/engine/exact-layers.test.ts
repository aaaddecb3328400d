import { spawnSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { applyLayer, compressLayer, packLayer, readIndex } from "../../src/engine/cache/layer-file.ts";
import { checkSeal, sealed } from "../../src/engine/cache/seal.ts";
import { Host } from "../../src/host/host.ts";
import { Root } from "../../src/host/root.ts";
import { Snapshot } from "../../src/host/tree.ts";
import { recordingLog } from "../support/log.ts";
import { check } from "../support/property.ts";
import { scratch } from "../support/scratch.ts";

/** In bash's notation. */
const oddNames = ["$'new\\nline'", "$'caf\\xe9'", "'é *'", "./--x", "'back\\slash'", "' .x '", "$'\\ta'"];
const name = fc.oneof({ weight: 3, arbitrary: fc.constantFrom("a", "b") }, fc.constantFrom(...oddNames));
const path = fc.array(name, { minLength: 1, maxLength: 3 }).map((names) => `./${names.join("/")}`);

/** `$p` and `$q` are new paths, and `$e` and `$d` an entry and a directory that exist. */
const operations = [
  'mkdir -p "$p"',
  'mkdir -p "${p%/*}"; echo $n >"$p"',
  'mkdir -p "${p%/*}"; truncate -s 8M "$p"; echo $n | dd of="$p" bs=4K seek=$n conv=notrunc',
  'mkdir -p "${p%/*}"; test -f "$e" -o -L "$e" && ln "$e" "$p"',
  'ln -s "/nowhere/$n" "$p"',
  'mkfifo "$p"',
  'mknod "$p" c 1 3',
  'test -f "$e" && touch -r "$e" ../time && printf X | dd of="$e" conv=notrunc && touch -r ../time "$e"',
  'rm -r "$e"',
  'rm -r "$d" && echo $n >"$d"',
  'rm "$e" && mkdir "$e" && echo $n >"$e/a"',
  'mv -T "$d" "$q"',
  'chown -h $n:$n "$e"',
  'test -L "$e" || chmod 6$((n % 8))50 "$e"',
  'touch -h -d @$n.5 "$e"',
  'setfattr -h -n user.note -v $n "$e"',
  'setfattr -h -n user.note -v $n "$d"',
  "find . -exec setfattr -h -x user.note {} +",
  'setfacl -P -m u:$n:rw "$e"',
  'setfacl -d -m g:$n:rx "$d"',
  "setfacl -R -P -b .",
  'setcap cap_net_raw+ep "$e"',
  'chattr +i "$e"',
  'chattr +ad "$d"',
  "chattr -R -iad .",
];
const operation = fc
  .tuple(fc.constantFrom(...operations), path, path, fc.integer({ min: 1, max: 999 }))
  .map(([line, p, q, n]) => `p=${p} q=${q} n=${n}; pick e; pick d -type d; ${line}`);
const pick = `pick() { mapfile -d '' all < <(find . -mindepth 1 "\${@:2}" -print0 | sort -z); printf -v $1 %s "\${all[n % (\${#all[@]} + !\${#all[@]})]}"; }`;

const bash = (cwd, script) =>
  spawnSync("bash", ["-c", script], { cwd, env: { ...process.env, LC_ALL: "C" }, encoding: "latin1" }).stdout;

/** All that a tree holds, as other programs than those of a layer report it. */
const describeTree = (directory) =>
  bash(
    directory,
    `each() { find . "\${@:2}" -print0 | sort -z | xargs -0r $1; }
    find . -printf '%p %y %m %U:%G %T@ %n %l\\0' | sort -z | tr '\\0' '\\n'
    each sha256sum -type f; each 'stat -c %t:%T' -type c
    each 'getfattr -h -d -m - -e hex'; each 'lsattr -d' -type f,d
    find . -type f -size +1M -printf '%p %k\\0' | sort -z | sed -zE 's/ [0-9]{1,2}$/ is sparse/'
    find . ! -type d -printf '%p\\0%i\\0' | xargs -0rn2 printf '%q %s\\n' | sort | awk '{ n = $NF; $NF = ""; print $0, first[n] ? first[n] : first[n] = NR }'`,
  );

function emptyImage() {
  const workspace = { scratch: scratch() };
  const host = new Host(recordingLog());
  const root = new Root(host, join(workspace.scratch, "root"));
  mkdirSync(root.directory);
  bash(root.directory, "touch -d @1 .");
  return { host, root, workspace };
}

async function expectExactChain(steps) {
  const [built, restored] = [emptyImage(), emptyImage()];
  let before = await Snapshot.take(built);
  for (const [number, step] of steps.entries()) {
    bash(built.root.directory, `${pick}\n${step.join("\n")}`);
    const after = await Snapshot.take(built);
    const [tarFile, file] = ["tar", "tar.zst"].map((suffix) => join(built.workspace.scratch, `${number}.${suffix}`));
    const index = await packLayer(built, { before, after, tarFile, leftOut: [] });
    await compressLayer(built.host, tarFile, index, file, new AbortController().signal);
    await applyLayer(restored, file, await readIndex(file));
    expect(describeTree(restored.root.directory)).toBe(describeTree(built.root.directory));
    before = after;
  }
  return describeTree(restored.root.directory);
}

test("a chain of layers restores the tree of each step exactly", async () => {
  const step = fc.array(operation, { minLength: 8, maxLength: 16 });
  await check(
    fc.asyncProperty(fc.array(step, { minLength: 3, maxLength: 3 }), async (steps) => {
      await expectExactChain(steps);
    }),
    15,
  );
});

test.each([
  ["holes", ["truncate -s 8M a"], ["echo >>a"], "./a is sparse"],
  ["a capability", ["echo >a"], ["setcap cap_net_raw+ep a"], "security.capability"],
  ["an ACL", ["echo >a"], ["setfacl -m u:7:r a"], "system.posix_acl_access"],
  ["a link out of a renamed directory", ["mkdir a; echo >a/b; ln a/b c"], ["mv a d"], /\.\/d\/b f \d+ 0:0 \S+ 2/],
  [
    "a directory that loses its attributes",
    ["mkdir -p a/b; setfattr -n user.a a"],
    ["setfattr -x user.a a"],
    "./a/b d",
  ],
  ["a file that inherits no ACL", ["mkdir a; setfacl -dm u:7:r a"], ["echo >b; mv b a"], "./a/b f"],
  ["a directory that becomes a file", ["mkdir -p a/b; chattr +i a/b"], ["chattr -i a/b; rm -r a; echo >a"], "./a f"],
  ["a name that is not UTF-8", ["echo >$'\\xe9\\n'"], ["mv $'\\xe9\\n' $'\\xe8'"], "./\xe8 f"],
])("a layer keeps %s", async (_, first, second, sign) => {
  expect(await expectExactChain([first, second])).toMatch(sign);
});

test("a layer holds only what its step changed", async () => {
  const image = emptyImage();
  bash(image.root.directory, "mkdir -p a/b c; echo >a/b/kept; echo >a/b/edited; echo >c/kept");
  const before = await Snapshot.take(image);
  bash(image.root.directory, "echo >>a/b/edited");
  const tarFile = join(image.workspace.scratch, "layer.tar");
  await packLayer(image, { before, after: await Snapshot.take(image), tarFile, leftOut: [] });
  expect(bash("/", `tar -tf ${tarFile}`)).toBe("./\n./a/\n./a/b/\n./a/b/edited\n");
});

test("a layer names a file that tar would not restore exactly", async () => {
  const image = emptyImage();
  const before = await Snapshot.take(image);
  bash(image.root.directory, "mkfifo a; ln a b");
  const tarFile = join(image.workspace.scratch, "layer.tar");
  const { inexact } = await packLayer(image, { before, after: await Snapshot.take(image), tarFile, leftOut: [] });
  expect(inexact).toBe("./b");
});

test("a seal shows every flipped bit, its own too", async () => {
  const file = join(scratch(), "entry");
  await sealed((path) => writeFileSync(path, "an entry"))(file);
  const intact = readFileSync(file);
  expect(await checkSeal(file)).toBe("intact");
  for (let bit = 0; bit < 8 * intact.length; bit++) {
    writeFileSync(file, intact.with(bit >> 3, intact[bit >> 3] ^ (1 << (bit & 7))));
    expect(await checkSeal(file), `bit ${bit}`).toBe("broken");
  }
});
