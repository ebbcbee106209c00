# TRAPI 1.5: the matches between a question and a knowledge graph.
Result:
  description: One match of the query graph.
  type: object
  required: [node_bindings, analyses]
  properties:
    node_bindings:
      type: object
      additionalProperties: { type: array, minItems: 1, items: { $ref: "#/components/schemas/NodeBinding" } }
    analyses: { type: array, items: { $ref: "#/components/schemas/Analysis" } }
BaseAnalysis:
  description: Who judged a match, and how well it scored.
  type: object
  required: [resource_id]
  properties:
    resource_id: { $ref: "#/components/schemas/CURIE" }
    score: { type: number, nullable: true }
    scoring_method: { type: string, nullable: true }
    support_graphs: { type: array, nullable: true, items: { type: string } }
    attributes: { type: array, nullable: true, items: { $ref: "#/components/schemas/Attribute" } }
Analysis:
  description: One service's edges and score for a match.
  type: object
  allOf: [{ $ref: "#/components/schemas/BaseAnalysis" }]
  required: [edge_bindings]
  properties:
    edge_bindings:
      type: object
      additionalProperties: { type: array, items: { $ref: "#/components/schemas/EdgeBinding" } }
NodeBinding:
  description: What fills a query node.
  type: object
  required: [id, attributes]
  properties:
    id: { $ref: "#/components/schemas/CURIE" }
    query_id: { description: "The id that was asked for, if it differs.", type: string, nullable: true }
    attributes: &attributes { type: array, items: { $ref: "#/components/schemas/Attribute" } }
EdgeBinding:
  description: What fills a query edge.
  type: object
  required: [id, attributes]
  properties:
    id: { type: string }
    attributes: *attributes
AuxiliaryGraph:
  description: Edges of the knowledge graph that together back an edge or an analysis.
  type: object
  required: [edges, attributes]
  properties:
    edges: { type: array, minItems: 1, items: { type: string } }
    attributes: *attributes
