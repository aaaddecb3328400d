extends: base/debian.yml
system:
  release: trixie
  architecture: amd64
