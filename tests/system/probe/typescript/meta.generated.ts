// Generated from the charm's YAML by `charm-ts types`. Do not edit.

export const meta = {
  "name": "probe",
  "endpoints": {
    "serve": {
      "role": "provides",
      "interface": "probe"
    },
    "use": {
      "role": "requires",
      "interface": "probe"
    },
    "ring": {
      "role": "peers",
      "interface": "ring"
    }
  },
  "extraBindings": [
    "admin"
  ],
  "config": {
    "greeting": {
      "type": "string",
      "default": "hello"
    },
    "port": {
      "type": "int",
      "default": 8080
    },
    "ratio": {
      "type": "float",
      "default": 0.5
    },
    "ready": {
      "type": "boolean",
      "default": false
    },
    "login": {
      "type": "secret"
    }
  },
  "actions": {
    "inspect": {
      "params": {
        "depth": {
          "type": "integer",
          "default": 2
        }
      },
      "required": []
    },
    "grow": {
      "params": {},
      "required": []
    },
    "revoke": {
      "params": {},
      "required": []
    },
    "refuse": {
      "params": {},
      "required": []
    }
  },
  "storage": {
    "data": {
      "type": "filesystem",
      "multiple": {
        "min": 1,
        "max": 2
      }
    }
  },
  "resources": {
    "notes": {
      "type": "file",
      "filename": "notes.txt"
    }
  }
} as const;
