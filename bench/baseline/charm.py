"""The least that a Python charm must do to serve a relation with Canonical's libraries."""

import os
import secrets

import ops
from role_code import HOST, add_user, postgresql
from single_kernel_postgresql.lib.charms.data_platform_libs.v0.data_interfaces import DatabaseProvides


class Baseline(ops.CharmBase):
    def __init__(self, framework):
        super().__init__(framework)
        self.database = DatabaseProvides(self, "database")
        framework.observe(self.database.on.database_requested, self.serve)

    def serve(self, event):
        relation, endpoint = event.relation.id, f"{HOST}:{os.environ['PGPORT']}"
        user, password = f"relation-{relation}", secrets.token_hex(16)
        add_user(user, event.database, password)
        self.database.set_credentials(relation, user, password)
        self.database.set_database(relation, event.database)
        self.database.set_endpoints(relation, endpoint)
        self.database.set_uris(relation, f"postgresql://{user}:{password}@{endpoint}/{event.database}")
        self.database.set_tls(relation, "False")
        self.database.set_version(relation, postgresql.get_postgresql_version())


ops.main(Baseline)
