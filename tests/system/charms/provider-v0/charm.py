"""A provider on Canonical's v0 library. It has no server: it publishes what its config says."""

import ops
from recording import RecordingCharm
from single_kernel_postgresql.lib.charms.data_platform_libs.v0.data_interfaces import DatabaseProvides

REFUSED = 5000


class Provider(RecordingCharm):
    def __init__(self, framework):
        super().__init__(framework)
        self.database = DatabaseProvides(self, "database")
        self.watch(self.database, "database_requested", "database_entity_requested")
        framework.observe(self.database.on.database_requested, self.serve)
        framework.observe(self.database.on.database_entity_requested, self.serve_entity)
        framework.observe(self.on.config_changed, self.update)

    def serve(self, event):
        self.stored.events.append(f"{event.database} {event.extra_user_roles}")
        requested = event.requested_entity_secret_content or {f"relation-{event.relation.id}": None}
        [(name, password)] = requested.items()
        self.database.set_credentials(event.relation.id, name, password or self.config["password"])
        self.database.set_database(event.relation.id, event.database)
        self.database.set_tls(event.relation.id, "True")
        self.database.set_tls_ca(event.relation.id, "a certificate")
        self.database.set_endpoints(event.relation.id, self.config["endpoints"])

    def serve_entity(self, event):
        self.stored.events.append(f"{event.entity_type} {event.extra_group_roles} {event.entity_permissions}")
        self.database.update_relation_data(event.relation.id, {"entity-name": "a-group"})

    def update(self, _):
        for relation in self.database.relations:
            fields = ("password", "endpoints", "read-only-endpoints", "prefix-databases")
            values = {field: self.config[field] for field in fields if field in self.config}
            self.database.update_relation_data(relation.id, values)
            if message := self.config.get("refusal"):
                status = {"code": REFUSED, "message": message, "resolution": "Ask for less."}
                self.database.raise_status(relation.id, status)
            elif self.database.get_statuses(relation.id):
                self.database.resolve_status(relation.id, REFUSED)


if __name__ == "__main__":
    ops.main(Provider)
