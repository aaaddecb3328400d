# A fixed VHD for Azure virtual machines of generation 1 and 2. Upload it as a page blob or a managed disk.
name: debian-{system.release}-{system.architecture}-azure
provider:
  name: azure
bootstrapper:
  variant: minbase
system:
  release: trixie
  architecture: amd64
volume:
  partitions:
    root:
      size: 4GiB
plugins:
  cloud_init: {}
