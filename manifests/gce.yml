# A tarball for Google Compute Engine. With the two keys below, gcloud uploads it and creates the image.
name: debian-{system.release}-{system.architecture}-{%Y}{%m}{%d}{%H}{%M}
provider:
  name: gce
  # gcs_destination: gs://BUCKET/images/
  # gce_project: PROJECT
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
