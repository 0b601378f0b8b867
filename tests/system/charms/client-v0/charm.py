"""A client on Canonical's v0 library."""

import ops
from recording import ClientCharm
from single_kernel_postgresql.lib.charms.data_platform_libs.v0.data_interfaces import DatabaseRequires


class Client(ClientCharm):
    def __init__(self, framework):
        super().__init__(framework)
        self.database = DatabaseRequires(
            self,
            "database",
            self.config["database"],
            extra_user_roles=self.option("extra-user-roles"),
            extra_group_roles=self.option("extra-group-roles"),
            entity_type=self.option("entity-type"),
            entity_permissions=self.option("entity-permissions"),
            requested_entity_name=self.option("requested-name"),
            requested_entity_password=self.option("requested-password"),
        )
        self.watch(
            self.database,
            "database_created",
            "database_entity_created",
            "endpoints_changed",
            "read_only_endpoints_changed",
            "prefix_databases_changed",
            "status_raised",
            "status_resolved",
        )

    def received(self, index):
        return self.database.fetch_relation_data().get(self.database.relations[index].id, {})


if __name__ == "__main__":
    ops.main(Client)
