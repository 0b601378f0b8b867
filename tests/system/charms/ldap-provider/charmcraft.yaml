name: ldap-provider
type: charm
summary: Offers a test's directory
description: Answers through the ldap interface's own library.
provides:
  ldap: { interface: ldap }
config:
  options:
    url: { type: string }
    ldaps-url: { type: string }
    starttls: { type: boolean, default: false }
    base-dn: { type: string }
    bind-dn: { type: string }
    bind-password: { type: string }
