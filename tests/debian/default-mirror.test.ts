import { expect, test } from "vitest";
import { mirrorIn } from "../../src/debian/bootstrap/default-mirror.ts";

const debian = "http://mirror.example/debian";
const ubuntu = "http://archive.example/ubuntu";

test.each([
  `DEF_MIRROR="${debian}"`,
  `DEF_MIRROR='${debian}/' # the default`,
  `  export DEF_MIRROR=${debian}`,
  `DEF_MIRROR="\${DEF_MIRROR:-${debian}}"`,
  `# DEF_MIRROR="http://old.example/debian"\nDEF_MIRROR="$1"\nDEF_MIRROR="${debian}"`,
  `DEF_MIRROR="${ubuntu}"\ndefault_mirror ${debian}`,
  `\tdefault_mirror ${debian}-ports\n\tdefault_mirror ${debian}\nDEF_MIRROR="${ubuntu}"`,
])("Debian's mirror is found in %j", (code) => {
  expect(mirrorIn(code, "debian")).toBe(debian);
});

test("Ubuntu's is that of its current releases on x86, and is never taken for Debian's", () => {
  const code = ["http://old-releases.example/ubuntu", "http://ports.example/ubuntu-ports", ubuntu]
    .map((url) => `\tdefault_mirror ${url}`)
    .join("\n");
  expect([mirrorIn(code, "ubuntu"), mirrorIn(code, "debian")]).toEqual([ubuntu, undefined]);
});
