extends: base.yml
matrix:
  x-role: [web, worker]
  x-env: [staging, production]
  system.architecture: [amd64, arm64]
overrides:
  - when: { x-role: web }
    packages: [nginx]
  - when: { x-role: worker }
    packages: [python3-celery]
    volume: { size: 20GiB }
  - when: { x-env: staging }
    x-account: "111111111111"
    packages: [strace]
  - when: { x-env: production }
    x-account: "222222222222"
