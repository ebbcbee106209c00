# The routes of ICEES. Each under /{table} is also served under /{table}/{year}, with the same definition.
paths:
  /{table}/cohort:
    post:
      operationId: defineCohort
      tags: [cohorts]
      summary: Define a cohort, and get its id and size
      description: The same definition always gets the same id. Its size counts distinct patients, or visits.
      parameters:
        - &table { $ref: "#/components/parameters/table" }
        - &year { $ref: "#/components/parameters/year" }
        - &dataset { $ref: "#/components/parameters/dataset" }
        - &version { $ref: "#/components/parameters/datasetVersion" }
        - {
            name: save,
            in: query,
            schema: { type: boolean },
            description: "With false, give the size and store nothing.",
          }
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Features" }
            examples:
              Everyone: { value: {} }
              As a dictionary:
                value:
                  AgeStudyStart: { operator: "=", value: 0-2 }
              Exposed in 2010 and diagnosed in 2012:
                value:
                  - {
                      feature_name: AvgDailyPM2.5Exposure_qcut,
                      feature_qualifier: { operator: ">=", value: 4 },
                      year: 2010,
                    }
                  - { feature_name: AsthmaDx, feature_qualifier: { operator: "=", value: 1 }, year: 2012 }
      responses:
        "200": { $ref: "#/components/responses/DefinedCohort" }
        default: { $ref: "#/components/responses/Detail" }
  /{table}/cohort/dictionary:
    get:
      operationId: listCohorts
      tags: [cohorts]
      summary: The stored cohorts of a table, or of one year of it
      parameters:
        - *table
        - *year
        - *dataset
        - *version
        - &limit { $ref: "#/components/parameters/limit" }
        - &offset { $ref: "#/components/parameters/offset" }
      responses:
        "200": { $ref: "#/components/responses/CohortList" }
        default: { $ref: "#/components/responses/Detail" }
  /{table}/cohort/{cohort_id}:
    get:
      operationId: showCohort
      tags: [cohorts]
      summary: A cohort's definition and size
      parameters: &ofCohort
        - *table
        - &cohort { name: cohort_id, in: path, required: true, schema: { type: string }, example: "COHORT:1" }
        - *year
        - *dataset
        - *version
        - &unsaved { $ref: "#/components/parameters/unsavedCohort" }
      responses:
        "200": { $ref: "#/components/responses/ShownCohort" }
        default: { $ref: "#/components/responses/Detail" }
    put:
      operationId: putCohort
      tags: [cohorts]
      summary: Define a cohort under an id of your own
      description: An id never changes its meaning, so one that has another definition is refused.
      parameters:
        - *table
        - { name: cohort_id, in: path, required: true, schema: { type: string }, example: "COHORT:women" }
        - *year
        - *dataset
        - *version
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/Features" }
            example:
              Sex: { operator: "=", value: Female }
      responses:
        "200": { $ref: "#/components/responses/DefinedCohort" }
        default: { $ref: "#/components/responses/Detail" }
  /{table}/cohort/{cohort_id}/features:
    get:
      operationId: profileCohort
      tags: [cohorts]
      summary: The counts of every feature in a cohort, missing values included
      parameters:
        - *table
        - *cohort
        - *year
        - *dataset
        - *version
        - *unsaved
        - &search { $ref: "#/components/parameters/search" }
        - &names { $ref: "#/components/parameters/names" }
        - &category { $ref: "#/components/parameters/category" }
        - *limit
        - *offset
        - {
            name: unit,
            in: query,
            schema: { type: string, enum: [row, patient] },
            description: "With patient, each patient's latest row.",
          }
      responses:
        "200": { $ref: "#/components/responses/Profiles" }
        default: { $ref: "#/components/responses/Detail" }
  /{table}/cohort/{cohort_id}/feature_association:
    post:
      operationId: associateTwo
      tags: [associations]
      summary: A 2 x 2 table, each side a qualifier against the rest
      parameters: *ofCohort
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/TwoFeatures" }
            example:
              feature_a:
                AsthmaDx: { operator: "=", value: 1 }
              feature_b:
                Albuterol: { operator: "=", value: 1 }
      responses:
        "200": { $ref: "#/components/responses/Matrix" }
        default: { $ref: "#/components/responses/Detail" }
  /{table}/cohort/{cohort_id}/feature_association2:
    post:
      operationId: associateTwoBinned
      tags: [associations]
      summary: A table with a bin for each qualifier
      parameters: *ofCohort
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/TwoFeatures" }
            example:
              feature_a: &ages
                AgeStudyStart:
                  - { operator: "<", value: 18-34 }
                  - { operator: between, value_a: 18-34, value_b: 35-50 }
                  - { operator: in, values: [51-69, 70+] }
              feature_b:
                TotalEDInpatientVisits: [{ operator: "<", value: 2 }, { operator: ">=", value: 2 }]
              check_coverage_is_full: true
      responses:
        "200": { $ref: "#/components/responses/Matrix" }
        default: { $ref: "#/components/responses/Detail" }
  /{table}/cohort/{cohort_id}/associations_to_all_features:
    post:
      operationId: associateAll
      tags: [associations]
      summary: One qualifier against every feature
      parameters: [*table, *cohort, *year, *dataset, *version, *unsaved, *search, *names, *category, *limit, *offset]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/OneFeature" }
            example:
              feature:
                AsthmaDx: { operator: "=", value: 1 }
              maximum_p_value: 0.001
              correction: { method: bonferroni }
      responses:
        "200": { $ref: "#/components/responses/Matrices" }
        default: { $ref: "#/components/responses/Detail" }
  /{table}/cohort/{cohort_id}/associations_to_all_features2:
    post:
      operationId: associateAllBinned
      tags: [associations]
      summary: One feature, in bins, against every feature
      parameters: [*table, *cohort, *year, *dataset, *version, *unsaved, *search, *names, *category, *limit, *offset]
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/OneFeature" }
            example: { feature: *ages, maximum_p_value: 0.001, adjust_for: [Sex], unit: patient }
      responses:
        "200": { $ref: "#/components/responses/Matrices" }
        default: { $ref: "#/components/responses/Detail" }
  /{table}/{feature}/identifiers:
    get:
      operationId: listIdentifiers
      tags: [datasets]
      summary: The ids under which a feature is answered
      parameters:
        - *table
        - { name: feature, in: path, required: true, schema: { type: string }, example: AsthmaDx }
        - *dataset
        - *version
      responses:
        "200": { $ref: "#/components/responses/Identifiers" }
        default: { $ref: "#/components/responses/Detail" }
  /{table}/name/{name}:
    post:
      operationId: nameCohort
      tags: [cohorts]
      summary: Give a cohort a name
      parameters: &ofName
        - *table
        - { name: name, in: path, required: true, schema: { type: string }, example: everyone }
        - *dataset
        - *version
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [cohort_id]
              properties:
                cohort_id: { type: string }
            example: { cohort_id: "COHORT:1" }
      responses:
        "200": { $ref: "#/components/responses/CohortName" }
        default: { $ref: "#/components/responses/Detail" }
    get:
      operationId: lookUpName
      tags: [cohorts]
      summary: The cohort that has a name
      parameters: *ofName
      responses:
        "200": { $ref: "#/components/responses/CohortName" }
        default: { $ref: "#/components/responses/Detail" }
  /cohort/{cohort_id}/multivariate_feature_analysis:
    post:
      operationId: tabulateMany
      tags: [associations]
      summary: The count of every combination of some features' levels
      parameters: [*cohort, *year, *dataset, *version, *unsaved]
      requestBody:
        required: true
        content:
          application/json:
            schema: { type: array, minItems: 2, maxItems: 32, items: { type: string } }
            example: [AsthmaDx, Sex, Prednisone]
      responses:
        "200": { $ref: "#/components/responses/MultivariateTable" }
        default: { $ref: "#/components/responses/Detail" }
  /bins:
    get:
      operationId: showBins
      tags: [datasets]
      summary: The edges of binned features, and the function that made them
      parameters:
        - *year
        - $ref: "#/components/parameters/tableInQuery"
        - { name: feature, in: query, schema: { type: string }, example: AvgDailyPM2.5Exposure_qcut }
        - *dataset
        - *version
      responses:
        "200":
          description: By year, then table, then feature; each filter takes its level away.
          content:
            application/json:
              schema:
                allOf:
                  - $ref: "#/components/schemas/Envelope"
                  - type: object
                    required: [return_value, binning]
                    properties:
                      return_value: { $ref: "#/components/schemas/BinEdges" }
                      binning: { $ref: "#/components/schemas/BinMethods" }
            text/tabular: { schema: { type: string } }
            text/csv: { schema: { type: string } }
        default: { $ref: "#/components/responses/Detail" }
  /knowledge_graph:
    post:
      operationId: queryCohort
      tags: [icees graph]
      summary: From a cohort, split by a feature, to each concept of a category
      x-body: message
      parameters: &ofGraph
        - *dataset
        - *version
        - $ref: "#/components/parameters/verbose"
        - &unwrapped {
            name: reasoner,
            in: query,
            schema: { type: boolean },
            description: "With true, the answer is plain TRAPI.",
          }
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/QueryRequest" }
            example:
              query_options:
                year: 2010
                cohort_features:
                  AgeStudyStart: { operator: "=", value: 3-17 }
                feature:
                  AsthmaDx: { operator: "=", value: 1 }
              message:
                query_graph:
                  nodes:
                    cohort: { categories: ["biolink:PopulationOfIndividualOrganisms"] }
                    chemical: { categories: ["biolink:ChemicalEntity"] }
                  edges:
                    e: { subject: cohort, object: chemical }
      responses: &graphs
        "200":
          description: A TRAPI response, under "return value" unless reasoner is true.
          content:
            application/json:
              schema:
                oneOf:
                  - $ref: "#/components/schemas/Response"
                  - allOf:
                      - $ref: "#/components/schemas/Envelope"
                      - type: object
                        required: [return value]
                        properties:
                          return value:
                            oneOf:
                              [{ $ref: "#/components/schemas/Response" }, { $ref: "#/components/schemas/Sentence" }]
        default: { $ref: "#/components/responses/Detail" }
  /knowledge_graph_overlay:
    post:
      operationId: overlayGraph
      tags: [icees graph]
      summary: Add edges between the known nodes of a knowledge graph
      x-body: message
      parameters: *ofGraph
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/QueryRequest" }
            example:
              message:
                knowledge_graph:
                  nodes:
                    MONDO:0004979: { name: asthma, categories: ["biolink:Disease"], attributes: [] }
                    PUBCHEM.COMPOUND:2083: { name: albuterol, categories: ["biolink:SmallMolecule"], attributes: [] }
                  edges: {}
      responses: *graphs
  /knowledge_graph/schema:
    get:
      operationId: showGraphSchema
      tags: [icees graph]
      summary: The predicates that are served, by subject and object category
      parameters: [*dataset, *version, *unwrapped]
      responses:
        "200":
          description: The schema, under "return value" unless reasoner is true.
          content:
            application/json:
              schema:
                anyOf:
                  - allOf:
                      - $ref: "#/components/schemas/Envelope"
                      - type: object
                        required: [return value]
                        properties:
                          return value: { $ref: "#/components/schemas/GraphSchema" }
                  - $ref: "#/components/schemas/GraphSchema"
        default: { $ref: "#/components/responses/Detail" }
  /knowledge_graph_one_hop:
    post:
      operationId: queryOneHop
      tags: [icees graph]
      summary: The same as /query
      x-body: message
      parameters:
        - *dataset
        - *version
        - $ref: "#/components/parameters/verbose"
        - $ref: "#/components/parameters/plain"
      requestBody: { $ref: "#/components/requestBodies/Query" }
      responses:
        "200": { $ref: "#/components/responses/Answer" }
        default: { $ref: "#/components/responses/Sentence" }
