// Generated from the charm's YAML by `charm-ts types`. Do not edit.

export const meta = {
  "name": "demo-client",
  "endpoints": {
    "database": {
      "role": "requires",
      "interface": "postgresql_client",
      "limit": 1
    }
  },
  "extraBindings": [],
  "config": {
    "database": {
      "type": "string",
      "default": "shop"
    },
    "extra-user-roles": {
      "type": "string",
      "default": ""
    }
  },
  "actions": {
    "sql": {
      "params": {
        "statement": {
          "type": "string",
          "description": "The SQL to run."
        },
        "database": {
          "type": "string",
          "description": "In place of the database that was asked for."
        }
      },
      "required": [
        "statement"
      ]
    }
  },
  "storage": {},
  "resources": {}
} as const;
