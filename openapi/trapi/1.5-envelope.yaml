# TRAPI 1.5: what is sent and answered around a message.
# OpenAPI 3.0 cannot make a reference nullable, so such a field is one of the reference and `Null`.
"Null": { description: No value., type: object, nullable: true, enum: [null] }
Query:
  description: A question, answered in the same request.
  type: object
  required: [message]
  properties:
    message: { $ref: "#/components/schemas/Message" }
    workflow: &workflow { oneOf: [{ $ref: "#/components/schemas/Workflow" }, { $ref: "#/components/schemas/Null" }] }
    submitter: { description: Who is asking., type: string, nullable: true }
    log_level: &level { oneOf: [{ $ref: "#/components/schemas/LogLevel" }, { $ref: "#/components/schemas/Null" }] }
    bypass_cache: { description: True asks for an answer worked out afresh., type: boolean }
AsyncQuery:
  description: A question whose answer is posted to a callback later.
  type: object
  allOf: [{ $ref: "#/components/schemas/Query" }]
  required: [callback]
  properties:
    callback: { description: Where to post the answer., type: string, format: uri, pattern: "^https?://" }
AsyncQueryResponse:
  description: The receipt for an asynchronous question.
  type: object
  required: [job_id]
  properties:
    job_id: { description: The id to ask for the job's status with., type: string }
    status: &text { type: string, nullable: true }
    description: *text
AsyncQueryStatusResponse:
  description: How far a job has come.
  type: object
  required: [status, description, logs]
  properties:
    status: { description: "Queued, Running, Completed or Failed.", type: string }
    description: { type: string }
    logs: { type: array, minItems: 1, items: { $ref: "#/components/schemas/LogEntry" } }
    response_url: *text
Response:
  description: An answer, with its outcome and log.
  type: object
  required: [message]
  properties:
    message: { $ref: "#/components/schemas/Message" }
    status: { description: "A one-word outcome, such as Success.", type: string, nullable: true }
    description: *text
    logs: { type: array, items: { $ref: "#/components/schemas/LogEntry" } }
    workflow: *workflow
    schema_version: *text
    biolink_version: *text
Message:
  description: The question, the graph found for it, and the matches between the two.
  type: object
  additionalProperties: false
  properties:
    query_graph: { oneOf: [{ $ref: "#/components/schemas/QueryGraph" }, { $ref: "#/components/schemas/Null" }] }
    knowledge_graph: { oneOf: [{ $ref: "#/components/schemas/KnowledgeGraph" }, { $ref: "#/components/schemas/Null" }] }
    results: { type: array, nullable: true, items: { $ref: "#/components/schemas/Result" } }
    auxiliary_graphs:
      { type: object, nullable: true, additionalProperties: { $ref: "#/components/schemas/AuxiliaryGraph" } }
LogEntry:
  description: One thing that happened while answering.
  type: object
  required: [timestamp, message]
  properties:
    timestamp: { type: string, format: date-time }
    level: *level
    code: *text
    message: { type: string }
LogLevel: { description: How grave a log entry is., type: string, enum: [ERROR, WARNING, INFO, DEBUG] }
Workflow:
  description: Operations to run on the message, first to last.
  type: array
  items:
    type: object
    required: [id]
    properties:
      id: { description: "The operation, such as lookup.", type: string }
      parameters: { description: The operation's own settings. }
      runner_parameters: { description: Settings meant for a workflow runner., type: object }
