"""Calls Canonical's role code as its charm does. The PG* variables name the server."""

import os

from single_kernel_postgresql.config.enums import Substrates
from single_kernel_postgresql.utils.postgresql import PostgreSQL

HOST, USER = os.environ["PGHOST"], os.environ["PGUSER"]
postgresql = PostgreSQL(Substrates.VM, HOST, HOST, USER, os.environ["PGPASSWORD"], "postgres", [USER])


def add_user(user, database, password):
    postgresql.create_database(database)
    postgresql.create_user(user, password, extra_user_roles=["relation_access"], database=database)
