import { BIOLINK_VERSION } from '../../biolink/model.js';
import type { Context } from './context.js';

const STATUSES = ['OK', 'Success', 'QueryNotTraversable', 'KPsNotAvailable'];

export function checkEnvelope({ response, queryGraph, nodes, results }: Context): void {
  const biolink = response.get('biolink_version');
  if (!biolink.isGiven) biolink.report('missing_version', `is absent; state the release, such as ${BIOLINK_VERSION}`);

  const status = response.get('status');
  const isUnusual = status.text !== undefined && !STATUSES.includes(status.text);
  if (isUnusual) {
    status.report(
      'unknown_status',
      `${status.shown} is none of ${STATUSES.join(', ')}, so clients may skip the message`,
    );
  }

  const message = response.get('message');
  if (!message.isGiven) return;
  const graph = message.get('knowledge_graph');
  // An overlay adds to a knowledge graph, and needs neither a question nor results.
  const isOverlay = graph.isGiven && !queryGraph.isGiven && !results.first();
  for (const part of [queryGraph, graph, results]) {
    if (part.isGiven) continue;
    part.report('missing_part', `the message has no ${part.key}`, isOverlay || isUnusual ? 'warning' : 'error');
  }
  if (graph.isGiven && !nodes.first()) graph.report('empty_part', 'the knowledge graph has no nodes');
  if (results.isEmptyList) results.report('empty_part', 'there are no results');
}
