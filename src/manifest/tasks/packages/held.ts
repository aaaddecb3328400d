import { packageIdOf, type ResolvedPackage } from "../../../debian/install/resolve.ts";
import { isNameOf, parsePackageRequests } from "../../../debian/package-request.ts";
import { BuildError } from "../../../support/errors.ts";
import type { Planned } from "../../task.ts";

/** The ids of those of the image's packages that `packages.hold` names. dpkg would ignore a name that matches none. */
export function heldAmong({ manifest }: Planned, packages: readonly Pick<ResolvedPackage, "name" | "architecture">[]) {
  return parsePackageRequests(manifest.packages.hold ?? []).flatMap((request) => {
    const held = packages.filter(
      ({ name, architecture }) => isNameOf(request, name) && (request.architecture ?? architecture) === architecture,
    );
    if (held.length > 0) return held.map(packageIdOf);
    throw new BuildError(`packages.hold names ${request.qualifiedName}, which the image does not get`, {
      fix: "add it to packages.install; a script that installs a package can hold it with apt-mark hold",
    });
  });
}
