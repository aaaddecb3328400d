name: "{x-image}-{%Y}{%m}{%d}{%H}{%M}"
x-image: "{x-role}-{x-env}-{system.architecture}"
provider: ec2
system: { release: trixie }
volume: { size: 8GiB }
plugins:
  cloud_init:
  ec2_publish:
    accounts: ["{x-account}"]
    ssm_parameter: /images/{x-image}
    retention: { family: "{x-image}", keep: 5 }
