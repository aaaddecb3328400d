# An AMI in the region of your AWS credentials, which admin logs in to with the instance's key pair.
# With --no-publish it needs no AWS account and stops at a raw disk. docs/aws.md covers copies, sharing and retention.
name: debian-{system.release}-{system.architecture}-{%Y}{%m}{%d}{%H}{%M}
provider:
  name: ec2
  description: Debian {system.release} for {system.architecture}
tags:
  Name: Debian {system.release}
bootstrapper:
  variant: minbase
system:
  release: trixie
  architecture: amd64
volume:
  partitions:
    root:
      size: 8GiB
plugins:
  cloud_init:
    username: admin
  ec2_publish:
    imdsv2_only: true
