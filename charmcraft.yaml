# Only build keys: Juju reads metadata.yaml, config.yaml and actions.yaml.
type: charm
title: PostgreSQL Roles
base: ubuntu@24.04
platforms:
  amd64:
  arm64:
parts:
  charm:
    plugin: nil
    source: .
    build-snaps: [node/24/stable]
    build-packages: [unzip]
    override-build: |
      rm -f dist/*.charm
      npm run pack:charm -- --arch "$CRAFT_ARCH_BUILD_FOR"
      unzip -o -q dist/*.charm -x manifest.yaml -d "$CRAFT_PART_INSTALL"
