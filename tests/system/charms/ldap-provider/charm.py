"""Offers the directory that its config names, through the `ldap` interface's own library."""

import ops
from charmlibs.interfaces.ldap import LdapProvider, LdapProviderData


class Provider(ops.CharmBase):
    def __init__(self, framework):
        super().__init__(framework)
        self.ldap = LdapProvider(self)
        framework.observe(self.ldap.on.ldap_requested, self.answer)
        framework.observe(self.on.config_changed, self.answer_again)

    def answer(self, event):
        if request := event.data:
            self.unit.status = ops.ActiveStatus(f"asked by {request.user} of {request.group}")
            self.offer(event.relation)

    def answer_again(self, _):
        for relation in self.ldap.relations:
            self.offer(relation)

    def offer(self, relation):
        config = self.config
        offer = LdapProviderData(
            urls=[config["url"]],
            ldaps_urls=[config["ldaps-url"]] if "ldaps-url" in config else [],
            starttls=config["starttls"],
            base_dn=config["base-dn"],
            bind_dn=config["bind-dn"],
            bind_password=config["bind-password"],
            auth_method="simple",
        )
        self.ldap.update_relations_app_data(offer, relation_id=relation.id)


if __name__ == "__main__":
    ops.main(Provider)
