# The packages of the reference image as a debos recipe, which the benchmark gives to both tools.
architecture: amd64

actions:
  - action: debootstrap
    suite: trixie
    variant: minbase

  - action: apt
    packages:
      - linux-image-cloud-amd64
      - grub-pc
      - systemd
      - udev
      - openssh-server
      - cloud-init
      - sudo
      - ca-certificates
      - locales

  - action: pack
    file: rootfs.tar.gz
