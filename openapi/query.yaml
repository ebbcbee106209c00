# What a TRAPI request is checked against, once the reader has brought its dialect up to date.
# References to schemas that are not here are to those in trapi/.
components:
  schemas:
    QueryRequest:
      type: object
      description: >-
        A TRAPI query of any version from 0.9 to 2.0. Older forms (arrays of nodes and edges, singular keys, retired
        terms, machine_question) are brought to this one before they are checked.
      required: [message]
      properties:
        message:
          type: object
          properties:
            query_graph: { $ref: "#/components/schemas/RequestGraph" }
            knowledge_graph:
              type: object
              nullable: true
              properties:
                nodes: { type: object, nullable: true }
                edges: { type: object, nullable: true }
            results: { type: array, nullable: true, items: { type: object } }
            auxiliary_graphs: { type: object, nullable: true }
        query_options: { $ref: "#/components/schemas/QueryOptions" }
        workflow:
          type: array
          nullable: true
          maxItems: 50
          items:
            type: object
            required: [id]
            properties:
              id: { type: string }
              parameters: { type: object, nullable: true }
        parameters:
          type: object
          nullable: true
          properties:
            timeout:
              { type: number, nullable: true, description: Seconds. Negative means no limit. Honoured in TRAPI 2.0. }
            log_level: { $ref: "#/components/schemas/RequestLogLevel" }
            bypass_cache: { type: boolean, nullable: true, description: Has no effect, since no answer is cached. }
        log_level: { $ref: "#/components/schemas/RequestLogLevel" }
        submitter: { type: string, nullable: true }
        logs: { type: array, nullable: true }
        callback: { type: string, nullable: true, description: Where /asyncquery posts the answer. }
    RequestLogLevel:
      type: string
      nullable: true
      enum: [ERROR, WARNING, INFO, DEBUG, null]
    RequestGraph:
      type: object
      nullable: true
      required: [nodes, edges]
      properties:
        nodes:
          type: object
          additionalProperties:
            type: object
            properties:
              ids: { type: array, nullable: true, items: { type: string } }
              categories: { type: array, nullable: true, items: { $ref: "#/components/schemas/BiolinkEntity" } }
              set_interpretation: { type: string, nullable: true, enum: [BATCH, ALL, MANY, COLLATE, null] }
              is_set: { type: boolean, nullable: true }
              member_ids: { type: array, nullable: true, items: { type: string } }
              constraints: { $ref: "#/components/schemas/RequestConstraints" }
        edges:
          type: object
          additionalProperties:
            type: object
            required: [subject, object]
            properties:
              subject: { type: string }
              object: { type: string }
              predicates: { type: array, nullable: true, items: { $ref: "#/components/schemas/BiolinkPredicate" } }
              knowledge_type: { type: string, nullable: true }
              attribute_constraints: { $ref: "#/components/schemas/RequestConstraints" }
              qualifier_constraints: { type: array, items: { $ref: "#/components/schemas/QualifierConstraint" } }
              constraints:
                type: object
                description: The form of TRAPI 2.0.
                properties:
                  attributes: { $ref: "#/components/schemas/RequestConstraints" }
                  qualifiers: { type: array, items: { type: object, additionalProperties: { type: string } } }
                  knowledge_level: { $ref: "#/components/schemas/RequestAllowDeny" }
                  agent_type: { $ref: "#/components/schemas/RequestAllowDeny" }
                  sources: { $ref: "#/components/schemas/RequestAllowDeny" }
    RequestConstraints:
      type: array
      maxItems: 100
      items: { $ref: "#/components/schemas/AttributeConstraint" }
    RequestAllowDeny:
      type: object
      required: [behavior, values]
      properties:
        behavior: { type: string, enum: [ALLOW, DENY] }
        values: { type: array, minItems: 1, items: { type: string } }
        primary_only: { type: boolean }
    QueryOptions:
      type: object
      description: May also stand inside message. An unknown option gets a warning in logs.
      properties:
        dataset: { type: string, description: The default dataset unless given. }
        dataset_version: { type: integer, minimum: 1, description: The served version unless given. }
        table: { type: string, description: patient or visit. }
        year: { description: The year whose rows are counted. All years unless given. }
        cohort_features: { $ref: "#/components/schemas/Features" }
        cohort_id: { type: string, description: "A stored cohort, such as COHORT:1." }
        feature:
          description: For a PopulationOfIndividualOrganisms node, the feature and qualifier that split the cohort.
        maximum_p_value: { $ref: "#/components/schemas/MaximumPValue" }
        minimum_support: { $ref: "#/components/schemas/MinimumSupport" }
        correction: { $ref: "#/components/schemas/Correction" }
        systematic_error: { $ref: "#/components/schemas/SystematicError" }
        negative_edges: { $ref: "#/components/schemas/NegativeEdges" }
        adjust_for: { $ref: "#/components/schemas/AdjustFor" }
        unit: { $ref: "#/components/schemas/Unit" }
        regex: { type: string, maxLength: 1000, description: Open nodes bind only ids in which this is found. }
        max_results:
          { type: integer, minimum: 0, description: "The strongest are kept. Default, the dataset's, else 10,000." }
        partial: { type: boolean, description: Answer the largest connected part of the graph that has an answer. }
        pairs: { type: string, enum: [all, results], description: Which pairs of nodes an overlay tests. }
        verbose: { type: boolean, description: Add percentages and co-occurrence measures to each study. }
    Features:
      description: >-
        Features with qualifiers, as a dictionary, {"Sex": {"operator": "=", "value": "Female"}}, or as a list of
        {feature_name, feature_qualifier, year}. Operators are =, <>, <, <=, >, >= (with value), in (with values) and
        between (with value_a and value_b). On a binned feature, "scale": "value" or "level" says whether a number is a
        measurement or a bin's.
      anyOf:
        - { type: object }
        - { type: array, items: { type: object } }
    MaximumPValue:
      type: number
      nullable: true
      minimum: 0
      description: Leave out tests with a larger p-value, once it is calibrated and corrected. Default, the dataset's, else 1.
    MinimumSupport:
      type: integer
      nullable: true
      minimum: 0
      description: Leave out pairs that fewer patients have both of. Default, the dataset's; on event data it can only be raised.
    SystematicError:
      type: number
      nullable: true
      minimum: 0
      maximum: 10
      description: >-
        The standard deviation of the bias that is allowed for in the log odds ratio of two events. 0 allows for none.
        Default, the dataset's, which is 0.2 on event data.
    NegativeEdges:
      type: boolean
      nullable: true
      description: Whether negatively correlated pairs are served. Default, the dataset's, which is false on event data.
    Correction:
      type: object
      nullable: true
      description: A correction for multiple testing. Default, the dataset's.
      required: [method]
      properties:
        method:
          type: string
          enum: [bonferroni, sidak, holm-sidak, holm, simes-hochberg, hommel, fdr_bh, fdr_by, fdr_tsbh, fdr_tsbky, none]
        family:
          type: string
          nullable: true
          enum: [query, dataset, null]
          description: >-
            query, the default, is every test made for one asked feature or concept. dataset is one test for each of the
            table's other features, whatever is asked, and goes with bonferroni or sidak.
        alpha:
          {
            type: number,
            nullable: true,
            minimum: 0,
            maximum: 1,
            description: For the two-stage methods. Default 0.05.,
          }
    AdjustFor:
      type: array
      nullable: true
      maxItems: 100
      items: { type: string }
      description: Features to stratify by. An empty list turns the dataset's default off.
    Unit:
      type: string
      nullable: true
      enum: [row, patient, null]
      description: >-
        With patient, only each patient's latest row in the cohort is counted. That is the default in TRAPI; on the
        ICEES routes it is row.
    # The parameters of workflow operations, by the operation's id.
    Parameters.fill:
      type: object
      properties:
        allowlist: { $ref: "#/components/schemas/Keys" }
        denylist: { $ref: "#/components/schemas/Keys" }
        qedge_keys: { $ref: "#/components/schemas/Keys" }
    Parameters.sort_results_score:
      type: object
      required: [ascending_or_descending]
      properties:
        ascending_or_descending: { type: string, enum: [ascending, descending] }
    Parameters.sort_results_edge_attribute:
      type: object
      required: [edge_attribute, ascending_or_descending]
      properties:
        edge_attribute: { type: string }
        ascending_or_descending: { type: string, enum: [ascending, descending] }
        qedge_keys: { $ref: "#/components/schemas/Keys" }
    Parameters.filter_results_top_n:
      type: object
      required: [max_results]
      properties:
        max_results: { type: integer, minimum: 0 }
    Parameters.filter_kgraph_continuous_kedge_attribute:
      type: object
      required: [edge_attribute, threshold, remove_above_or_below]
      properties:
        edge_attribute: { type: string }
        threshold: { type: number }
        remove_above_or_below: { type: string, enum: [above, below] }
        qedge_keys: { $ref: "#/components/schemas/Keys" }
        qnode_keys: { $ref: "#/components/schemas/Keys" }
    Parameters.filter_kgraph_top_n:
      type: object
      required: [edge_attribute]
      properties:
        edge_attribute: { type: string }
        max_edges: { type: integer, minimum: 0 }
        keep_top_or_bottom: { type: string, enum: [top, bottom] }
        qedge_keys: { $ref: "#/components/schemas/Keys" }
        qnode_keys: { $ref: "#/components/schemas/Keys" }
    Keys:
      type: array
      maxItems: 1000
      items: { type: string }
