import { parsePackageRequest, parsePackageRequests } from "../debian/package-request.ts";
import type { Findings } from "../document/findings.ts";
import type { KeyPath } from "../document/node.ts";
import type { Manifest } from "./manifest.ts";

/** The rules that span the package lists. */
export function checkPackages({ packages, bootstrapper }: Manifest, findings: Findings): void {
  const chosen = new Map<string, string>();
  for (const entry of packages.install) {
    const { qualifiedName: name = "", isPinned } = parsePackageRequest(entry) ?? {};
    if (!isPinned) continue;
    const earlier = chosen.get(name) ?? entry;
    chosen.set(name, earlier);
    if (earlier !== entry)
      findings.error(installPath(packages, entry), `${name} is also asked for as ${earlier}`, "keep one of the two");
  }
  const wanted = parsePackageRequests([...packages.install, ...bootstrapper.include_packages]).map(
    (each) => each.qualifiedName,
  );
  for (const [index, name] of packages.remove.entries()) {
    if (!wanted.includes(name)) continue;
    findings.error(["packages", "remove", index], `${name} is both installed and removed`, "keep one of the two");
  }
  for (const [index, name] of (packages.hold ?? []).entries()) {
    if (!packages.remove.includes(name)) continue;
    findings.error(["packages", "hold", index], `${name} is both held and removed`, "keep one of the two");
  }
}

/** Where an entry of `install` is in the manifest, as far as the other kinds of entry leave that certain. */
export function installPath({ install, downloads, remove }: Manifest["packages"], entry: string): KeyPath {
  return ["packages", "install", ...(downloads.length + remove.length === 0 ? [install.indexOf(entry)] : [])];
}
