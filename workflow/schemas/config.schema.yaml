$schema: https://json-schema.org/draft/2020-12/schema
description: >-
  The top level of the config. A study's own section is checked against the keys and types of the
  standard settings in presets/<study>.yaml.
type: object
required: [preset, seed, studies]
properties:
  format_version:
    description: The version of this format. A config without one has version 1.
    enum: [1]
  preset:
    enum: [demo, standard, paper]
  seed:
    type: integer
    minimum: 0
  studies:
    type: [array, "null"]
    minItems: 1
    items: {type: string}
