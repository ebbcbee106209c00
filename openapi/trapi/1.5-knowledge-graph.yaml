# TRAPI 1.5: the statements in an answer.
KnowledgeGraph:
  description: The concepts and statements that results point at, by id.
  type: object
  required: [nodes, edges]
  properties:
    nodes: { type: object, additionalProperties: { $ref: "#/components/schemas/Node" } }
    edges: { type: object, additionalProperties: { $ref: "#/components/schemas/Edge" } }
Node:
  description: A concept.
  type: object
  additionalProperties: false
  required: [categories, attributes]
  properties:
    name: &text { type: string, nullable: true }
    categories: { type: array, minItems: 1, items: { $ref: "#/components/schemas/BiolinkEntity" } }
    attributes: { type: array, items: { $ref: "#/components/schemas/Attribute" } }
    is_set: { type: boolean, nullable: true }
Edge:
  description: A statement about two concepts, with its evidence and origin.
  type: object
  additionalProperties: false
  required: [subject, predicate, object, sources]
  properties:
    subject: { $ref: "#/components/schemas/CURIE" }
    predicate: { $ref: "#/components/schemas/BiolinkPredicate" }
    object: { $ref: "#/components/schemas/CURIE" }
    sources: { type: array, minItems: 1, items: { $ref: "#/components/schemas/RetrievalSource" } }
    attributes: &attributes { type: array, nullable: true, items: { $ref: "#/components/schemas/Attribute" } }
    qualifiers: { type: array, nullable: true, items: { $ref: "#/components/schemas/Qualifier" } }
Attribute:
  description: A typed value, which may have attributes of its own.
  type: object
  additionalProperties: false
  required: [attribute_type_id, value]
  properties:
    attribute_type_id: { $ref: "#/components/schemas/CURIE" }
    value: { description: Any JSON value. }
    value_type_id: *text
    original_attribute_name: *text
    attribute_source: *text
    value_url: *text
    description: *text
    attributes: *attributes
Qualifier:
  description: A detail that narrows a statement.
  type: object
  additionalProperties: false
  required: [qualifier_type_id, qualifier_value]
  properties:
    qualifier_type_id: { type: string }
    qualifier_value: { type: string }
RetrievalSource:
  description: A resource that a statement came from or passed through.
  type: object
  required: [resource_id, resource_role]
  properties:
    resource_id: { $ref: "#/components/schemas/CURIE" }
    resource_role: { $ref: "#/components/schemas/ResourceRoleEnum" }
    upstream_resource_ids: { type: array, nullable: true, items: { $ref: "#/components/schemas/CURIE" } }
    source_record_urls: { type: array, nullable: true, items: { type: string } }
ResourceRoleEnum:
  description: The part that a resource played.
  type: string
  enum: [primary_knowledge_source, aggregator_knowledge_source, supporting_data_source]
CURIE: { description: "A prefixed id, such as MONDO:0004979.", type: string }
BiolinkEntity:
  description: A Biolink class, such as biolink:Disease.
  type: string
  pattern: "^biolink:[A-Z][a-zA-Z]*$"
BiolinkPredicate:
  description: A Biolink predicate, such as biolink:correlated_with.
  type: string
  pattern: "^biolink:[a-z][a-z_]*$"
