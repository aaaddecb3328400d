extends: base/debian.yml
system:
  release: trixie
  architecture: arm64
