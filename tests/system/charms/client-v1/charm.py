"""A client on Canonical's v1 library. It makes one request for each name in its `database` option."""

import json

import ops
from dpcharmlibs.interfaces import RequirerCommonModel, ResourceProviderModel, ResourceRequirerEventHandler
from recording import ClientCharm


class Client(ClientCharm):
    def __init__(self, framework):
        super().__init__(framework)
        requests = [
            RequirerCommonModel(
                resource=name,
                extra_user_roles=self.option("extra-user-roles"),
                extra_group_roles=self.option("extra-group-roles"),
                entity_type=self.option("entity-type"),
                entity_permissions=json.loads(self.option("entity-permissions") or "null"),
                entity_name=self.option("requested-name"),
                entity_password=self.option("requested-password"),
            )
            for name in self.config["database"].split(",")
        ]
        self.database = ResourceRequirerEventHandler(self, "database", requests, ResourceProviderModel)
        self.watch(
            self.database,
            "resource_created",
            "resource_entity_created",
            "endpoints_changed",
            "read_only_endpoints_changed",
            "prefix_resources_changed",
            "authentication_updated",
            "status_raised",
            "status_resolved",
        )

    def received(self, index):
        relation = self.database.relations[0]
        answers = self.database.interface.build_model(relation.id, component=relation.app).requests
        renamed = {"resource": "database", "prefix_resources": "prefix-databases"}
        fields = answers[index] if answers else []
        return {
            renamed.get(name, name.replace("_", "-")): value for name, value in fields if value is not None
        }


if __name__ == "__main__":
    ops.main(Client)
