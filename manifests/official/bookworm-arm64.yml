extends: base/debian.yml
system:
  release: bookworm
  architecture: arm64
