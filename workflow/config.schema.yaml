# The shape of a resolved configuration. pipeline/table/config.py checks what a schema cannot say.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
properties:
  name:
    type: string
    pattern: '^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$(?!\n)'
    description: up to 100 letters, digits, dots, dashes and underscores, the first a letter or digit
  title: &text
    type: [string, "null"]
    pattern: '^[^\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]*$'
    description: plain text, in quotes if it holds a colon or starts with a bracket
  authors:
    type: array
    items: *text
    description: a list of names
  license: *text
  doi:
    type: [string, "null"]
    pattern: '^10\.[0-9.]{4,}/[!-~]+$'
    description: a DOI, such as 10.5281/zenodo.1234567
  models:
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: string, enum: [dc, lowest_order, first_order, exact]}
    description: a list of different models, at least one
  cosmology:
    type: object
    additionalProperties: false
    properties:
      omega_b: &axis
        type: [number, object]
        additionalProperties: false
        description: "a number or {min: ..., max: ..., nodes: ...}"
        properties:
          min: {type: number}
          max: {type: number}
          nodes: &nodes
            type: integer
            minimum: 2
            maximum: 32
            description: a whole number from 2 to 32 (a plain number in place of the range fixes the parameter)
      omega_cdm: *axis
      N_eff: *axis
      Y_p: *axis
      T_cmb:
        type: [number, object]
        additionalProperties: false
        description: "a number or {min: ..., max: ...}"
        properties:
          min: {type: number}
          max: {type: number}
          nodes: *nodes
  expansion:
    type: [object, "null"]
    additionalProperties: false
    required: [model]
    description: "null or {model: ..., parameters: ...}"
    properties:
      model: {type: string, minLength: 1, description: "a name, such as early_dark_energy or models.py:Kination"}
      parameters:
        type: object
        additionalProperties:
          type: [string, object]
          additionalProperties: false
          required: [min, max]
          description: "a value or {min: ..., max: ...}"
          properties:
            min: &value {type: string, description: "a number, which may have a unit"}
            max: *value
            log: {type: boolean}
            nodes: *nodes
      depends_on:
        type: array
        items: {type: string, description: the name of a file}
        description: a list of files
  grid: {type: string, enum: [auto, full, sparse]}
  budget:
    type: object
    additionalProperties: false
    properties:
      solves: {type: integer, minimum: 1, maximum: 200000, description: a whole number from 1 to 200000}
      degree: {type: integer, minimum: 2, maximum: 200, description: a whole number from 2 to 200}
  physics:
    type: object
    additionalProperties: false
    properties:
      bremsstrahlung: {type: boolean}
      dc_temperature: {type: boolean}
      dc_frequency: {type: boolean}
      compton_temperature: {type: boolean}
  resolution:
    type: object
    additionalProperties: false
    properties:
      redshift: &density {type: number, minimum: 0.5, maximum: 4, description: a number from 0.5 to 4}
      frequency: *density
  validation:
    type: object
    additionalProperties: false
    properties:
      tau: &tolerance {type: number, exclusiveMinimum: 0, description: a positive number}
      mu_hat: *tolerance
      x_c: *tolerance
      greens: *tolerance
      x_e: &derived {type: [number, "null"], exclusiveMinimum: 0, description: a positive number or null}
      survival: *derived
      expansion: *derived
      points: {type: integer, minimum: 1, maximum: 1000, description: a whole number from 1 to 1000}
      seed: {type: integer, minimum: 0, description: a whole number of at least 0}
  execution:
    type: object
    additionalProperties: false
    properties:
      shard_size: {type: integer, minimum: 1, maximum: 10000, description: a whole number from 1 to 10000}
      threads: {type: integer, minimum: 1, maximum: 1024, description: a whole number from 1 to 1024}
      scheduler:
        type: [string, "null"]
        minLength: 1
        description: null or an address such as tcp://127.0.0.1:8786