components:
  parameters:
    table:
      {
        name: table,
        in: path,
        required: true,
        schema: { type: string },
        example: patient,
        description: patient or visit.,
      }
    year:
      {
        name: year,
        in: query,
        schema: { type: integer },
        description: "The year whose rows are counted. Default, the cohort's, else all.",
      }
    unsavedCohort:
      name: cohort_features
      in: query
      schema: { type: string }
      description: With the cohort id "unsaved", a cohort's qualifiers as JSON. It is answered and not stored.
    yearInPath: { name: year, in: path, required: true, schema: { type: integer }, example: 2010 }
  responses:
    DefinedCohort:
      description: The cohort's id and size.
      content:
        application/json:
          schema:
            allOf:
              - &envelope { $ref: "#/components/schemas/Envelope" }
              - type: object
                required: [return value]
                properties:
                  return value:
                    {
                      oneOf:
                        [
                          { $ref: "#/components/schemas/DefinedCohort" },
                          &sentence { $ref: "#/components/schemas/Sentence" },
                        ],
                    }
        text/tabular: &text { schema: { type: string } }
        text/csv: *text
    CohortList:
      description: The cohorts, oldest first.
      content:
        application/json:
          schema:
            allOf:
              - *envelope
              - type: object
                required: [return value]
                properties:
                  return value:
                    { oneOf: [{ type: array, items: { $ref: "#/components/schemas/ListedCohort" } }, *sentence] }
        text/tabular: *text
        text/csv: *text
    ShownCohort:
      description: The cohort's definition and size.
      content:
        application/json:
          schema:
            allOf:
              - *envelope
              - type: object
                required: [return value]
                properties:
                  return value: { oneOf: [{ $ref: "#/components/schemas/ShownCohort" }, *sentence] }
        text/tabular: *text
        text/csv: *text
    Profiles:
      description: Each feature's counts.
      content:
        application/json:
          schema:
            allOf:
              - *envelope
              - type: object
                required: [return value]
                properties:
                  return value:
                    { oneOf: [{ type: array, items: { $ref: "#/components/schemas/FeatureProfile" } }, *sentence] }
        text/tabular: *text
        text/csv: *text
    Matrix:
      description: The table and its tests.
      content:
        application/json:
          schema:
            allOf:
              - *envelope
              - type: object
                required: [return value]
                properties:
                  return value: { oneOf: [{ $ref: "#/components/schemas/Matrix" }, *sentence] }
        text/tabular: *text
        text/csv: *text
    Matrices:
      description: The tables that pass.
      content:
        application/json:
          schema:
            allOf:
              - *envelope
              - type: object
                required: [return value]
                properties:
                  return value: { oneOf: [{ type: array, items: { $ref: "#/components/schemas/Matrix" } }, *sentence] }
        text/tabular: *text
        text/csv: *text
    Identifiers:
      description: The feature's ids.
      content:
        application/json:
          schema:
            allOf:
              - *envelope
              - type: object
                required: [return value]
                properties:
                  return value: { oneOf: [{ $ref: "#/components/schemas/Identifiers" }, *sentence] }
        text/tabular: *text
        text/csv: *text
    CohortName:
      description: The name and its cohort.
      content:
        application/json:
          schema:
            allOf:
              - *envelope
              - type: object
                required: [return value]
                properties:
                  return value: { oneOf: [{ $ref: "#/components/schemas/CohortName" }, *sentence] }
        text/tabular: *text
        text/csv: *text
    MultivariateTable:
      description: A count for each combination that the cohort allows.
      content:
        application/json:
          schema:
            allOf:
              - *envelope
              - type: object
                required: [return value]
                properties:
                  return value:
                    { oneOf: [{ type: array, items: { $ref: "#/components/schemas/MultivariateCell" } }, *sentence] }
        text/tabular: *text
        text/csv: *text
  schemas:
    BinEdges:
      description: A feature's edges, or a dictionary of the same by year, table or feature. Null where there are none.
      anyOf:
        - { type: array, nullable: true, items: { anyOf: [{ type: number, nullable: true }, { type: string }] } }
        - { type: object, additionalProperties: { $ref: "#/components/schemas/BinEdges" } }
    BinMethods:
      description: How the bins were made, in the same shape as the edges.
      anyOf:
        - type: object
          nullable: true
          required: [source, method]
          properties:
            source: { type: string, enum: [computed, supplied] }
            method: { type: string, nullable: true, enum: [cut, qcut, edges, null] }
            closed: { type: string, enum: [left, right] }
            labels: { type: array, items: { $ref: "#/components/schemas/Level" } }
            unit: { type: string }
        - { type: object, additionalProperties: { $ref: "#/components/schemas/BinMethods" } }
    GraphSchema:
      type: object
      description: The predicates, by subject category and then by object category.
      additionalProperties: { type: object, additionalProperties: { type: array, items: { type: string } } }
    TwoFeatures:
      type: object
      description: The table is given whatever the criteria are. They decide only its is_edge.
      required: [feature_a, feature_b]
      properties:
        feature_a: { $ref: "#/components/schemas/Features" }
        feature_b: { $ref: "#/components/schemas/Features" }
        maximum_p_value: { $ref: "#/components/schemas/MaximumPValue" }
        minimum_support: { $ref: "#/components/schemas/MinimumSupport" }
        correction: { $ref: "#/components/schemas/Correction" }
        systematic_error: { $ref: "#/components/schemas/SystematicError" }
        negative_edges: { $ref: "#/components/schemas/NegativeEdges" }
        check_coverage_is_full:
          &coverage { type: boolean, nullable: true, description: Refuse bins that leave a gap or overlap. }
        adjust_for: { $ref: "#/components/schemas/AdjustFor" }
        unit: { $ref: "#/components/schemas/Unit" }
    OneFeature:
      type: object
      required: [feature]
      properties:
        feature: { $ref: "#/components/schemas/Features" }
        maximum_p_value: { $ref: "#/components/schemas/MaximumPValue" }
        minimum_support: { $ref: "#/components/schemas/MinimumSupport" }
        correction: { $ref: "#/components/schemas/Correction" }
        systematic_error: { $ref: "#/components/schemas/SystematicError" }
        negative_edges: { $ref: "#/components/schemas/NegativeEdges" }
        include_left_out:
          type: boolean
          nullable: true
          description: After the edges, list the pairs that are too weak, negative or untested, each with its left_out.
        check_coverage_is_full: *coverage
        adjust_for: { $ref: "#/components/schemas/AdjustFor" }
        unit: { $ref: "#/components/schemas/Unit" }
