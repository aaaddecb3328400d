import { mkdirSync, writeFileSync } from "node:fs";
import { run, sha256Of } from "../../support/workshop.ts";

/** Puts a module where Puppet looks for it on a Forge. */
export function publishModule(shop, { directory }) {
  const about = { name: "tests-greeting", version: "1.0.0", author: "tests", license: "MIT", summary: "a" };
  const metadata = { ...about, source: "a", dependencies: [] };
  shop.write({
    "tests-greeting-1.0.0/metadata.json": JSON.stringify(metadata),
    "tests-greeting-1.0.0/manifests/init.pp": "class greeting { file { '/etc/greeting': content => lookup('word') } }",
  });
  const file_uri = "/v3/tests-greeting-1.0.0.tar.gz";
  mkdirSync(`${directory}/v3`);
  run("tar", "-czf", directory + file_uri, "-C", shop.directory, "tests-greeting-1.0.0");
  const release = { metadata, file_uri, file_sha256: sha256Of(directory + file_uri), module: {} };
  writeFileSync(`${directory}/v3/releases`, JSON.stringify({ pagination: { next: null }, results: [release] }));
}
