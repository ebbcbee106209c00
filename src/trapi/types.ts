/** TRAPI as Crosstab holds it: the shape of version 1.5, which the writers turn into any other. */

export const TRAPI_VERSIONS = ['1.5', '1.6', '2.0'] as const;
export type TrapiVersion = (typeof TRAPI_VERSIONS)[number];

export interface Attribute {
  attribute_type_id: string;
  value: unknown;
  original_attribute_name?: string | null;
  value_type_id?: string | null;
  attribute_source?: string | null;
  value_url?: string | null;
  description?: string | null;
  attributes?: Attribute[] | null;
}

export interface AttributeConstraint {
  id: string;
  name: string;
  operator: '==' | '===' | '>' | '<' | 'matches';
  value: unknown;
  not?: boolean;
  unit_id?: unknown;
}

export interface AllowDeny {
  behavior: 'ALLOW' | 'DENY';
  values: string[];
}

export interface QNode {
  ids?: string[] | null;
  categories?: string[] | null;
  set_interpretation?: 'BATCH' | 'ALL' | 'MANY' | 'COLLATE' | null;
  member_ids?: string[] | null;
  is_set?: boolean | null;
  constraints?: AttributeConstraint[];
  [key: string]: unknown;
}

export interface QEdge {
  subject: string;
  object: string;
  predicates?: string[] | null;
  attribute_constraints?: AttributeConstraint[];
  qualifier_constraints?: { qualifier_set: { qualifier_type_id: string; qualifier_value: string }[] }[];
  /** The form of TRAPI 2.0. */
  constraints?: {
    attributes?: AttributeConstraint[];
    qualifiers?: Record<string, string>[];
    knowledge_level?: AllowDeny;
    agent_type?: AllowDeny;
    sources?: AllowDeny & { primary_only?: boolean };
  };
  [key: string]: unknown;
}

export interface QueryGraph {
  nodes: Record<string, QNode>;
  edges: Record<string, QEdge>;
}

export interface Node {
  name?: string | null;
  categories: string[];
  attributes: Attribute[];
  is_set?: boolean | null;
}

export interface RetrievalSource {
  resource_id: string;
  resource_role: 'primary_knowledge_source' | 'aggregator_knowledge_source' | 'supporting_data_source';
  upstream_resource_ids?: string[] | null;
}

export interface Edge {
  subject: string;
  predicate: string;
  object: string;
  sources: RetrievalSource[];
  attributes?: Attribute[] | null;
  qualifiers?: { qualifier_type_id: string; qualifier_value: string }[] | null;
}

export interface KnowledgeGraph {
  nodes: Record<string, Node>;
  edges: Record<string, Edge>;
}

export interface Binding {
  id: string;
  /** On a node binding: the id that was asked, when it is a synonym or an ancestor of this one. */
  query_id?: string | null;
  attributes: Attribute[];
}

export interface Analysis {
  resource_id: string;
  edge_bindings: Record<string, Binding[]>;
  score?: number | null;
  scoring_method?: string | null;
  support_graphs?: string[] | null;
}

export interface Result {
  node_bindings: Record<string, Binding[]>;
  analyses: Analysis[];
}

export interface AuxiliaryGraph {
  edges: string[];
  attributes: Attribute[];
}

export interface Message {
  query_graph?: QueryGraph | null;
  knowledge_graph?: KnowledgeGraph | null;
  results?: Result[] | null;
  auxiliary_graphs?: Record<string, AuxiliaryGraph> | null;
}

export type LogLevel = 'ERROR' | 'WARNING' | 'INFO' | 'DEBUG';

export interface LogEntry {
  timestamp: string;
  message: string;
  level?: LogLevel | null;
  code?: string | null;
}

export interface WorkflowStep {
  id: string;
  parameters?: Record<string, unknown> | null;
}

export interface QueryOptions {
  dataset?: string;
  dataset_version?: number;
  table?: string;
  year?: number | string;
  cohort_features?: unknown;
  cohort_id?: string;
  feature?: unknown;
  maximum_p_value?: number;
  minimum_support?: number;
  correction?: { method: string; alpha?: number | null; family?: 'query' | 'dataset' | null };
  systematic_error?: number;
  negative_edges?: boolean;
  adjust_for?: string[];
  unit?: 'row' | 'patient';
  regex?: string;
  max_results?: number;
  partial?: boolean;
  pairs?: 'all' | 'results';
  verbose?: boolean;
}

export interface Query {
  message: Message;
  query_options?: QueryOptions;
  workflow?: WorkflowStep[] | null;
  parameters?: { timeout?: number | null; log_level?: LogLevel | null; [key: string]: unknown } | null;
  log_level?: LogLevel | null;
  logs?: LogEntry[] | null;
  submitter?: string | null;
  callback?: string | null;
}

export interface Response {
  message: Message;
  status?: string | null;
  description?: string | null;
  logs?: LogEntry[];
  workflow?: WorkflowStep[] | null;
  parameters?: Record<string, unknown> | null;
  schema_version?: string | null;
  biolink_version?: string | null;
}
