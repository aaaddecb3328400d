# An image with a little of everything.
name: debian-{system.release}-{system.architecture}
provider:
  name: ec2
  description: Debian
bootstrapper:
  variant: minbase
  tarball: true
system:
  release: trixie
  architecture: amd64
packages:
  install_standard: false
  install:
    - curl
    - vim
volume:
  partitions:
    type: gpt
    root:
      filesystem: ext4
      size: 8GiB
    var:
      filesystem: ext4
      size: 8GiB
plugins:
  file_copy:
    files:
      - src: /etc/passwd
        dst: /etc/users
        permissions: "0644"
  commands:
    commands:
      - - |
          echo one
          echo two
tags:
  Version: "1.10"
  Place: Café
