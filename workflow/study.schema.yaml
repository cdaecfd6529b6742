# The shape of a study for `distvis scan`. docs/scans.md explains the keys.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
description: a study with the keys source and axes
required: [source, axes]
properties:
  name:
    type: string
    pattern: '^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$(?!\n)'
    description: up to 100 letters, digits, dots, dashes and underscores, the first a letter or digit
  source: &source
    type: string
    minLength: 1
    description: a name such as decay or models.py:Relic
  parameters: &values
    type: object
    additionalProperties: &value {type: string, minLength: 1, description: one value}
  plus: &sources
    type: array
    description: a list of sources
    items:
      type: [object, string]
      description: "a source's name, or {source: NAME, parameters: {...}}"
      required: [source]
      properties: {source: *source, parameters: *values}
  axes:
    type: object
    minProperties: 1
    description: "one or more axes, such as {lifetime: [1e8, 1e9]}"
    additionalProperties:
      type: [object, array]
      description: "a list of values, or {min: 1e6, max: 1e12, points: 60, log: true}"
      items: *value
      minItems: 1
      required: [min, max, points]
      properties:
        min: *value
        max: *value
        points: {type: integer, minimum: 2, description: a whole number of at least 2}
        log: {type: boolean}
  experiments:
    type: array
    description: a list of experiments
    items:
      type: [object, string]
      description: "a name, a noise file, or {experiment: NAME_OR_FILE, free: [...]}"
      required: [experiment]
      properties:
        experiment: *value
        name: *value
        free: &words {type: array, items: *value, description: a list of names}
        width: &number {type: number}
        mu: *number
        y: *number
        scale: *number
        unit: *value
        column: &count {type: integer, minimum: 1, description: a whole number of at least 1}
        frequency_unit: *value
        frequency_column: *count
        decimal: *value
  cosmology:
    type: object
    properties:
      {omega_b: *number, omega_cdm: *number, N_eff: *number, Y_p: *number, T_cmb: *number, h: *number}
  expansion:
    type: [object, string, "null"]
    description: "a model's name, a file of H, or {model: NAME_OR_FILE, parameters: {...}}"
    properties: {model: *value, parameters: *values}
  background: *sources
  confidence:
    type: number
    exclusiveMinimum: 0
    exclusiveMaximum: 1
    description: a share between 0 and 1, such as 0.95
  table: {type: [string, "null"], description: a table's path or fetched name}
  solve: {type: boolean}
  depends_on: *words
  plot: *values
  execution:
    type: object
    properties:
      shard_size: *count
      threads: {type: integer, minimum: 1, maximum: 1024, description: a whole number from 1 to 1024}
      scheduler:
        type: [string, "null"]
        description: null or an address such as tcp://127.0.0.1:8786
      seconds_per_point: {type: number, exclusiveMinimum: 0, description: a positive number}
      memory_mb: *count
