name: probe
summary: Goes through every hook tool
description: Written twice, with Python's ops and with this framework. The two must leave the same model.

provides:
  serve: { interface: probe }
requires:
  use: { interface: probe }
peers:
  ring: { interface: ring }
extra-bindings:
  admin:
storage:
  data: { type: filesystem, multiple: { range: 1-2 } }
resources:
  notes: { type: file, filename: notes.txt }

config:
  options:
    greeting: { type: string, default: hello }
    port: { type: int, default: 8080 }
    ratio: { type: float, default: 0.5 }
    ready: { type: boolean, default: false }
    login: { type: secret }

actions:
  inspect:
    params:
      depth: { type: integer, default: 2 }
  grow: {}
  revoke: {}
  refuse: {}
