$schema: https://json-schema.org/draft/2020-12/schema
description: The config of the gsbm workflow. An error quotes `expected`, where a schema has it.
type: object
required: [studies]
additionalProperties: false
properties:
  studies:
    type: object
    propertyNames:
      pattern: ^[A-Za-z0-9][A-Za-z0-9_-]*$
      expected: a name of letters, digits, _ and -. Other text can go in its title
    additionalProperties:
      if: { type: object, required: [vary] }
      then: { properties: { vary: { $ref: "#/$defs/vary" } } } # each run is then checked as a study
      else: { $ref: "#/$defs/study" }
  only: { type: [string, array, "null"], items: { type: string } }
  threads: { $ref: "#/$defs/count" }
  data_folder: { type: [string, "null"] }
  downloads:
    type: object
    propertyNames: { pattern: '^\w[\w.-]*$', expected: a plain file name }
    additionalProperties:
      type: object
      required: [url, sha256]
      additionalProperties: false
      properties:
        url: { type: string, pattern: "^https?://", expected: an http or https address }
        sha256: { type: string, pattern: "^[0-9a-fA-F]{64}$", expected: 64 hexadecimal digits }
  published:
    type: [object, "null"]
    required: [citation]
    additionalProperties: false
    properties:
      file: { type: string }
      citation: { type: string }
      note: { type: string }
  cross_validation:
    type: object
    additionalProperties: false
    properties:
      folds: { type: integer, minimum: 2 }
      draws: { $ref: "#/$defs/count" }
      warmup: { $ref: "#/$defs/natural" }
      chains: { $ref: "#/$defs/count" }
      seed: { $ref: "#/$defs/natural" }
  pathvars: { type: object }

