"""What the test charms share: a record of events, and actions that show it and use the credentials."""

import json

import ops
import psycopg2


class RecordingCharm(ops.CharmBase):
    stored = ops.StoredState()

    def __init__(self, framework):
        super().__init__(framework)
        self.stored.set_default(events=[])
        framework.observe(self.on.take_events_action, self.take_events)

    def watch(self, source, *names):
        for name in names:
            self.framework.observe(getattr(source.on, name), self.record)

    def record(self, event):
        entry = event.handle.kind.replace("_", "-")
        if entry.startswith("status-"):
            entry += f" {event.status.code} {event.status.message}"
        self.stored.events.append(entry)

    def take_events(self, event):
        event.set_results({"json": json.dumps(list(self.stored.events))})
        self.stored.events = []


class ClientCharm(RecordingCharm):
    def __init__(self, framework):
        super().__init__(framework)
        framework.observe(self.on.received_action, self.show)
        framework.observe(self.on.sql_action, self.run_sql)

    def received(self, index):
        """The fields of one request's answer, as the library gives them, under their v0 names."""
        raise NotImplementedError

    def option(self, name):
        return self.config.get(name) or None

    def show(self, event):
        event.set_results({"json": json.dumps(self.received(event.params["request"]))})

    def run_sql(self, event):
        fields = self.received(event.params["request"])
        if event.params["by-uri"]:
            login = {"dsn": fields["uris"]}
        else:
            host, port = fields["endpoints"].rsplit(":", 1)
            login = {
                "host": host.strip("[]"),
                "port": port,
                "user": fields.get("entity-name") or fields["username"],
                "password": fields.get("entity-password") or fields["password"],
                "dbname": event.params.get("database") or fields["database"],
            }
        try:
            connection = psycopg2.connect(**login, connect_timeout=60)
            connection.autocommit = True
            cursor = connection.cursor()
            cursor.execute(event.params["sql"])
            rows = cursor.fetchall() if cursor.description else []
            event.set_results({"json": json.dumps(rows, default=str)})
        except psycopg2.Error as error:
            event.fail(str(error))
