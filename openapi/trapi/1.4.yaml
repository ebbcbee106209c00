# TRAPI 1.4, as a JSON merge patch (RFC 7396) on 1.5: null removes a key.
Query:
  properties: { bypass_cache: null }
AsyncQueryStatusResponse:
  properties:
    logs: { minItems: null }
Response:
  properties:
    logs: { nullable: true }
    schema_version: { nullable: null }
    biolink_version: { nullable: null }
QNode:
  properties:
    is_set: { description: True gathers the node's matches in one result., type: boolean }
    set_interpretation: null
    member_ids: null
Node:
  required: null
  properties:
    categories: { nullable: true, minItems: null }
    attributes: { nullable: true }
    is_set: null
Result:
  properties:
    node_bindings:
      additionalProperties: { minItems: null }
NodeBinding: &binding
  required: [id]
  properties: &optionalAttributes
    attributes: { nullable: true }
EdgeBinding: *binding
AuxiliaryGraph:
  required: [edges]
  properties: *optionalAttributes
