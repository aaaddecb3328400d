import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join, resolve } from "node:path";
import { type BuildRequest, movedFile } from "../../engine/request.ts";
import { forbiddenFix, isForbidden } from "../../support/access.ts";
import { isRecord } from "../../support/json.ts";

export interface Located {
  /** The module to import. */
  readonly entry: string;
  /** The file, or the directory of the package. */
  readonly source: string;
}

interface NotLocated {
  readonly problem?: string;
  readonly fix: string;
}

/** Finds an entry of `external_plugins`, or says how to make it findable. */
export function locatePlugin(specifier: string, request: BuildRequest): Located | NotLocated {
  const manifestFile = resolve(request.workingDirectory, request.file);
  if (/^\.{0,2}\//.test(specifier)) {
    const source = movedFile(request, resolve(dirname(manifestFile), specifier));
    if (isForbidden(source)) return { problem: "may not be read", fix: forbiddenFix };
    return existsSync(source) ? resolveEntryPoint(source, "") : { fix: `create ${source}, or correct the path` };
  }
  const [, name, subpath = ""] = /^((?:@[\w.-]+\/)?\w[\w.-]*)(\/.+)?$/.exec(specifier) ?? [];
  const source = [manifestFile, join(request.workingDirectory, "package.json")]
    .flatMap((from) => (name ? (createRequire(from).resolve.paths(name) ?? []).map((each) => join(each, name)) : []))
    .find(existsSync);
  if (source) return resolveEntryPoint(source, subpath);
  return { fix: `install it beside the manifest or in the working directory, or write ./${specifier} for a file` };
}

/** Node resolves an `import` only from the importing file, which here is the bundle and not the user's project. */
function resolveEntryPoint(source: string, subpath: string): Located | NotLocated {
  try {
    const packageFile = join(source, "package.json");
    const { exports } = existsSync(packageFile) ? JSON.parse(readFileSync(packageFile, "utf8")) : { exports: null };
    const target = importTarget(
      isRecord(exports) ? (exports[`.${subpath}`] ?? (!subpath && exports)) : !subpath && exports,
    );
    return { entry: createRequire(packageFile).resolve(join(source, target ?? subpath)), source };
  } catch {
    return { fix: `see that the exports or main of ${source} name a file that is there` };
  }
}

function importTarget(target: unknown): string | undefined {
  if (typeof target === "string") return target;
  return Object.entries(isRecord(target) ? target : {})
    .filter(([condition]) => ["node", "import", "default", "require"].includes(condition))
    .map(([, inner]) => importTarget(inner))
    .find((file) => file !== undefined);
}