$defs:
  count: { type: integer, minimum: 1, expected: a whole number of at least 1 }
  natural: { type: integer, minimum: 0, expected: a whole number of at least 0 }
  positive: { type: number, exclusiveMinimum: 0, expected: a number above 0 }
  column: { type: [string, integer] }
  columns: { type: [string, integer, array], items: { $ref: "#/$defs/column" } }

  vary:
    type: object
    minProperties: 1
    expected: "a mapping such as {sampling.seed: [1, 2, 3]}"
    propertyNames: { pattern: '^(?!vary\b)[^.]+(\.[^.]+)*$', expected: a key of the study such as sampling.seed }
    additionalProperties:
      type: array
      minItems: 1
      uniqueItems: true
      expected: "a list of different values. Join the parts of a key with dots, as in sampling.seed: [1, 2, 3]"

  study:
    type: object
    required: [network]
    dependentRequired: { subjects: [contrast], contrast: [subjects], adjust: [subjects], within: [subjects] }
    additionalProperties: false
    properties:
      title: { type: string }
      about: { type: string }
      graphml: { type: boolean }
      vary: { $ref: "#/$defs/vary" }
      level: { $ref: "#/$defs/count" }
      subjects: { type: [string, object], additionalProperties: { type: array } }
      contrast: { type: string }
      adjust: { type: [string, array], items: { type: string } }
      within: { type: string }
      network: { $ref: "#/$defs/network" }
      model: { $ref: "#/$defs/model" }
      sampling:
        type: object
        additionalProperties: false
        properties:
          draws: { type: [integer, string], minimum: 1, pattern: ^auto$, expected: a whole number of at least 1 or auto }
          warmup: { $ref: "#/$defs/natural" }
          chains: { $ref: "#/$defs/count" }
          seed: { $ref: "#/$defs/natural" }
          thin: { $ref: "#/$defs/count" }
          thorough: { type: boolean }
          init: { enum: [search, prior, one_block, singletons] }
          moves: { $ref: "#/$defs/moves" }
      paper_checks:
        type: object
        additionalProperties: false
        properties:
          prior_starts: { $ref: "#/$defs/natural" }
          extreme_starts: { type: boolean }
          moves: { $ref: "#/$defs/moves", not: { const: default }, expected: paper or its settings }
      calibration:
        type: object
        additionalProperties: false
        properties:
          replicates: { type: integer, minimum: 2 }
          nodes: { type: integer, minimum: 2 }
          thin: { $ref: "#/$defs/count" }
          seed: { $ref: "#/$defs/natural" }
          moves: { $ref: "#/$defs/moves" }

  moves:
    type: [string, object]
    pattern: ^(default|paper)$
    additionalProperties: false
    properties:
      step: { $ref: "#/$defs/positive" }
      weight: { $ref: "#/$defs/positive" }
      nu: { $ref: "#/$defs/positive" }
      sigma: { $ref: "#/$defs/positive" }

  network:
    type: [string, object]
    expected: a path, or a mapping with one of file, download, networkx and simulate, or each for many files
    if: { type: object }
    then:
      expected: a mapping with one of file, download, networkx and simulate, or each for many files
      oneOf: [required: [file], required: [download], required: [networkx], required: [simulate], required: [each]]
    dependentSchemas:
      simulate: { maxProperties: 1, expected: simulate alone. Its settings go inside it }
    additionalProperties: false
    properties:
      file: { type: [string, array, object], items: { type: string }, additionalProperties: { type: string } }
      each: { type: string, minLength: 1, expected: 'a folder, or a pattern such as "data/*.csv"' }
      download: { type: string }
      networkx: { type: string }
      simulate:
        type: object
        required: [sizes]
        additionalProperties: false
        properties:
          sizes: { type: [integer, array], items: { $ref: "#/$defs/count" } }
          columns: { type: [integer, array], items: { $ref: "#/$defs/count" } }
          theta: { type: object, additionalProperties: { type: [array, object], items: { type: [number, array] } } }
          attributes: { type: object, additionalProperties: { type: array } }
          coefficients: { type: object, additionalProperties: { type: number } }
          weight_coefficients: { type: object, additionalProperties: { type: number } }
          times: { type: integer, minimum: 2 }
          subjects:
            type: array
            minItems: 1
            items:
              type: object
              required: [count]
              additionalProperties: false
              properties: { count: { $ref: "#/$defs/count" }, theta: { type: object } }
          effort: { type: array, items: { type: [number, array] } }
          model: { $ref: "#/$defs/model", required: [family] }
          directed: { type: boolean }
          self_loops: { type: boolean }
          seed: { $ref: "#/$defs/natural" }
      group_sizes: { type: array, items: { $ref: "#/$defs/count" } }
      directed: { type: boolean }
      self_loops: { type: boolean }
      repeated: { enum: [sum, mean, max, min] }
      both_ways: { enum: [sum, mean, max, min] }
      layout: { enum: [edges, matrix, adjacency, groups] }
      header: { type: boolean }
      source: { $ref: "#/$defs/column" }
      target: { $ref: "#/$defs/column" }
      weight: { $ref: "#/$defs/columns" }
      individual: { $ref: "#/$defs/column" }
      gathering: { $ref: "#/$defs/columns" }
      drop_columns: { $ref: "#/$defs/columns" }
      drop_rows: { $ref: "#/$defs/columns" }
      skip_incomplete: { type: boolean }
      by_position: { type: boolean }
      blank: { enum: [zero, missing] }
      unlisted: { enum: [zero, missing] }
      missing_code: { type: number }
      impossible_code: { type: number }
      bipartite: { type: boolean }
      layer: { $ref: "#/$defs/columns" }
      time_format: { type: string }
      window: { type: [string, number] }
      absent: { enum: [zero, missing] }
      effort: { $ref: "#/$defs/column" }
      covariates: { type: [object, array], items: { type: string }, additionalProperties: { $ref: "#/$defs/column" } }
      delimiter: { type: string }
      decimal: { enum: [".", ","] }
      encoding: { type: string }
      skip_rows: { $ref: "#/$defs/natural" }
      sheet: { $ref: "#/$defs/column" }
      nodes: { type: string }
      group: { $ref: "#/$defs/column" }
      unobserved: { type: string }
      impossible: { type: string }

  model:
    type: [string, object]
    additionalProperties: false
    properties:
      family: { type: [string, object], additionalProperties: { $ref: "#/$defs/model", required: [family] } }
      structure: { enum: [paper, communities, roles, auto] }
      full_matrix: { type: boolean }
      weight_activity: { type: boolean }
      learnt_priors: { type: boolean }
      activity: { type: [boolean, object], expected: "true, false, or a prior such as {Gamma: [2, 2]}" }
      covariates:
        type: [array, object]
        items: { type: string }
        additionalProperties: { type: [object, "null"] }
      partition_prior: { $ref: "#/$defs/prior", type: object }
      priors: { type: object, additionalProperties: { $ref: "#/$defs/prior" } }
      between_priors: { type: object, additionalProperties: { $ref: "#/$defs/prior" } }
      zero_inflated: { type: boolean }
      unit: { type: number }
      affiliation: { type: boolean }
      informed_by:
        type: [array, object]
        items: { type: string }
        additionalProperties: { type: [number, "null"] }
      changing: { type: [boolean, number, object], minimum: 0, maximum: 1, expected: "true, false, a probability, or a prior such as {Beta: [1, 3]}" }

  prior:
    type: [number, object]
    minProperties: 1
    maxProperties: 1
    additionalProperties: { type: [object, array, "null"] }
    expected: "a prior such as {Gamma: {shape: 1, rate: 1}}"
