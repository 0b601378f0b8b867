"""Reads one call a line, and prints how many milliseconds it took. Start-up and imports are not counted."""

import json
import sys
import time

from role_code import add_user, postgresql

CALLS = {"add": add_user, "remove": postgresql.delete_user}

for line in sys.stdin:
    name, *arguments = json.loads(line)
    began = time.perf_counter()
    CALLS[name](*arguments)
    print((time.perf_counter() - began) * 1000, flush=True)
