name: greeter
type: charm
base: ubuntu@24.04
summary: Greets the applications that are related to it
description: Each related application gives its name, and gets a greeting back.

provides:
  greetings:
    interface: greeting

config:
  options:
    greeting:
      type: string
      default: Hello
      description: The word to greet with.

actions:
  greet:
    description: Greet someone by hand.
    params:
      name:
        type: string
    required: [name]
    additionalProperties: false
