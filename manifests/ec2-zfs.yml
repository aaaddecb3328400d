# An AMI with everything on ZFS, /boot included. The build host needs the ZFS module; docs/volumes.md has the details.
# With --no-publish it needs no AWS account and stops at a raw disk.
name: debian-{system.release}-{system.architecture}-zfs-{%Y}{%m}{%d}{%H}{%M}
provider:
  name: ec2
  description: Debian {system.release} for {system.architecture} on ZFS
bootstrapper:
  variant: minbase
system:
  release: trixie
  architecture: amd64
volume:
  partitions:
    root:
      filesystem: zfs
      size: 4GiB
plugins:
  cloud_init:
    username: admin
