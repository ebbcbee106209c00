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
      responses: &replies
        "200": { $ref: "#/components/responses/Reply" }
        default: { $ref: "#/components/responses/Detail" }
  /{table}/cohort/dictionary:
    get:
      operationId: listCohorts
      tags: [cohorts]
      summary: The stored cohorts of a table, or of one year of it
      parameters: [*table, *year, *dataset, *version]
      responses: *replies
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
      responses: *replies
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
      responses: *replies
  /{table}/cohort/{cohort_id}/features:
    get:
      operationId: profileCohort
      tags: [cohorts]
      summary: The counts of every feature in a cohort, missing values included
      parameters: *ofCohort
      responses: *replies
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
      responses: *replies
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
      responses: *replies
  /{table}/cohort/{cohort_id}/associations_to_all_features:
    post:
      operationId: associateAll
      tags: [associations]
      summary: One qualifier against every feature
      parameters: *ofCohort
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
      responses: *replies
  /{table}/cohort/{cohort_id}/associations_to_all_features2:
    post:
      operationId: associateAllBinned
      tags: [associations]
      summary: One feature, in bins, against every feature
      parameters: *ofCohort
      requestBody:
        required: true
        content:
          application/json:
            schema: { $ref: "#/components/schemas/OneFeature" }
            example: { feature: *ages, maximum_p_value: 0.001, adjust_for: [Sex], unit: patient }
      responses: *replies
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
      responses: *replies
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
      responses: *replies
    get:
      operationId: lookUpName
      tags: [cohorts]
      summary: The cohort that has a name
      parameters: *ofName
      responses: *replies
  /cohort/{cohort_id}/multivariate_feature_analysis:
    post:
      operationId: tabulateMany
      tags: [associations]
      summary: The count of every combination of some features' levels
      parameters: [*cohort, *year, *dataset, *version]
      requestBody:
        required: true
        content:
          application/json:
            schema: { type: array, minItems: 2, maxItems: 32, items: { type: string } }
            example: [AsthmaDx, Sex, Prednisone]
      responses: *replies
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
                type: object
                required: [return_value, binning]
                properties:
                  return_value: { description: The edges. }
                  binning:
                    { description: "In the same shape, the method (cut, qcut or edges), and what else is known." }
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
          content: { application/json: { schema: { type: object } } }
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
          {
            description: 'The schema, under "return value" unless reasoner is true.',
            content: { application/json: { schema: { type: object } } },
          }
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
    yearInPath: { name: year, in: path, required: true, schema: { type: integer }, example: 2010 }
  responses:
    Reply:
      description: >-
        The answer. A small cohort, an unknown cohort, a value that is no level and a table with no rows are also a
        200, with ICEES's sentence as the return value and a hint beside it.
      content:
        application/json:
          schema:
            type: object
            required: [terms and conditions, return value, dataset]
            properties:
              terms and conditions: { type: string }
              return value: {}
              hint: { type: string }
              dataset: { $ref: "#/components/schemas/Provenance" }
              logs: { type: array, items: { type: string } }
        text/tabular: { schema: { type: string } }
        text/csv: { schema: { type: string } }
  schemas:
    TwoFeatures:
      type: object
      required: [feature_a, feature_b]
      properties:
        feature_a: { $ref: "#/components/schemas/Features" }
        feature_b: { $ref: "#/components/schemas/Features" }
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
        correction: { $ref: "#/components/schemas/Correction" }
        check_coverage_is_full: *coverage
        adjust_for: { $ref: "#/components/schemas/AdjustFor" }
        unit: { $ref: "#/components/schemas/Unit" }
