# Served at the root as TRAPI 1.5, and under /v1.5, /v1.6 and /v2.0.
# x-body marks a body that may hold a whole message, and that its handler upgrades before it is checked.
paths:
  /query:
    post:
      operationId: query
      tags: [trapi]
      summary: Answer a query graph, or run a workflow
      x-body: message
      parameters:
        - $ref: "#/components/parameters/dataset"
        - $ref: "#/components/parameters/datasetVersion"
        - $ref: "#/components/parameters/verbose"
        - $ref: "#/components/parameters/plain"
      requestBody: { $ref: "#/components/requestBodies/Query" }
      responses:
        "200": { $ref: "#/components/responses/Answer" }
        default: { $ref: "#/components/responses/Sentence" }
  /asyncquery:
    post:
      operationId: submitJob
      tags: [trapi]
      summary: Accept a query, and post its answer to a callback
      x-body: message
      parameters:
        - $ref: "#/components/parameters/dataset"
        - $ref: "#/components/parameters/datasetVersion"
      requestBody:
        required: true
        content:
          application/json:
            schema:
              allOf:
                - $ref: "#/components/schemas/QueryRequest"
                - { type: object, required: [callback] }
            example:
              callback: https://reasoner.example/callback
              message: &asthma
                query_graph:
                  nodes:
                    disease: { ids: ["MONDO:0004979"] }
                    chemical: { categories: ["biolink:ChemicalEntity"] }
                  edges:
                    e: { subject: disease, object: chemical, predicates: ["biolink:correlated_with"] }
      responses:
        "200":
          {
            description: The job is stored.,
            content: { application/json: { schema: { $ref: "#/components/schemas/AsyncQueryResponse" } } },
          }
        default: { $ref: "#/components/responses/Sentence" }
  /asyncquery_status/{job_id}:
    get:
      operationId: showJob
      tags: [trapi]
      summary: How a job is going
      parameters:
        - &jobId {
            name: job_id,
            in: path,
            required: true,
            schema: { type: string },
            description: As /asyncquery gave it.,
          }
      responses:
        "200":
          {
            description: Its status and log.,
            content: { application/json: { schema: { $ref: "#/components/schemas/AsyncQueryStatusResponse" } } },
          }
        default: { $ref: "#/components/responses/Sentence" }
  /asyncquery_response/{job_id}:
    get:
      operationId: showJobAnswer
      tags: [trapi]
      summary: A finished job's answer, in the version in which it was asked
      parameters: [*jobId]
      responses:
        "200": { $ref: "#/components/responses/Answer" }
        default: { $ref: "#/components/responses/Sentence" }
  /meta_knowledge_graph:
    get:
      operationId: showMetaGraph
      tags: [trapi]
      summary: The categories, id prefixes, predicates and attributes that are served
      parameters: &data
        - $ref: "#/components/parameters/dataset"
        - $ref: "#/components/parameters/datasetVersion"
        - $ref: "#/components/parameters/tableInQuery"
      responses:
        "200":
          {
            description: The meta graph.,
            content: { application/json: { schema: { $ref: "#/components/schemas/MetaKnowledgeGraph" } } },
          }
        default: { $ref: "#/components/responses/Sentence" }
  /test_triples:
    get:
      operationId: showTestTriples
      tags: [trapi]
      summary: Real edges of the loaded data, for Translator's test harness
      parameters: *data
      responses:
        "200":
          description: One for each kind of edge.
          content:
            application/json:
              schema:
                type: object
                required: [edges]
                properties:
                  edges: { type: array, items: { type: object } }
        default: { $ref: "#/components/responses/Sentence" }
  /validate:
    post:
      operationId: validateResponse
      tags: [trapi]
      summary: Check a TRAPI response, ours or another's
      x-body: message
      parameters:
        - name: trapi_version
          in: query
          schema: { type: string, enum: ["1.4", "1.5", "1.6", "2.0"] }
          description: Default, the version in the path, else the response's own.
      requestBody:
        required: true
        content:
          application/json:
            schema: { description: A TRAPI response. }
            example:
              message: *asthma
      responses:
        "200":
          description: What was found. The response is valid if none of it is an error.
          content:
            application/json:
              schema:
                type: object
                required: [valid, findings]
                properties:
                  valid: { type: boolean }
                  findings:
                    type: array
                    items:
                      type: object
                      required: [level, code, path, message]
                      properties:
                        level: { type: string, enum: [error, warning] }
                        code: { type: string }
                        path: { type: string }
                        message: { type: string }
        default: { $ref: "#/components/responses/Sentence" }
  /openapi.json:
    get:
      operationId: showDocument
      tags: [service]
      summary: This document
      security: []
      responses:
        "200": { description: The document., content: { application/json: { schema: { type: object } } } }
components:
  parameters:
    verbose:
      {
        name: verbose,
        in: query,
        schema: { type: boolean },
        description: Add percentages and co-occurrence measures to each study.,
      }
    plain:
      {
        name: reasoner,
        in: query,
        schema: { type: boolean },
        description: 'With false, the answer is wrapped in "return value", as on the ICEES routes.',
      }
  responses:
    Answer:
      {
        description: "The answer. With no results, its logs say why.",
        content: { application/json: { schema: { $ref: "#/components/schemas/Response" } } },
      }
  requestBodies:
    Query:
      required: true
      content:
        application/json:
          schema: { $ref: "#/components/schemas/QueryRequest" }
          examples:
            Chemicals that go with asthma:
              value:
                message: *asthma
            In a cohort and a year, adjusted and corrected:
              value:
                message: *asthma
                query_options:
                  year: 2012
                  cohort_features:
                    Sex: { operator: "=", value: Female }
                  adjust_for: [AgeStudyStart]
                  correction: { method: fdr_bh }
                  maximum_p_value: 0.05
            Two hops, with a constraint:
              value:
                message:
                  query_graph:
                    nodes:
                      drug: { ids: ["CHEBI:2549"] }
                      disease: { categories: ["biolink:Disease"] }
                      other: { categories: ["biolink:ChemicalEntity"] }
                    edges:
                      first: { subject: drug, object: disease, "biolink:p_value": { $lt: 0.001 } }
                      second: { subject: disease, object: other, predicates: ["biolink:positively_correlated_with"] }
                query_options: { max_results: 10, unit: patient }
