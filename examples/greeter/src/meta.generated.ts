// Generated from the charm's YAML by `charm-ts types`. Do not edit.

export const meta = {
  "name": "greeter",
  "endpoints": {
    "greetings": {
      "role": "provides",
      "interface": "greeting"
    }
  },
  "extraBindings": [],
  "config": {
    "greeting": {
      "type": "string",
      "default": "Hello"
    }
  },
  "actions": {
    "greet": {
      "params": {
        "name": {
          "type": "string"
        }
      },
      "required": [
        "name"
      ],
      "additionalProperties": false
    }
  },
  "storage": {},
  "resources": {}
} as const;
