import type { ValidatedVersion } from '../schemas.js';
import type { Place } from './place.js';

export interface ValidateOptions {
  /** The TRAPI version to check against, such as `1.5`. Default: the response's own. */
  version?: string;
  /** Refuse abstract and mixin predicates on edges. */
  strict?: boolean;
  /** The infores id of the service that answered, which every edge should then name as a source. */
  source?: string;
  /** The role in which edges should name `source`. Default: any. */
  sourceRole?: string;
}

/** What every rule may need to know of the response. */
export interface Context {
  options: ValidateOptions;
  version: ValidatedVersion;
  response: Place;
  queryGraph: Place;
  /** The nodes and edges of the knowledge graph. */
  nodes: Place;
  edges: Place;
  results: Place;
  auxiliaryGraphs: Place;
}

export function contextOf(response: Place, version: ValidatedVersion, options: ValidateOptions): Context {
  const message = response.get('message');
  const graph = message.get('knowledge_graph');
  return {
    options,
    version,
    response,
    queryGraph: message.get('query_graph'),
    nodes: graph.get('nodes'),
    edges: graph.get('edges'),
    results: message.get('results'),
    auxiliaryGraphs: message.get('auxiliary_graphs'),
  };
}
