# A qcow2 disk for Oracle Cloud. Put it into Object Storage, and import it as a custom image in paravirtualized mode.
name: debian-{system.release}-{system.architecture}-oracle
provider:
  name: oracle
bootstrapper:
  variant: minbase
system:
  release: trixie
  architecture: amd64
volume:
  backing: qcow2
  partitions:
    root:
      size: 4GiB
plugins:
  cloud_init: {}
