import { atLeast, type Release } from "../../../debian/releases.ts";
import type { Root } from "../../../host/root.ts";
import { lines } from "../../../support/text.ts";

/** A program that runs to its end at every boot. */
export interface Service {
  /** Without `.service`. */
  readonly name: string;
  readonly description: string;
  /** An absolute path and its arguments, which need no quoting. */
  readonly command: string;
  /** Further lines for the `[Unit]` section, such as `After=network-online.target`. */
  readonly unit?: readonly string[];
  /** Further lines for the `[Service]` section. */
  readonly service?: readonly string[];
  /** Defaults to `multi-user.target`. */
  readonly wantedBy?: readonly string[];
}

interface Target {
  readonly root: Root;
  readonly image: { readonly release: Release };
}

export const localUnits = "/etc/systemd/system";

export function hasSystemd(release: Release): boolean {
  return atLeast(release, "jessie");
}

/** Writes a service into the image and enables it. */
export async function installService({ root, image }: Target, service: Service): Promise<void> {
  if (!hasSystemd(image.release)) return installInitScript(root, service);
  const { name, description, command, wantedBy = ["multi-user.target"] } = service;
  const path = `${localUnits}/${name}.service`;
  await root.write(
    path,
    lines(
      ...["[Unit]", `Description=${description}`, ...(service.unit ?? []), ""],
      ...["[Service]", "Type=oneshot", "RemainAfterExit=yes", `ExecStart=${command}`, ...(service.service ?? []), ""],
      ...["[Install]", `WantedBy=${wantedBy.join(" ")}`],
    ),
  );
  for (const target of wantedBy) await enableUnit(root, path, target);
}

/** Adds these lines to a unit, as the file `NAME.conf` in its drop-in directory. */
export function writeDropIn(root: Root, unit: string, name: string, settings: readonly string[]): Promise<void> {
  return root.write(`${localUnits}/${unit}.d/${name}.conf`, lines(...settings));
}

/** Does what `systemctl enable` would, without starting a program. A bare name means a package's unit. */
export function enableUnit(root: Root, unit: string, wantedBy = "multi-user.target"): Promise<void> {
  const path = unit.startsWith("/") ? unit : `/lib/systemd/system/${unit}`;
  return root.symlink(path, `${localUnits}/${wantedBy}.wants/${path.split("/").at(-1)}`);
}

async function installInitScript(root: Root, { name, description, command }: Service): Promise<void> {
  const script = lines(
    "#!/bin/sh",
    "### BEGIN INIT INFO",
    `# Provides: ${name}`,
    "# Required-Start: $local_fs $network",
    "# Required-Stop:",
    "# X-Start-Before: sshd",
    "# Default-Start: 2 3 4 5",
    "# Default-Stop:",
    `# Short-Description: ${description}`,
    "### END INIT INFO",
    `[ "$1" != start ] || exec ${command}`,
  );
  await root.write(`/etc/init.d/${name}`, script, { mode: 0o755 });
  await root.exec(["update-rc.d", name, "defaults"]);
}
