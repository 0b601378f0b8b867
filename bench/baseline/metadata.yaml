name: baseline
summary: The benchmark's baseline
description: Serves a database with Canonical's role code.
provides:
  database:
    interface: postgresql_client
