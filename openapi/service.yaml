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
              schema: { $ref: "#/components/schemas/DatasetList" }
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
        - $ref: "#/components/parameters/search"
        - $ref: "#/components/parameters/names"
        - $ref: "#/components/parameters/category"
        - $ref: "#/components/parameters/limit"
        - $ref: "#/components/parameters/offset"
      responses:
        "200":
          description: The features of every table, or of the one asked.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/FeatureList" }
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
    search:
      name: search
      in: query
      schema: { type: string, maxLength: 200 }
      description: Only the features that these words find, by name, label, synonym or id. A slip of typing is forgiven.
    names:
      { name: names, in: query, schema: { type: string }, description: 'Only these features, as a JSON list: ["Sex"].' }
    category:
      { name: category, in: query, schema: { type: string }, description: Only the features of this Biolink category. }
    limit:
      {
        name: limit,
        in: query,
        schema: { type: integer, minimum: 0, maximum: 1000000000 },
        description: The most to list.,
      }
    offset:
      {
        name: offset,
        in: query,
        schema: { type: integer, minimum: 0, maximum: 1000000000 },
        description: How many to pass over.,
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
