# A Debian disk that boots with UEFI. With -t ami:NAME it also becomes an AMI; without that, debos builds it too.
{{- $suite := or .suite "trixie" }}
{{- $image := or .image (printf "debian-%s.img" $suite) }}

architecture: amd64

actions:
  - action: debootstrap
    suite: {{ $suite }}
    variant: minbase

  - action: apt
    packages:
      - linux-image-cloud-amd64
      - grub-efi-amd64-bin
      - grub2-common
      - systemd-sysv
      - udev
      - dbus
      - systemd-resolved
      - openssh-server
      - cloud-init
      - iproute2 # Without it, cloud-init cannot configure systemd-networkd.
      - cloud-guest-utils # With this and the next two, it grows root.
      - fdisk
      - e2fsprogs
      - netbase
      - sudo

  - action: overlay
    source: overlay

  - action: image-partition
    imagename: {{ $image }}
    imagesize: 2GiB
    partitiontype: gpt
    partitions:
      - { name: efi, fs: vfat, start: 1MiB, end: 128MiB, flags: [esp], fsck: false }
      - { name: root, fs: ext4, start: 128MiB, end: 100% }
    mountpoints:
      - { mountpoint: /, partition: root }
      - { mountpoint: /boot/efi, partition: efi, options: [umask=077] }

  - action: filesystem-deploy

  - action: run
    description: Installing grub
    chroot: true
    command: |
      grub-install --target=x86_64-efi --removable --no-nvram
      update-grub
      systemctl enable systemd-networkd

  - action: run
    description: Removing what belongs to one machine
    chroot: true
    command: |
      : > /etc/machine-id
      rm -f /var/lib/dbus/machine-id /etc/ssh/ssh_host_*
{{- if .ami }}

  - action: ec2-publish
    name: {{ .ami }}
    description: Debian {{ $suite }}
    imdsv2_only: true
{{- end }}
