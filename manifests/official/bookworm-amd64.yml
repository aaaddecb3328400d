extends: base/debian.yml
system:
  release: bookworm
  architecture: amd64
