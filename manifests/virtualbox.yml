# A disk for VirtualBox that boots with BIOS and with UEFI. For a Vagrant box, write vmdk and add the vagrant plugin.
name: debian-{system.release}-{system.architecture}-virtualbox
provider:
  name: virtualbox
bootstrapper:
  variant: minbase
system:
  release: trixie
  architecture: amd64
  hostname: debian
volume:
  backing: vdi
  partitions:
    root:
      size: 4GiB
plugins:
  # For a first look on the console. Give a real machine admin_user with a password of your own.
  root_password:
    password: debian
