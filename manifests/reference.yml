# The image behind every speed figure and the main end-to-end test.
name: debian-{system.release}-{system.architecture}-{%Y}{%m}{%d}{%H}{%M}
provider:
  name: ec2
  virtualization: hvm
  enhanced_networking: simple
  description: Debian {system.release} {system.architecture}
bootstrapper:
  workspace: /target
  variant: minbase
  tarball: true
system:
  release: trixie
  architecture: amd64
  bootloader: grub
  charmap: UTF-8
  locale: en_US
  timezone: UTC
volume:
  backing: ebs
  partitions:
    type: gpt
    root:
      filesystem: ext4
      size: 8GiB
plugins:
  cloud_init:
    username: admin
    metadata_sources: Ec2
