"""The probe charm in ops. It must do and report just what ../typescript/main.ts does."""

import datetime
import json
import logging
import os
import subprocess

import ops
from ops import hookcmds

logger = logging.getLogger(__name__)


def report(event, **facts):
    logger.info("PROBE %s", json.dumps({"event": event, **facts}))


def tool(*argv):
    """Runs a deprecated tool, which neither framework wraps."""
    return subprocess.run(argv, check=True, capture_output=True, text=True).stdout.strip()


class TickEvent(ops.EventBase):
    """Sent by juju-exec."""


class ProbeEvents(ops.CharmEvents):
    tick = ops.EventSource(TickEvent)


class Probe(ops.CharmBase):
    on = ProbeEvents()
    stored = ops.StoredState()

    def __init__(self, framework):
        super().__init__(framework)
        self.stored.set_default(starts=0)
        for name in (
            "install start stop remove upgrade_charm leader_elected config_changed update_status tick "
            "secret_changed secret_remove secret_rotate secret_expired collect_unit_status "
            "inspect_action grow_action revoke_action refuse_action"
        ).split():
            framework.observe(getattr(self.on, name), getattr(self, f"on_{name}", self.on_plain))
        for phase in ("attached", "detaching"):
            framework.observe(getattr(self.on["data"], f"storage_{phase}"), self.on_storage)
        for endpoint in ("serve", "use", "ring"):
            for phase in ("created", "joined", "changed", "departed", "broken"):
                framework.observe(getattr(self.on[endpoint], f"relation_{phase}"), self.on_relation)

    def on_plain(self, event):
        report(event.handle.kind.replace("_", "-"), leader=self.unit.is_leader())

    def on_install(self, _):
        report("install", status=self.unit.status.name, notes=self.model.resources.fetch("notes").read_text())
        self.unit.set_workload_version("1.0")
        hookcmds.state_set({"installing": "true"})

    def on_start(self, event):
        if not self.config["ready"]:
            event.defer()
            return
        self.stored.starts += 1
        report("start", starts=self.stored.starts, installing="installing" in hookcmds.state_get(None))
        hookcmds.state_delete("installing")

    def on_leader_elected(self, _):
        report("leader-elected", status=self.app.status.name, planned=self.app.planned_units())
        self.app.status = ops.ActiveStatus(f"led by {self.unit.name}")
        if self.model.juju_version.major == 3:
            tool("leader-set", f"leader={self.unit.name}")

    def on_config_changed(self, _):
        config = dict(self.config)
        login = config.pop("login", None)
        report("config-changed", config=config, login=login and self.read_login(login))
        self.unit.set_ports(config["port"], ops.Port("udp", 53))

    def read_login(self, uri):
        try:
            return self.model.get_secret(id=uri, label="login").get_content()
        except ops.SecretNotFoundError:
            return "missing"
        except ops.ModelError:
            return "denied"

    def on_update_status(self, _):
        self.unit.reboot()

    def on_collect_unit_status(self, event):
        event.add_status(ops.ActiveStatus(self.config["greeting"]))
        if not self.config["ready"]:
            event.add_status(ops.BlockedStatus("not ready"))

    def on_storage(self, event):
        storage = event.storage
        report(os.environ["JUJU_HOOK_NAME"], id=storage.id, exists=storage.location.is_dir())

    def on_relation(self, event):
        name, relation = os.environ["JUJU_HOOK_NAME"], event.relation
        remote = dict(relation.data[relation.app])
        departing = getattr(event, "departing_unit", None)
        # ops offers no databag for a peer that has departed.
        readable = event.unit if name != "ring-relation-departed" else None
        report(
            name,
            id=relation.id,
            app=relation.app.name,
            unit=event.unit and event.unit.name,
            departing=departing and departing.name,
            units=sorted(unit.name for unit in relation.units),
            active=relation.active,
            appData=remote,
            unitData=readable and dict(relation.data[readable]),
        )
        if name.endswith("-created"):
            relation.data[self.unit].update({"name": self.unit.name, "text": 'é "x"\n\\', "spare": "1"})
        elif name.endswith("-joined"):
            relation.data[self.unit].pop("spare", None)
        elif name == "use-relation-changed" and "secret" in remote:
            secret = self.model.get_secret(id=remote["secret"], label="theirs")
            report("read", content=secret.get_content())
        if name == "serve-relation-created" and self.unit.is_leader():
            self.share(relation)

    def share(self, relation):
        secret = self.app.add_secret(
            {"phrase": "pw-1 é", "tls-ca": "line 1\nline 2\n"},
            label="ours",
            description="for the client",
            rotate=ops.SecretRotate.DAILY,
            expire=datetime.datetime(2099, 1, 1, tzinfo=datetime.UTC),
        )
        secret.grant(relation)
        relation.data[self.app]["secret"] = secret.id

    def on_secret_changed(self, event):
        secret = event.secret
        old, peeked = secret.get_content(), secret.peek_content()
        new = secret.get_content(refresh=True)
        report("secret-changed", label=secret.label, old=old, peeked=peeked, new=new)

    def on_secret_rotate(self, event):
        content = {"phrase": "pw-2"}
        if event.secret.peek_content() != content:
            event.secret.set_content(content)

    def on_secret_expired(self, event):
        report("secret-expired", label=event.secret.label, revision=event.revision)

    def on_secret_remove(self, event):
        report("secret-remove", label=event.secret.label, revision=event.revision)
        event.remove_revision()

    def on_inspect_action(self, event):
        event.log("inspecting")
        network = self.model.get_binding("admin").network
        info = self.model.get_secret(label="ours").get_info()
        is_juju_3 = self.model.juju_version.major == 3
        event.set_results(
            {
                "depth": event.params["depth"],
                "network": {"bind": network.bind_address, "egress": network.egress_subnets[0]},
                "secret": {"revision": info.revision, "rotation": info.rotation.value},
                "secrets": len(hookcmds.secret_ids()),
                "storage": ",".join(sorted(each.location.name for each in self.model.storages["data"])),
                "same-model": str(self.model.get_relation("serve").remote_model.uuid == self.model.uuid),
                "cloud": self.model.get_cloud_spec().type,
                "address": tool("unit-get", "private-address"),
                "leader": tool("leader-get", "leader") if is_juju_3 else "none",
            }
        )

    def on_grow_action(self, _):
        self.model.storages.request("data")

    def on_revoke_action(self, _):
        self.model.get_secret(label="ours").revoke(self.model.get_relation("serve"))

    def on_refuse_action(self, event):
        self.unit.add_secret({"note": "kept although the action fails"}, label="own")
        event.fail("not today")


ops.main(Probe)
