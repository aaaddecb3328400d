name: debian-{system.release}-{system.architecture}-{%Y}{%m}{%d}-{%H}{%M}
provider:
  name: ec2
  description: Debian {system.release} {system.architecture}
system:
  release: bookworm
  architecture: arm64
volume:
  backing: ebs
  partitions:
    type: gpt
    root:
      filesystem: ext4
      size: 8GiB
packages:
  install: [ca-certificates, curl, unattended-upgrades]
plugins:
  cloud_init:
    username: admin
    metadata_sources: Ec2
  ec2_publish:
    regions: [us-east-1, us-west-2, eu-central-1]
    imdsv2_only: true
    deprecate_after_days: 90
    ssm_parameter: /images/debian/bookworm/arm64
    retention:
      family: debian-bookworm-arm64
      keep: 7
