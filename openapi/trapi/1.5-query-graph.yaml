# TRAPI 1.5: the question.
BaseQueryGraph:
  description: The nodes of a question, by key.
  type: object
  required: [nodes]
  properties:
    nodes: { type: object, additionalProperties: { $ref: "#/components/schemas/QNode" } }
QueryGraph:
  description: A pattern of nodes and edges to match.
  type: object
  allOf: [{ $ref: "#/components/schemas/BaseQueryGraph" }]
  required: [edges]
  properties:
    edges: { type: object, additionalProperties: { $ref: "#/components/schemas/QEdge" } }
QNode:
  description: A place in the pattern, pinned by ids or left open.
  type: object
  properties:
    ids: { type: array, nullable: true, minItems: 1, items: { $ref: "#/components/schemas/CURIE" } }
    categories: { type: array, nullable: true, minItems: 1, items: { $ref: "#/components/schemas/BiolinkEntity" } }
    set_interpretation:
      description: Whether ids are asked about one by one (BATCH, the default) or as a set.
      type: string
      nullable: true
      enum: [BATCH, ALL, MANY, null]
    member_ids:
      { description: The members of a set., type: array, nullable: true, items: { $ref: "#/components/schemas/CURIE" } }
    constraints: &constraints { type: array, items: { $ref: "#/components/schemas/AttributeConstraint" } }
QEdge:
  description: A link in the pattern, between the keys of two query nodes.
  type: object
  required: [subject, object]
  properties:
    subject: { type: string }
    object: { type: string }
    predicates: { type: array, nullable: true, minItems: 1, items: { $ref: "#/components/schemas/BiolinkPredicate" } }
    knowledge_type: { description: lookup (the default) or inferred., type: string, nullable: true }
    attribute_constraints: *constraints
    qualifier_constraints: { type: array, items: { $ref: "#/components/schemas/QualifierConstraint" } }
AttributeConstraint:
  description: A test that an attribute has to pass.
  type: object
  additionalProperties: false
  required: [id, name, operator, value]
  properties:
    id: { $ref: "#/components/schemas/CURIE" }
    name: { type: string }
    operator: { type: string, enum: ["==", ">", "<", matches, "==="] }
    value: { description: What the attribute is compared with. }
    not: { description: True reverses the test., type: boolean }
    unit_id: { description: The id of the value's unit. }
    unit_name: { description: The name of the value's unit. }
QualifierConstraint:
  description: Qualifiers that one edge has to carry together.
  type: object
  additionalProperties: false
  required: [qualifier_set]
  properties:
    qualifier_set: { type: array, items: { $ref: "#/components/schemas/Qualifier" } }
