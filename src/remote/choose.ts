import { existsSync } from "node:fs";
import type { PlannedAmi } from "../aws/settings/request.ts";
import type { Findings } from "../document/findings.ts";
import { type Node, nodeAt } from "../document/node.ts";
import { pathsOf } from "../engine/inputs.ts";
import type { Plan } from "../engine/plan.ts";
import { type BuildRequest, decodeRequest } from "../engine/request.ts";
import { composeManifest } from "../manifest/family/compose.ts";
import { planRequest } from "../planning/plan.ts";
import { isRecipe } from "../recipe/detect.ts";
import { type Diagnostic, InputError } from "../support/errors.ts";
import type { Json } from "../support/json.ts";
import { nearest } from "../support/nearest.ts";
import { serverEnvironment } from "../worker/environment.ts";
import type { BuildServer } from "../worker/start.ts";
import { RemoteSession } from "./client.ts";
import { readServers, type Server, type SshServer } from "./servers.ts";

export interface ServerChoice {
  /** The path of a build-servers.yml. */
  readonly servers: string;
  readonly name?: string | undefined;
  readonly release?: string | undefined;
}

/** What to build and where. */
export interface PlannedBuild {
  /** The request, with the server's settings among its overrides. */
  readonly request: BuildRequest;
  readonly plan: Plan & PlannedAmi;
  /** The plan's warnings, and those about the list of servers. */
  readonly warnings: readonly Diagnostic[];
  /** The ssh server for `startBuild`. A build on this host has none. */
  readonly server?: BuildServer | undefined;
}

/** Plans a request for the first listed server that fits, without connecting to it. */
export async function chooseServer(asked: BuildRequest, choice: ServerChoice): Promise<PlannedBuild> {
  const { servers, findings } = await readServers(choice.servers, asked.workingDirectory);
  const manifest = isRecipe(decodeRequest(asked)) ? undefined : composeManifest(asked).root;
  const abilities = manifest ? abilitiesFor(manifest) : ["recipe"];
  const server = firstFitting(servers, abilities, choice);
  if (server instanceof InputError) {
    // A fault of the manifest, such as a misspelt provider, would be the better explanation.
    await planRequest(asked);
    throw server;
  }

  const request = { ...asked, overrides: [...(manifest ? overridesOf(server, manifest) : []), ...asked.overrides] };
  if (!manifest && (server.build_settings || server.run_settings)) {
    const problem = `the settings of ${server.name} change manifests, and this is a recipe`;
    findings.warn([server.name], problem, "use -t and -e");
  }
  const plan = await planRequest(request);
  const remote = server.type === "ssh" ? overSsh(server, request, plan, findings) : undefined;
  const unsent = remote ? plan.inputs.undeclared.map(({ diagnostic }) => unsentWarning(diagnostic)) : [];
  return { request, plan, warnings: [...findings.warnings, ...plan.warnings, ...unsent], server: remote };
}

function unsentWarning(undeclared: Diagnostic): Diagnostic {
  return {
    ...undeclared,
    problem: `${undeclared.problem}, so the server is sent only the files that the manifest names`,
  };
}

function lowercaseAt(manifest: Node, ...path: string[]): string | undefined {
  const node = nodeAt(manifest, path);
  return node?.kind === "scalar" ? node.typed.toLowerCase() : undefined;
}

/** The entries of `can_bootstrap` that cover this manifest. */
function abilitiesFor(manifest: Node): string[] {
  const provider = lowercaseAt(manifest, "provider", "name");
  if (provider !== "ec2") return provider ? [provider] : [];
  return [lowercaseAt(manifest, "volume", "backing") === "s3" ? "ec2-s3" : "ec2-ebs", provider];
}

function firstFitting(
  servers: readonly Server[],
  abilities: readonly string[],
  choice: ServerChoice,
): Server | InputError {
  const { servers: file, name, release } = choice;
  const named = servers.filter((server) => name === undefined || server.name === name);
  const matching = named.filter((server) => release === undefined || server.release === release);
  const able = matching.find(({ can_bootstrap }) => abilities.some((each) => can_bootstrap.includes(each)));
  if (able) return able;

  const list = (some: readonly Server[], key: "name" | "release") => [...new Set(some.map((each) => each[key]))];
  if (named.length === 0) {
    const names = list(servers, "name");
    const suggestion = nearest(name ?? "", names) ?? `one of ${names.join(", ")}`;
    return InputError.of(`${file} has no server named ${name}`, `write ${suggestion}`);
  }
  if (matching.length === 0) {
    const problem = `${name ?? `every server in ${file}`} has another release than ${release}`;
    return InputError.of(problem, `write one of ${list(named, "release").join(", ")}`);
  }
  return InputError.of(
    `no chosen server in ${file} can bootstrap ${abilities[0]}`,
    `add ${abilities[0]} to can_bootstrap of ${list(matching, "name").join(" or ")}, or choose another server`,
  );
}

/** A server's settings as `--set` overrides. Each applies only to a manifest that has a use for it. */
function overridesOf({ build_settings: build = {}, run_settings: run = {} }: Server, manifest: Node): string[] {
  const has = (...path: string[]) => nodeAt(manifest, path) !== undefined;
  const settings: Record<string, Json | undefined> = {
    "plugins.apt_proxy": build.apt_proxy,
    "boot_test.timeout": run.boot_test?.timeout,
    "boot_test.checks": run.boot_test?.checks,
    ...(has("provider", "guest_additions") && { "provider.guest_additions": build.guest_additions }),
    ...(lowercaseAt(manifest, "provider", "name") === "ec2" && { "provider.credentials": build["ec2-credentials"] }),
    ...(has("plugins", "ec2_launch") && { "plugins.ec2_launch.credentials": run["ec2-credentials"] }),
  };
  return Object.entries(settings).flatMap(([key, value]) =>
    value === undefined ? [] : `${key}=${JSON.stringify(value)}`,
  );
}

function overSsh(server: SshServer, request: BuildRequest, plan: Plan, findings: Findings): BuildServer {
  for (const key of ["keyfile", "known_hosts"] as const) {
    const file = server[key];
    if (file && !existsSync(file)) findings.warn([server.name, key], `${file} does not exist`, "correct the path");
  }
  const publishes = request.options.publish && ["ec2", "recipe"].includes(plan.provider);
  const order = {
    type: "order",
    request,
    destination: plan.workspace,
    // An absolute path that is not here may well be on the server.
    files: pathsOf(plan.inputs).filter((file) => file !== server.build_settings?.guest_additions && existsSync(file)),
    environment: serverEnvironment({ publishes }),
    workspace: server.workspace,
    cacheDirectory: server.cache_dir,
  } as const;
  return { name: server.name, connect: (runId, onEvent) => new RemoteSession(server, { ...order, runId }, onEvent) };
}
