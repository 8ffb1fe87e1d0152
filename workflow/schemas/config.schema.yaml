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
  name:
    title: a letter followed by letters, digits, dots, hyphens or underscores
    type: [string, "null"]
    pattern: "^[A-Za-z][A-Za-z0-9._-]{0,99}$"
  seed:
    type: integer
    minimum: 0
  studies:
    type: [array, "null"]
    minItems: 1
    items: {type: string}
  user_data:
    type: [object, "null"]
    propertyNames: {type: string, pattern: "^[A-Za-z][A-Za-z0-9_-]*$"}
    additionalProperties: {$ref: "#/$defs/data_set"}
  comparison:
    properties:
      methods:
        type: object
        propertyNames: {title: a method's name, type: string, pattern: '\S'}
        additionalProperties: {$ref: "#/$defs/method"}

# Where a value breaks a rule that has a title, the message says "... is not <title>".
$defs:
  data_set:
    type: object
    required: [path]
    properties:
      path: {type: string}
      title: {type: string}
      rank: {type: integer, minimum: 1}
      labels: {type: string}
      labels_file: {type: string}
      text: {type: string}
      variable: {type: string}
      layer: {type: string}
      sheet: {type: string}
      samples: {type: string, enum: [images, pixels]}
      transpose: {type: boolean}
      negative: {type: string, enum: [error, clip]}
      encoding: {type: string}
      delimiter: {type: string}
      decimal: {type: string}
      header: {type: boolean}
      ignore: {type: array, items: {type: string}}
      keep: {type: array, items: {type: string}}
      long: {type: string}
      language: {type: string}
      stop_words: {type: array, items: {type: string}}
      ngrams: {type: integer, minimum: 1}
      na_values: {type: string, enum: [none]}
  method:
    type: object
    required: [class]
    properties:
      class:
        title: of the form module:Class
        type: string
        pattern: '^\w+(\.\w+)*:\w+(\.\w+)*$'
      params:
        type: object
        propertyNames: {type: string}
        additionalProperties: {$ref: "#/$defs/value"}
      grid:
        type: object
        propertyNames: {type: string}
        additionalProperties:
          title: a list of one or more values to try
          type: array
          minItems: 1
          items: {$ref: "#/$defs/value"}
  value:
    title: a number, text, true, false, null, a list or a mapping
    type: [number, string, boolean, "null", array, object]
    items: {$ref: "#/$defs/value"}
    additionalProperties: {$ref: "#/$defs/value"}
