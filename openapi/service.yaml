# The service itself and its catalogue, and what every other file shares.
paths:
  /datasets:
    get:
      operationId: listDatasets
      tags: [datasets]
      summary: The datasets, with their versions, tables, years, sizes and sources
      responses:
        "200":
          description: Each dataset as its served version describes it.
          content:
            application/json:
              schema:
                type: object
                required: [datasets]
                properties:
                  datasets:
                    type: array
                    items:
                      allOf:
                        - $ref: "#/components/schemas/DatasetVersion"
                        - type: object
                          required: [name, default, versions]
                          properties:
                            name: { type: string }
                            default: { type: boolean }
                            versions: { type: array, items: { $ref: "#/components/schemas/DatasetVersion" } }
        default: { $ref: "#/components/responses/Detail" }
  /datasets/{name}/features:
    get:
      operationId: listFeatures
      tags: [datasets]
      summary: A dataset's features, with their levels, bins and concepts
      parameters:
        - { name: name, in: path, required: true, schema: { type: string }, example: demo }
        - $ref: "#/components/parameters/datasetVersion"
        - $ref: "#/components/parameters/tableInQuery"
      responses:
        "200":
          description: The features of every table, or of the one asked.
          content:
            application/json:
              schema:
                type: object
                required: [dataset, features]
                properties:
                  dataset: { $ref: "#/components/schemas/Provenance" }
                  features:
                    type: array
                    items:
                      type: object
                      required: [table, name, type, levels, ordered, categories, concepts]
                      properties:
                        table: { type: string }
                        name: { type: string }
                        label: { type: string }
                        description: { type: string }
                        type: { type: string }
                        levels: { type: array, items: {}, description: In order. }
                        ordered: { type: boolean }
                        unit: { type: string }
                        bins:
                          type: object
                          description: One more edge than levels. An open end is the largest double.
                          properties:
                            method: { type: string, enum: [cut, qcut, edges] }
                            edges: { type: array, items: { type: number } }
                            closed: { type: string, enum: [left, right] }
                        categories: { type: array, items: { type: string } }
                        concepts:
                          { type: array, items: { type: object }, description: The nodes that the feature measures. }
                        identifiers: { type: array, items: { type: string }, description: Other ids that stand for it. }
        default: { $ref: "#/components/responses/Detail" }
  /tos:
    get:
      operationId: showTerms
      tags: [datasets]
      summary: The dataset's terms of use
      security: []
      parameters:
        - $ref: "#/components/parameters/dataset"
        - $ref: "#/components/parameters/datasetVersion"
      responses:
        "200": { description: The terms., content: { text/plain: { schema: { type: string } } } }
        default: { $ref: "#/components/responses/Detail" }
  /health:
    get:
      operationId: showHealth
      tags: [service]
      summary: Whether the process lives
      security: []
      responses:
        "200": { description: It does., content: { application/json: { schema: { type: object } } } }
  /ready:
    get:
      operationId: showReadiness
      tags: [service]
      summary: Whether it can answer queries
      security: []
      responses:
        "200":
          {
            description: "It can, from its index, even if the database is down.",
            content: { application/json: { schema: { type: object } } },
          }
        "503": { $ref: "#/components/responses/Detail" }
  /metrics:
    get:
      operationId: showMetrics
      tags: [service]
      summary: Metrics for Prometheus
      security: []
      responses:
        "200": { description: The metrics., content: { text/plain: { schema: { type: string } } } }
components:
  parameters:
    dataset: { name: dataset, in: query, schema: { type: string }, description: The default dataset unless given. }
    datasetVersion:
      {
        name: dataset_version,
        in: query,
        schema: { type: integer, minimum: 1 },
        description: The served version unless given.,
      }
    tableInQuery: { name: table, in: query, schema: { type: string }, description: patient or visit. }
  responses:
    Detail:
      description: A failure, with its cause and remedy.
      content:
        application/json:
          schema:
            type: object
            required: [detail]
            properties:
              detail: { type: string }
    Sentence:
      description: A failure, with its cause and remedy.
      content:
        application/json:
          schema: { type: string }
  schemas:
    Provenance:
      type: object
      required: [name, version, synthetic, disclosure]
      properties:
        name: { type: string }
        version: { type: integer }
        synthetic: { type: boolean }
        disclosure: { type: string, enum: [exact, protected, public] }
    DatasetVersion:
      type: object
      required: [version, loaded_at, synthetic, disclosure, sources, terms, tables]
      properties:
        version: { type: integer }
        loaded_at: { type: string }
        description: { type: string, nullable: true }
        synthetic: { type: boolean }
        disclosure: { type: string, enum: [exact, protected, public] }
        disclosure_rule: { type: string, description: The rule in words. }
        maximum_p_value: { type: number }
        adjust_for: { type: array, items: { type: string } }
        sources: { type: array, items: { type: object } }
        terms: { type: string }
        tables:
          type: array
          items:
            type: object
            properties:
              name: { type: string }
              rows: { type: integer, nullable: true }
              patients: { type: integer, nullable: true }
              years: { type: array, items: { type: integer } }
              features: { type: integer }
              concepts: { type: integer }
