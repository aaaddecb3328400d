name: vault-{%Y}{%m}{%d}{%H}{%M}{%S}
provider: ec2
bootstrapper: { variant: minbase }
system:
  release: trixie
  services: { enable: [vault] }
plugins:
  attestable: {}
  file_copy:
    files:
      - { src: vault, dst: /usr/local/bin/, permissions: "755" }
      - { src: vault.service, dst: /etc/systemd/system/ }
boot_test:
  checks: [systemctl is-active vault]
