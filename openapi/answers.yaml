# The answers of the ICEES routes and of /datasets. `npm run types` writes src/icees/answers.ts from them, which the
# server and the explorer both compile against.
components:
  schemas:
    Provenance:
      type: object
      required: [name, version, synthetic, disclosure]
      properties:
        name: &text { type: string }
        version: &integer { type: integer }
        synthetic: { type: boolean }
        disclosure: &rule { type: string, enum: [exact, protected, public] }
    Note:
      type: object
      description: Something that an answer says beside its numbers. Match on the code, never on the message.
      required: [level, code, message]
      properties:
        level: { type: string, enum: [INFO, WARNING] }
        code: *text
        message: *text
    Envelope:
      type: object
      description: What stands beside the return value of every ICEES route.
      required: [terms and conditions, dataset]
      properties:
        terms and conditions: *text
        dataset: { $ref: "#/components/schemas/Provenance" }
        code:
          type: string
          description: Given when the return value is a sentence.
          enum: [small_cohort, unknown_cohort, invalid_value, no_rows, not_published]
        hint: { type: string, description: The cause and the remedy of such a sentence. }
        about: { type: string, description: "The dataset, version, table, year and cohort, in words." }
        logs: { type: array, items: *text, description: The messages of the notes. }
        notes: { type: array, items: { $ref: "#/components/schemas/Note" } }
        total: { type: integer, description: How long a list is before limit and offset. }
        left_out: { $ref: "#/components/schemas/LeftOutCounts" }
    LeftOutCounts:
      type: object
      description: How many of the asked feature's pairs include_left_out lists, by their reason. The public is not told.
      required: [weak, negative, untested]
      properties: { weak: *integer, negative: *integer, untested: *integer }
    LeftOutReason:
      type: string
      description: Why a pair is no edge. A weak pair is significant only until the systematic error is allowed for.
      enum: [untested, unsupported, insignificant, weak, negative]
    Sentence:
      type: string
      description: ICEES's sentence for a small cohort, an unknown cohort, a value that is no level, or no rows; or "no published association".
    Level:
      anyOf: [*text, { type: number }]
    Count:
      type: integer
      nullable: true
      description: Null where it is hidden.
    Figure:
      type: number
      nullable: true
      description: Null where it has no value.
    Interval:
      type: array
      nullable: true
      description: The two ends of a 95% interval, on the log scale.
      items: { type: number }
    TestName:
      type: string
      nullable: true
      enum: [chi_squared, cmh, fisher_exact, exact_cmh, permutation, partitioned_exact, null]
    FeatureQualifier:
      type: object
      required: [operator]
      properties:
        operator: { type: string, enum: ["=", "<>", "<", "<=", ">", ">=", in, between] }
        value: &value { anyOf: [*text, { type: number }, { type: boolean }] }
        values: { type: array, items: *value }
        value_a: *value
        value_b: *value
        scale: { type: string, enum: [value, level] }
    Definition:
      description: A cohort's qualifiers, as they were first sent.
      anyOf:
        [
          { type: object, additionalProperties: true },
          { type: array, items: { type: object, additionalProperties: true } },
        ]
    DefinedCohort:
      type: object
      required: [size]
      properties:
        cohort_id: { type: string, description: Left out when it is not saved. }
        size: *integer
    ShownCohort:
      type: object
      required: [size, features]
      properties:
        size: *integer
        features: &definition { $ref: "#/components/schemas/Definition" }
        year: *integer
    ListedCohort:
      type: object
      required: [cohort_id, size, features]
      properties:
        cohort_id: *text
        size: &count { $ref: "#/components/schemas/Count" }
        features: *definition
        year: *integer
        names: { type: array, items: *text }
        hint: { type: string, description: Why it has no size in this version. }
    CohortName:
      type: object
      required: [cohort_id, name]
      properties: { cohort_id: *text, name: *text }
    Identifiers:
      type: object
      required: [identifiers]
      properties:
        identifiers: &texts { type: array, items: *text }
    TableAxis:
      type: object
      required: [feature_name, feature_qualifiers, year]
      properties:
        feature_name: *text
        feature_qualifiers: { type: array, items: { $ref: "#/components/schemas/FeatureQualifier" } }
        year:
          description: Text when it came in the query string, as in ICEES.
          anyOf: [*text, { type: integer, nullable: true }]
    Share:
      type: object
      required: [frequency, percentage]
      properties:
        frequency: *count
        percentage: &figure { $ref: "#/components/schemas/Figure" }
    FeatureProfile:
      type: object
      required: [feature, feature_matrix, missing]
      properties:
        feature: &axis { $ref: "#/components/schemas/TableAxis" }
        feature_matrix: &shares { type: array, items: &share { $ref: "#/components/schemas/Share" } }
        missing: *share
    MatrixCell:
      type: object
      required: [frequency, row_percentage, column_percentage, total_percentage]
      properties: { frequency: *count, row_percentage: *figure, column_percentage: *figure, total_percentage: *figure }
    LevelOddsRatios:
      type: object
      description: The odds of the other feature's second bin at each level of the exposure, against the reference level.
      required: [exposure, reference, levels]
      properties:
        exposure: { type: string, enum: [feature_a, feature_b, subject, object] }
        reference: *text
        levels:
          type: array
          items:
            type: object
            required: [level, odds_ratio, log_odds_ratio_95_ci]
            properties:
              level: *text
              odds_ratio: *figure
              log_odds_ratio_95_ci: &interval { $ref: "#/components/schemas/Interval" }
              mh_odds_ratio: *figure
              mh_log_odds_ratio_95_ci: *interval
    Order:
      type: object
      description: >-
        Of the patients who have both of two events, which was recorded first. After the washout, only those count whose
        earlier record lies at least 365 days into their observation.
      required: [feature_a_first, same_day, feature_b_first]
      properties: { feature_a_first: *count, same_day: *count, feature_b_first: *count }
    Matrix:
      type: object
      description: A table with feature_b down the side and feature_a across the top, and its tests.
      required:
        [
          cohort_feature,
          feature_a,
          feature_b,
          feature_matrix,
          rows,
          columns,
          total,
          chi_squared_statistic,
          chi_squared_dof,
          chi_squared_p,
          fisher_exact_odds_ratio,
          fisher_exact_p,
          log_odds_ratio,
          log_odds_ratio_95_confidence_interval,
          p_value,
          test,
          neg_log10_p,
          score,
          trend_r,
          direction,
          is_edge,
        ]
      properties:
        cohort_feature: *definition
        feature_a: *axis
        feature_b: *axis
        feature_matrix: { type: array, items: { type: array, items: { $ref: "#/components/schemas/MatrixCell" } } }
        rows: *shares
        columns: *shares
        total: *integer
        p_value:
          {
            type: number,
            nullable: true,
            description: "The p-value to cite: valid for this table, and adjusted if that was asked.",
          }
        test: &test { $ref: "#/components/schemas/TestName" }
        neg_log10_p: *figure
        calibrated_p_value:
          { type: number, description: "p_value with the systematic error allowed for, where that applies." }
        systematic_error: { type: number }
        p_value_corrected: *figure
        is_edge:
          {
            type: boolean,
            description: Whether the pair passes the criteria. A single pair is judged as if both its ends were pinned.,
          }
        left_out: { $ref: "#/components/schemas/LeftOutReason" }
        score: *figure
        trend_r: *figure
        direction: { type: integer, description: "The sign of a significant trend over ordered bins, else 0." }
        level_odds_ratios: { $ref: "#/components/schemas/LevelOddsRatios" }
        order: &order { $ref: "#/components/schemas/Order" }
        order_after_washout: *order
        chi_squared_statistic: *figure
        chi_squared_dof: *figure
        chi_squared_p: *figure
        chi_squared_p_corrected: { type: number, nullable: true, description: ICEES's name for p_value_corrected. }
        chi_squared: { type: number, nullable: true, description: Given when the year is in the path. }
        fisher_exact_odds_ratio: *figure
        fisher_exact_p: *figure
        log_odds_ratio: *figure
        log_odds_ratio_95_confidence_interval: *interval
        adjusted_for: *texts
        crude_p: *figure
        crude_test: *test
        cmh_total: *figure
        cmh_statistic: *figure
        cmh_dof: *figure
        cmh_p: *figure
        cmh_p_corrected: { type: number, nullable: true, description: The same as p_value_corrected. }
        mh_odds_ratio: *figure
        mh_log_odds_ratio: *figure
        mh_log_odds_ratio_95_confidence_interval: *interval
    MultivariateCell:
      type: object
      description: A level of each asked feature, under its name, and their count.
      required: [frequency]
      properties: { frequency: *count }
      additionalProperties:
        anyOf: [{ $ref: "#/components/schemas/FeatureQualifier" }, *count]
    Publication:
      type: object
      description: What a caller with no key may ask about, besides everyone.
      required: [years, pairs, cohorts]
      properties:
        years: { type: boolean }
        pairs: { type: string, enum: [all, edges], description: Whether every pair has a table or only the edges do. }
        cohorts:
          type: array
          items:
            type: object
            required: [cohort_id, features]
            properties: { cohort_id: *text, features: *definition }
    TableSummary:
      type: object
      required: [name, rows, patients, years, features, concepts, events, categories]
      properties:
        name: *text
        rows: *count
        patients: *count
        years: { type: array, items: *integer }
        features: *integer
        concepts: *integer
        events: { type: boolean, description: Whether it was loaded from events. }
        categories: *texts
    DatasetVersion:
      type: object
      required:
        [
          version,
          loaded_at,
          description,
          synthetic,
          disclosure,
          disclosure_rule,
          access,
          maximum_p_value,
          correction,
          minimum_support,
          systematic_error,
          negative_edges,
          adjust_for,
          sources,
          terms,
          tables,
        ]
      properties:
        version: *integer
        loaded_at: *text
        description: { type: string, nullable: true }
        synthetic: { type: boolean }
        disclosure: *rule
        disclosure_rule: { type: string, description: The rule in words. }
        access: { type: string, enum: [published, live], description: Whether this caller may define cohorts. }
        publish: { $ref: "#/components/schemas/Publication" }
        maximum_p_value: { type: number }
        correction: { type: string, nullable: true }
        correction_family: { type: string, enum: [query, dataset], description: Given where there is a correction. }
        minimum_support: *integer
        systematic_error: { type: number }
        negative_edges: { type: boolean }
        old_defaults: { type: boolean, description: Given on event data that an earlier release loaded. Load it again. }
        adjust_for: *texts
        sources:
          type: array
          items: { type: object, required: [name], properties: { name: *text, url: *text } }
        terms: *text
        tables: { type: array, items: { $ref: "#/components/schemas/TableSummary" } }
    ListedDataset:
      description: A dataset as its served version describes it, with all its versions.
      allOf:
        - $ref: "#/components/schemas/DatasetVersion"
        - type: object
          required: [name, default, versions]
          properties:
            name: *text
            default: { type: boolean }
            versions: { type: array, items: { $ref: "#/components/schemas/DatasetVersion" } }
    DatasetList:
      type: object
      required: [datasets]
      properties:
        datasets: { type: array, items: { $ref: "#/components/schemas/ListedDataset" } }
    ListedConcept:
      type: object
      required: [id, label, categories, equivalent_identifiers, features]
      properties:
        id: *text
        label: *text
        categories: *texts
        equivalent_identifiers: *texts
        features: { type: array, items: *text, description: The names of all the features that measure it. }
    ListedFeature:
      type: object
      required: [table, name, type, levels, ordered, categories, concepts, identifiers]
      properties:
        table: *text
        name: *text
        label: *text
        description: *text
        synonyms: *texts
        type: { type: string, enum: [string, integer, number] }
        levels: { type: array, items: { $ref: "#/components/schemas/Level" }, description: In order. }
        ordered: { type: boolean }
        unsigned: { type: boolean, description: Given where it is not known which level means present. }
        event: { type: boolean, description: Given on a concept of event data. }
        unit: *text
        bins:
          type: object
          description: One more edge than levels. An open end is the largest double.
          required: [method, edges, closed]
          properties:
            method: { type: string, enum: [cut, qcut, edges] }
            edges: { type: array, items: { type: number } }
            closed: { type: string, enum: [left, right] }
            count: { type: integer, description: "How many bins were asked for, where tied values left fewer." }
        categories: *texts
        concepts:
          {
            type: array,
            items: { $ref: "#/components/schemas/ListedConcept" },
            description: The nodes that it measures.,
          }
        identifiers: { type: array, items: *text, description: Other ids that stand for it. }
    FeatureList:
      type: object
      required: [dataset, total, features]
      properties:
        dataset: { $ref: "#/components/schemas/Provenance" }
        total: { type: integer, description: How many there are before limit and offset. }
        features: { type: array, items: { $ref: "#/components/schemas/ListedFeature" } }
