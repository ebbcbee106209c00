# TRAPI 1.6, as a JSON merge patch (RFC 7396) on 1.5. It adds questions about paths.
Message:
  properties:
    query_graph:
      oneOf:
        - $ref: "#/components/schemas/QueryGraph"
        - $ref: "#/components/schemas/PathfinderQueryGraph"
        - $ref: "#/components/schemas/Null"
PathfinderQueryGraph:
  description: A question about the routes between two nodes.
  type: object
  allOf: [{ $ref: "#/components/schemas/BaseQueryGraph" }]
  required: [paths]
  properties:
    paths:
      { type: object, minProperties: 1, maxProperties: 1, additionalProperties: { $ref: "#/components/schemas/QPath" } }
QPath:
  description: A route of any length between the keys of two query nodes.
  type: object
  required: [subject, object]
  properties:
    subject: { type: string }
    object: { type: string }
    predicates: { type: array, nullable: true, minItems: 1, items: { $ref: "#/components/schemas/BiolinkPredicate" } }
    constraints: { type: array, nullable: true, minItems: 1, items: { $ref: "#/components/schemas/PathConstraint" } }
PathConstraint:
  description: What a route has to pass through.
  type: object
  properties:
    intermediate_categories:
      { type: array, nullable: true, minItems: 1, items: { $ref: "#/components/schemas/BiolinkEntity" } }
Result:
  properties:
    analyses:
      items:
        $ref: null
        oneOf: [{ $ref: "#/components/schemas/Analysis" }, { $ref: "#/components/schemas/PathfinderAnalysis" }]
PathfinderAnalysis:
  description: One service's routes and score for a match.
  type: object
  allOf: [{ $ref: "#/components/schemas/BaseAnalysis" }]
  required: [path_bindings]
  properties:
    path_bindings:
      type: object
      additionalProperties: { type: array, items: { $ref: "#/components/schemas/PathBinding" } }
PathBinding:
  description: The auxiliary graph that fills a query path.
  type: object
  required: [id]
  properties:
    id: { type: string }
