# A qcow2 disk for QEMU or libvirt that boots with BIOS and with UEFI. Try it with: bootstrap-vz boot IMAGE
name: debian-{system.release}-{system.architecture}-kvm
provider:
  name: kvm
  kernel: cloud
bootstrapper:
  variant: minbase
system:
  release: trixie
  architecture: amd64
  hostname: debian
volume:
  backing: qcow2
  partitions:
    type: gpt
    root:
      filesystem: ext4
      size: 4GiB
plugins:
  # For a first look on the console. Give a real machine admin_user with a pubkey, or cloud_init.
  root_password:
    password: debian
