import { expect, test } from "vitest";
import { buildMinbase } from "./debian.ts";

test("the real debootstrap gives the packages that mmdebstrap gives, and its layer is cached", async () => {
  const withDebootstrap = await buildMinbase("trixie", "debootstrap");
  expect(withDebootstrap.read("/usr/lib/os-release")).toContain("VERSION_CODENAME=trixie");
  expect(withDebootstrap.packages).toEqual((await buildMinbase("trixie", "mmdebstrap")).packages);
  const again = await buildMinbase("trixie", "debootstrap");
  expect(again.result.tasks.find(({ name }) => name === "bootstrap").status).toBe("cached");
});
