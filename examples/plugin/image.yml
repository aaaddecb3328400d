name: debian-{system.release}-motd
provider:
  name: rootfs
bootstrapper:
  variant: minbase
system:
  release: trixie
external_plugins:
  - ./motd.mjs
plugins:
  motd:
    banner: Welcome
    message: Debian {system.release}, built on {%Y}-{%m}-{%d}
