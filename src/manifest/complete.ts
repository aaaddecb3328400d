import type { BootMode } from "../debian/machine.ts";
import { isRemoval } from "../debian/package-request.ts";
import { deepFreeze } from "../document/walk.ts";
import { type BuildRequest, movedFile } from "../engine/request.ts";
import type { Plugin, Provider } from "./extension.ts";
import type { Manifest, PackageDownload, Packages, Partition, Partitions, System, Volume } from "./manifest.ts";
import { makesDisk } from "./schema/manifest.ts";

type WrittenVolume = Omit<Volume, "partitions"> & { readonly partitions: Omit<Partitions, "extras"> };

/** A manifest as far as the schema guarantees its shape. */
interface Validated extends Omit<Manifest, "system" | "volume" | "packages"> {
  readonly packages: Omit<Packages, "install" | "downloads" | "remove"> & {
    readonly install: readonly (string | PackageDownload)[];
    readonly remove?: readonly string[];
  };
  readonly system: Omit<System, "boot_mode"> & { readonly boot_mode?: BootMode };
  readonly volume?: WrittenVolume;
}

interface Chosen {
  readonly provider: Provider;
  readonly plugins: readonly Plugin[];
  readonly request: BuildRequest;
}

/** Gives a validated manifest the defaults that depend on other keys, and the shape that tasks know. */
export function complete(value: unknown, { provider, plugins, request }: Chosen): Manifest {
  const { volume: writtenVolume, ...manifest } = value as Validated;
  const { system, packages } = manifest;
  const volume = writtenVolume && makesDisk(provider) ? withExtras(writtenVolume) : undefined;
  return deepFreeze({
    ...manifest,
    system: { ...system, boot_mode: system.boot_mode ?? defaultBootMode(system, volume) },
    packages: sortInstallList(packages, request),
    plugins: Object.fromEntries(plugins.map(({ name }) => [name, manifest.plugins[name]])),
    ...(volume && { volume }),
  });
}

/** As on apt's command line, `name-` asks for a removal. */
function sortInstallList({ install, remove = [], ...rest }: Validated["packages"], request: BuildRequest): Packages {
  const words = install.filter((entry) => typeof entry === "string");
  return {
    ...rest,
    install: words.filter((word) => !isRemoval(word)).map((word) => movedFile(request, word)),
    downloads: install.filter((entry) => typeof entry !== "string"),
    remove: [...remove, ...words.filter(isRemoval).map((word) => word.slice(0, -1))],
  };
}

function withExtras({ partitions: { type, root, boot, swap, ...others }, ...volume }: WrittenVolume): Volume {
  const extras: Record<string, Partition> = others;
  return { ...volume, partitions: { type, root, ...(boot && { boot }), ...(swap && { swap }), extras } };
}

function defaultBootMode({ bootloader, architecture }: Validated["system"], volume: Volume | undefined): BootMode {
  if (bootloader !== "grub") return "bios";
  if (architecture === "arm64") return "uefi";
  return architecture === "amd64" && volume?.partitions.type === "gpt" ? "hybrid" : "bios";
}
