export type Severity = 'error' | 'warning';

/** Each code's usual level. docs/validation.md says what they mean and when an error is only a warning. */
export const SEVERITIES = {
  schema: 'error',
  too_deep: 'error',
  missing_part: 'error',
  empty_part: 'warning',
  missing_version: 'warning',
  unknown_version: 'warning',
  version_mismatch: 'warning',
  unknown_status: 'warning',
  open_query: 'error',
  empty_predicates: 'error',
  empty_qualifier_set: 'error',
  unknown_category: 'error',
  no_concrete_category: 'error',
  unknown_predicate: 'error',
  abstract_predicate: 'error',
  non_canonical_predicate: 'warning',
  deprecated_term: 'warning',
  unknown_qualifier: 'error',
  unknown_qualifier_value: 'warning',
  foreign_prefix: 'warning',
  unnamed_node: 'warning',
  unused_node: 'warning',
  dangling_edge: 'error',
  empty_sources: 'error',
  invalid_source_role: 'error',
  invalid_infores: 'error',
  no_primary_source: 'error',
  several_primary_sources: 'warning',
  missing_own_source: 'warning',
  missing_knowledge_level: 'error',
  repeated_knowledge_level: 'error',
  invalid_knowledge_level: 'error',
  missing_agent_type: 'error',
  repeated_agent_type: 'error',
  invalid_agent_type: 'error',
  empty_attribute: 'error',
  invalid_attribute_type: 'error',
  unknown_attribute_type: 'error',
  abstract_attribute_type: 'error',
  not_association_slot: 'warning',
  unknown_attribute_prefix: 'warning',
  unknown_query_key: 'error',
  unbound_query_key: 'warning',
  unresolved_node_binding: 'error',
  unresolved_edge_binding: 'error',
  unresolved_path_binding: 'error',
  unresolved_query_id: 'error',
  unasked_node: 'warning',
  unresolved_support_graph: 'error',
  unresolved_auxiliary_edge: 'error',
} as const satisfies Record<string, Severity>;

export type FindingCode = keyof typeof SEVERITIES;

export interface Finding {
  level: Severity;
  code: FindingCode;
  /** A JSON path, such as `$.message.results[0].node_bindings`. */
  path: string;
  message: string;
}

export const MOST_OF_A_CODE = 100;

/** The first findings of each code and level, and a count of the rest. */
export class Findings {
  private readonly listed: Finding[] = [];
  private readonly counts = { error: new Map<FindingCode, number>(), warning: new Map<FindingCode, number>() };

  /** `describe` is called only for a finding that is listed, so it may be slow. */
  add(level: Severity, code: FindingCode, describe: () => Pick<Finding, 'path' | 'message'>): void {
    const count = (this.counts[level].get(code) ?? 0) + 1;
    this.counts[level].set(code, count);
    if (count <= MOST_OF_A_CODE) this.listed.push({ level, code, ...describe() });
  }

  /** Errors first. */
  list(): Finding[] {
    return (['error', 'warning'] as const).flatMap((level) => [
      ...this.listed.filter((finding) => finding.level === level),
      ...[...this.counts[level]]
        .filter(([, count]) => count > MOST_OF_A_CODE)
        .map(([code, count]) => ({ level, code, path: '$', message: `${count - MOST_OF_A_CODE} more are not listed` })),
    ]);
  }
}
