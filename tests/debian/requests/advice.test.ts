import { expect, test } from "vitest";
import { greeter, startDistribution } from "../distribution.ts";

test("a virtual package with several providers is called so, and they are listed", async () => {
  const mailers = ["postman", "courier"].map((name) => ({ name, fields: { Provides: "mail-agent" } }));
  const { build } = await startDistribution(mailers);
  const { stderr } = await build({ packages: { install: ["mail-agent"] } });
  expect(stderr).toMatch(/mail-agent is a virtual package.*fix: name one of its providers instead: courier, postman/s);
});

test("removing a package that no source has is a warning, in a cached build too", async () => {
  const { build } = await startDistribution([greeter("1.0"), { name: "editor", priority: "required" }]);
  for (const source of ["miss", "local"]) {
    // apt would take the second name for a pattern that matches greeter.
    const built = await build({ packages: { remove: ["snapd", "gre.ter", "editor"] } });
    expect(
      built
        .read("/var/lib/dpkg/status")
        .match(/(?<=^Package: ).*/gm)
        .sort(),
    ).toEqual(["apt", "dpkg", "greeter"]);
    expect(built.stderr.match(/(?<=warning: None of the apt sources has )[^,]+/g)).toEqual(["gre.ter", "snapd"]);
    expect(built.lookups.resolution).toBe(source);
  }
});

test("a failed installation names the package and shows its own words, however many follow", async () => {
  const chatty = { name: "zebra", scripts: { postinst: "echo noise\n".repeat(40) } };
  const failing = greeter("1.0", { scripts: { postinst: "echo no licence was accepted; exit 3" } });
  const { build } = await startDistribution([failing, chatty]);
  const { stderr } = await build({ packages: { install: ["greeter", "zebra"] } });
  expect(stderr).toMatch(/error: .*dpkg could not install greeter: .*exit status 3\n.*\| no licence was accepted/s);
  expect(stderr).not.toContain("command:");
});
