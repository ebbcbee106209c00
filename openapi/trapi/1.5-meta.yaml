# TRAPI 1.5: what a service says it can answer.
MetaKnowledgeGraph:
  description: The categories and kinds of edge on offer.
  type: object
  required: [nodes, edges]
  properties:
    nodes: { type: object, additionalProperties: { $ref: "#/components/schemas/MetaNode" } }
    edges: { type: array, items: { $ref: "#/components/schemas/MetaEdge" } }
MetaNode:
  description: The id prefixes and attributes of one category.
  type: object
  additionalProperties: false
  required: [id_prefixes]
  properties:
    id_prefixes: { type: array, minItems: 1, items: { type: string } }
    attributes: &attributes { type: array, nullable: true, items: { $ref: "#/components/schemas/MetaAttribute" } }
MetaEdge:
  description: One kind of edge on offer.
  type: object
  additionalProperties: false
  required: [subject, predicate, object]
  properties:
    subject: { $ref: "#/components/schemas/BiolinkEntity" }
    predicate: { $ref: "#/components/schemas/BiolinkPredicate" }
    object: { $ref: "#/components/schemas/BiolinkEntity" }
    association: { $ref: "#/components/schemas/BiolinkEntity" }
    knowledge_types: &names { type: array, nullable: true, minItems: 1, items: { type: string } }
    attributes: *attributes
    qualifiers: { type: array, nullable: true, items: { $ref: "#/components/schemas/MetaQualifier" } }
MetaQualifier:
  description: A qualifier on offer, and its values.
  type: object
  required: [qualifier_type_id]
  properties:
    qualifier_type_id: { $ref: "#/components/schemas/CURIE" }
    applicable_values: { type: array, items: { type: string } }
MetaAttribute:
  description: An attribute on offer.
  type: object
  required: [attribute_type_id]
  properties:
    attribute_type_id: { $ref: "#/components/schemas/CURIE" }
    attribute_source: { type: string, nullable: true }
    original_attribute_names: *names
    constraint_use: { description: True if a query may constrain it., type: boolean }
    constraint_name: { type: string, nullable: true }
