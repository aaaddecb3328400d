# The smallest Debian in which apt works: no documentation, manual pages or translations, now or after later installs.
name: debian-{system.release}-{system.architecture}-minimal
provider:
  name: rootfs
bootstrapper:
  variant: minbase
system:
  release: trixie
  architecture: amd64
plugins:
  minimize_size:
    apt:
      autoclean: true
      languages: [none]
      gzip_indexes: true
      autoremove_suggests: true
    dpkg:
      locales: []
      exclude_docs: true
