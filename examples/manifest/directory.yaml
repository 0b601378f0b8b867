# yaml-language-server: $schema=../../manifest.schema.json
#
# The people in two LDAP groups become roles that log in with their directory passwords.
version: 1
manager: example-directory

roles:
  - name: readers
    member-of: [charmed_read]
  - name: writers
    member-of: [charmed_dml]

directory:
  urls: [ldaps://ldap1.example.org, ldaps://ldap2.example.org]
  base-dn: dc=example,dc=org
  bind-dn: cn=postgresql,ou=services,dc=example,dc=org
  bind-password: { env: LDAP_PASSWORD }
  search-filter: (uid=$username)
  group-map:
    analysts: readers
    developers: [readers, writers]
