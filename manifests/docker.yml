# A container image as an OCI archive. Building it needs no Docker; if a daemon answers, the image is loaded into it.
name: debian-minimal:{system.release}
provider:
  name: docker
  labels:
    org.opencontainers.image.title: Debian {system.release}
  dockerfile:
    - ENV LANG=C.UTF-8
    - CMD ["bash"]
bootstrapper:
  variant: minbase
system:
  release: trixie
  architecture: amd64
