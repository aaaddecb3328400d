import { providerSettings } from "../../extension.ts";
import type { Planned } from "../../task.ts";

export interface Settings {
  readonly description?: string;
  readonly gcs_destination?: string;
  readonly gce_project?: string;
}

export const settings = providerSettings<Settings>();

export function imageName({ manifest }: Planned): string {
  return manifest.name.toLowerCase().replaceAll(".", "-");
}

export const tarballName = (planned: Planned) => `${imageName(planned)}.tar.gz`;
