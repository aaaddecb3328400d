import fc from "fast-check";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { writeFiles } from "../support/files.ts";
import { check } from "../support/property.ts";
import { lockOf, publicKey, repository, review, unchanged } from "./history.ts";

/** A value that the test changes: `make` gives one from a number. `key` is how the review names it, if not by its path. */
class Varied {
  constructor(make, key) {
    Object.assign(this, { make, key });
  }
}

const varied = (make, key) => new Varied(make, key);
const word = (pattern = "*", key = undefined) => varied((number) => pattern.replace("*", `w${number}`), key);
const count = varied((number) => number + 1);
const flag = varied((number) => number % 2 === 1);
const secret = word("hidden-*-secret");
const account = (key) => varied((number) => String(100_000_000_000 + number), key);

const files = {
  "shared/base.yml": {
    provider: { name: "ec2", description: word(), encrypted: flag },
    system: {
      release: "trixie",
      hostname: word(),
      kernel_arguments: [word("a=*")],
      users: { ops: { sudo: flag, password: secret, ssh_keys: [word(`${publicKey} *`)] } },
      scripts: [{ file: "setup.sh", env: { MODE: word() } }],
    },
    volume: { partitions: { root: { size: varied((number) => `${4 + (number % 1000)}GiB`) } } },
    packages: { mirror: word("http://*.test/debian"), install: [word()] },
    plugins: { ec2_publish: { retention: { keep: count } } },
    tags: { team: word() },
  },
  "shared/setup.sh": word("echo *"),
  "shared/hardening.yml": { system: { services: { mask: [word("*.service")] } } },
  "web.yml": {
    extends: ["shared/base.yml", "shared/hardening.yml"],
    name: "web-{x-env}",
    matrix: { "x-env": ["dev", "prod"] },
    "x-port": word("*", "x-port"),
    plugins: {
      ec2_publish: { retention: { family: "web-{x-env}" } },
      file_copy: {
        files: [
          { src: "site", dst: word("/srv/*") },
          { content: word("a\n*\n"), dst: "/etc/motd" },
        ],
      },
      commands: { commands: [["listen", "{x-port}"]], files: [] },
    },
    overrides: [{ when: { "x-env": "prod" }, tags: { tier: word() } }],
  },
  "site/pages/index.html": word(),
  "db.yml": {
    extends: "shared/base.yml",
    name: word(),
    plugins: { ec2_publish: { retention: { family: word() }, ssm_parameter: word("/images/*") } },
  },
  "shop.yml": {
    name: "shop",
    provider: "ec2",
    system: { release: "trixie" },
    volume: { size: "4GiB" },
    "x-account": account("plugins.ec2_publish.accounts"),
    plugins: { ec2_publish: { public: flag, accounts: ["{x-account}"] } },
  },
  "web.dev.lock.json": varied((number) => lockOf({ dpkg: "1", nginx: `1.${number}` }), "nginx"),
  "web.prod.lock.json": varied((number) => lockOf({ dpkg: "1", nginx: `2.${number}` }), "nginx"),
  "db.lock.json": varied((number) => lockOf({ dpkg: "1", sqlite3: `3.${number}` }), "sqlite3"),
};
const manifests = ["web.yml", "db.yml", "shop.yml"];

/** The targets that a change at this path reaches, as the review names them. */
function reachOf([file, key]) {
  if (key === "overrides" || file === "web.prod.lock.json") return "web.yml (prod)";
  if (file === "web.dev.lock.json") return "web.yml (dev)";
  if (/base|setup/.test(file)) return "web.yml; db.yml";
  return `${/^(db|shop)/.exec(file)?.[0] ?? "web"}.yml`;
}

function placesIn(value, path = []) {
  if (value instanceof Varied) return [{ path, ...value, isSecret: value === secret }];
  return typeof value === "object"
    ? Object.entries(value).flatMap(([key, part]) => placesIn(part, [...path, key]))
    : [];
}

const places = placesIn(files);

/** The files' texts, with a number for each place. */
function render(numbers) {
  const left = [...numbers];
  const filled = JSON.parse(
    JSON.stringify(files, (_, value) => (value instanceof Varied ? value.make(left.shift()) : value)),
  );
  return Object.fromEntries(
    Object.entries(filled).map(([name, value]) => [name, name.endsWith(".yml") ? stringify(value) : value]),
  );
}

/** What the review has to hold once this place has the value of `number`. */
function evidenceOf({ path: [file, ...keys], make, key, isSecret }, number) {
  if (file.endsWith(".lock.json")) return [`~ locked ${key} `, `-> ${make(number).packages[1].version}`];
  if (keys.length === 0) return [`~ file ${file}`];
  const name = key ?? keys.findLast((each) => Number.isNaN(Number(each)));
  const shown = isSecret ? "*** (the secret has changed)" : String(make(number)).trim().split("\n").at(-1);
  return [`${name}: ${shown}\n`, ...(file.startsWith("shared/") ? [`~ file ${file}`] : [])];
}

test("the review names a change to each value, parent, file and lock, for the targets that it reaches", async () => {
  const numberForEachPlace = fc.array(fc.nat(9999), { minLength: places.length, maxLength: places.length });
  const property = fc.asyncProperty(
    fc.noShrink(numberForEachPlace),
    fc.noShrink(fc.nat(499)),
    async (numbers, half) => {
      const directory = repository(render(numbers));
      for (const [index, place] of places.entries()) {
        // An odd step also turns a flag.
        const number = numbers[index] + 2 * half + 1;
        writeFiles(render(numbers.with(index, number)), directory);
        const text = await review(directory, manifests);
        for (const evidence of evidenceOf(place, number)) expect(text, place.path.join(" ")).toContain(evidence);
        expect(new Set(text.match(/(?<=^\w[\w ]*, in ).*(?=:$)/gm)), text).toEqual(new Set([reachOf(place.path)]));
        expect(text).not.toContain("hidden-");
      }
      expect(await review(writeFiles(render(numbers), directory), manifests)).toBe(unchanged);
    },
  );
  await check(property, 1);
});
