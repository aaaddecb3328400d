name: bootstrap-vz
description: Turn a bootstrap-vz manifest or a debos recipe into a bootable Debian image or AMI
branding:
  icon: hard-drive
  color: red

inputs:
  manifest:
    description: >-
      The manifests or debos recipes, as one path or glob a line, from the workspace. A line that starts with `!`
      leaves files out. All are checked before the first is built.
    required: true
  target:
    description: One target of the manifest's `matrix`, such as `trixie-arm64`. Without it, every target is meant.
  command:
    description: >-
      `build`; `doctor`, which checks the runner and the AWS account; or `images`, `promote` or `rollback`, which list
      or publish existing AMIs. Only `build` needs root.
    default: build
  ami:
    description: >-
      For `promote`, the AMI to publish, as an id or as `resolve:ssm:NAME`. For `rollback`, the AMI to go back to, in
      place of the previous one.
  dry-run:
    description: >-
      Only validate and list the ordered tasks. This needs no root, network or credentials. `promote` and `rollback`
      look at the account, and say what they would change.
    default: "false"
  base:
    description: >-
      In a dry run, a git revision in the checkout. The summary then shows which values, files, locked packages
      and tasks have changed since.
  set:
    description: >-
      Manifest values to override, as one `a.b=VALUE` a line. A value is a YAML scalar or flow list, and `null`
      removes the key.
  secrets:
    description: >-
      Values for the `secrets` of a manifest's scripts, as one `NAME=VALUE` a line. A value in double quotes is read as
      JSON, so `toJSON` passes one of several lines.
  template-vars:
    description: A recipe's template variables, as one `NAME:VALUE` a line.
  environment-vars:
    description: Environment variables for a recipe's commands, as one `NAME:VALUE` a line.
  output-dir:
    description: Where the outputs, the log and the scratch files go, instead of the manifest's `bootstrapper.workspace`.
  cache:
    description: >-
      `true` keeps packages and bootstrapped systems in the Actions cache. A directory, which has a `/` in its name,
      also keeps them there, for a runner that outlives the job. `restore-only` reads the Actions cache and saves
      nothing in it. `false` turns caching off.
    default: "true"
  lock:
    description: >-
      `auto` installs from the lock beside each manifest, if there is one. A path names another lock, and `false` uses
      none. `update` writes the lock beside each manifest and builds nothing.
    default: auto
  disable-fakemachine:
    description: Let a recipe's commands see the runner's disks and change its system, as debos's flag does.
    default: "false"
  rootless:
    description: Build with no root and no loop device. That way is taken by itself where those are not to be had.
    default: "false"
  publish:
    description: With `false`, stop at the local image and make no cloud call at all.
    default: "true"
  install-tools:
    description: Install the host packages that the plan needs and the runner lacks.
    default: "true"
  boot-test:
    description: Boot the image in QEMU, and publish it only if it comes up with no failed or restarting unit.
    default: "false"
  skip-unchanged:
    description: Build nothing if the published image already has this build's fingerprint.
    default: "false"
  servers:
    description: A `build-servers.yml`. Each manifest is built on the first of its servers that can bootstrap it.
  name:
    description: With `servers`, choose the server by its name.
  release:
    description: With `servers`, choose the server by its release.

outputs:
  ami-id:
    description: The AMI in the region where it was registered first.
  ami-ids:
    description: The AMIs by region, as a JSON object.
  snapshot-id:
    description: The snapshot behind `ami-id`.
  region:
    description: The region of `ami-id`.
  image-name:
    description: The manifest's name with its variables expanded.
  image-path:
    description: The absolute path of the disk, tarball or archive, if the build left one on the runner.
  sbom-path:
    description: The absolute path of the CycloneDX SBOM.
  lock-path:
    description: The absolute path of the lock of what was installed, or of the lock that was updated.
  measurements-path:
    description: The absolute path of the predicted TPM measurements of an attestable image.
  changes:
    description: "With `lock: update`, the changed packages as Markdown."
  log-path:
    description: The absolute path of the debug log. It is also set when the build fails.
  cache-hit:
    description: "`true` if the base system or the whole installed system came from the cache."
  changed:
    description: >-
      `false` if `skip-unchanged` found this image already published, or if `lock: update`, `promote` or `rollback` had
      nothing to do.
  images:
    description: "With `command: images`, the AMIs as a JSON list, the newest first."
  withdrawn-ami-ids:
    description: "With `command: rollback`, the AMIs that it has withdrawn by region, as a JSON object."
  fingerprint:
    description: The digest of the packages, manifest, files and tool version that decide the image.
  tasks:
    description: The ordered tasks as a JSON list, each with its `name`, `phase`, `status` and `seconds`.
  matrix:
    description: >-
      JSON for `strategy.matrix`, with one entry for each manifest that holds its `manifest` path, `name`, `provider`
      and `architecture`.
  result:
    description: What the command prints with `--json`. Like the outputs above but `matrix`, it is of the last manifest.
  results:
    description: A JSON list with the `result` of every manifest, in the order of `matrix`.

runs:
  using: node24
  main: dist/action.js
  post: dist/post.js
