// All that the steps of one TRAPI request share: its source of edges, its log, and how its edges are written.
import { type EdgeContext, openEdges, type ProviderContext } from '../catalogue/open-edges.js';
import { EdgeWriter } from './edges.js';
import type { Log } from './log.js';
import { readPattern } from './pattern.js';
import type { QueryOptions } from './types.js';

export interface QueryContext extends EdgeContext {
  options: QueryOptions;
  log: Log;
  edges: EdgeWriter;
  /** Whether an open node may bind an id. Without it, any may be bound. */
  admits?(id: string): boolean;
}

/** Tells the log of the pairs that were left out, and how to get those that an option holds back. */
export function logLeftOut({ source: { leftOut, criteria }, log }: QueryContext): void {
  log.note(leftOut.notes());
  const { weak, negative } = leftOut.counts;
  if (weak + negative === 0) return;
  // A weak pair may be negative too.
  const options = [
    ...(weak > 0 ? ['systematic_error to 0'] : []),
    ...(criteria.negativeEdges ? [] : ['negative_edges to true']),
  ];
  const listed = 'associations_to_all_features lists them, marked, with include_left_out';
  log.info('HowToSee', `To get those pairs as edges, set ${options.join(' and ')} in query_options; ${listed}.`);
}

export async function openQueryContext(
  options: QueryOptions,
  provider: ProviderContext,
  log: Log,
): Promise<QueryContext> {
  const admits = options.regex === undefined ? undefined : readPattern(options.regex, 'query_options.regex');
  const context = await openEdges(options, provider);
  log.note(context.notes);
  const edges = new EdgeWriter(context.source, { infores: provider.infores, isVerbose: options.verbose ?? false });
  return { ...context, options, log, edges, admits };
}
