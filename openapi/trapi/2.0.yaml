# TRAPI 2.0, as a JSON merge patch (RFC 7396) on 1.6: null removes a key.
# No field of 2.0 is nullable; src/trapi/schemas.ts applies that rule.
"Null": null
Query:
  properties:
    parameters: { $ref: "#/components/schemas/QueryParameters" }
    log_level: null
    bypass_cache: null
QueryParameters:
  description: How to go about answering.
  type: object
  properties:
    timeout: { description: Seconds that the caller will wait; negative for no limit., type: number }
    log_level: { $ref: "#/components/schemas/LogLevel" }
    bypass_cache: { description: True asks for an answer worked out afresh., type: boolean }
Response:
  properties:
    parameters: { $ref: "#/components/schemas/QueryParameters" }
    logs: &filledList { minItems: 1 }
Message:
  properties:
    query_graph: { oneOf: null, $ref: "#/components/schemas/QueryGraph" }
    auxiliary_graphs: &filledMap { minProperties: 1 }

BaseQueryGraph:
  properties: { nodes: *filledMap }
QueryGraph:
  required: null
  properties:
    edges: *filledMap
    paths:
      { type: object, minProperties: 1, maxProperties: 1, additionalProperties: { $ref: "#/components/schemas/QPath" } }
PathfinderQueryGraph: null
QNode:
  properties:
    set_interpretation: { enum: [BATCH, ALL, MANY, COLLATE] }
    member_ids: *filledList
    constraints: *filledList
QEdge:
  properties:
    constraints: { $ref: "#/components/schemas/QEdgeConstraints" }
    attribute_constraints: null
    qualifier_constraints: null
QEdgeConstraints:
  description: Everything that an edge has to satisfy.
  type: object
  minProperties: 1
  properties:
    attributes: { type: array, minItems: 1, items: { $ref: "#/components/schemas/AttributeConstraint" } }
    qualifiers: { type: array, minItems: 1, items: { $ref: "#/components/schemas/QualifierSetConstraint" } }
    knowledge_level: { $ref: "#/components/schemas/AllowDenyConstraint" }
    agent_type: { $ref: "#/components/schemas/AllowDenyConstraint" }
    sources:
      type: object
      allOf: [{ $ref: "#/components/schemas/AllowDenyConstraint" }]
      properties:
        primary_only: { description: True looks at the primary source alone., type: boolean }
AllowDenyConstraint:
  description: Values to insist on, or to rule out.
  type: object
  required: [behavior, values]
  properties:
    behavior: { type: string, enum: [ALLOW, DENY] }
    values: &names { type: array, minItems: 1, items: { type: string } }
QualifierConstraint: null
# OpenAPI 3.0 has no patternProperties, so text is asked of every key and not only of those that start with biolink.
QualifierSetConstraint:
  description: Qualifier values, by type, that one edge has to carry together.
  type: object
  minProperties: 1
  additionalProperties: { type: string }

KnowledgeGraph: { required: [nodes] }
Node: { required: [categories] }
Edge:
  required: [subject, predicate, object, sources, knowledge_level, agent_type]
  properties:
    qualifiers: *filledList
    knowledge_level: { description: "The kind of claim, such as statistical_association.", type: string }
    agent_type: { description: "What made the claim, such as data_analysis_pipeline.", type: string }
Qualifier:
  properties:
    qualifier_type_id: { pattern: "^biolink:[a-z][a-z_]*$" }
RetrievalSource:
  properties: { upstream_resource_ids: *filledList, source_record_urls: *filledList }

Result:
  required: [node_bindings]
  properties:
    node_bindings:
      minProperties: 1
      additionalProperties: { type: null, minItems: null, items: null, $ref: "#/components/schemas/NodeBinding" }
    analyses:
      minItems: 1
      items: { oneOf: null, $ref: "#/components/schemas/Analysis" }
Analysis:
  required: null
  anyOf: [{ required: [edge_bindings] }, { required: [path_bindings] }]
  properties:
    edge_bindings:
      minProperties: 1
      additionalProperties: { type: null, items: null, $ref: "#/components/schemas/EdgeBinding" }
    path_bindings:
      { type: object, minProperties: 1, additionalProperties: { $ref: "#/components/schemas/PathBinding" } }
BaseAnalysis:
  properties: { support_graphs: *filledList }
PathfinderAnalysis: null
NodeBinding:
  required: [ids]
  properties: { ids: *names, id: null, query_id: null, attributes: null }
EdgeBinding: &binding
  required: [ids]
  properties: { ids: *names, id: null, attributes: null }
PathBinding: *binding
AuxiliaryGraph:
  required: [edges]
  properties: { attributes: null }

MetaKnowledgeGraph:
  properties: { nodes: *filledMap }
MetaEdge:
  properties: { qualifiers: *filledList }
MetaQualifier:
  properties: { applicable_values: *filledList }
