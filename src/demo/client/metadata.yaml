name: demo-client
summary: Asks for a database, and tries what it can do there
description: The client charm of the demo.
requires:
  database:
    interface: postgresql_client
    limit: 1
