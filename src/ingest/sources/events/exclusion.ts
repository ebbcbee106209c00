// Which codes of the log `exclude` drops. An excluded record counts for nothing: not for an ancestor, from which it
// could be worked out again.
import { listSome } from '../../../fault.js';
import { CodeSet } from '../../codes/code-set.js';
import { codeKey, spell } from '../../mappings/spelling.js';
import type { ReadContext } from './batches/batch.js';
import type { ConceptGraph, ConceptNode } from './concept-graph.js';
import type { PlacedCode } from './roll-up.js';
import type { EventSource } from './source.js';

export function findExcluded(
  ids: readonly string[],
  { excludedTargets = new Map<string, string>() }: EventSource,
  codes: readonly PlacedCode[],
  graph: ConceptGraph,
  { warn, noteCorrection }: Pick<ReadContext, 'warn' | 'noteCorrection'>,
): Set<PlacedCode> {
  if (ids.length === 0) return new Set();
  const listed = new CodeSet(ids);
  const all = new CodeSet([...ids, ...excludedTargets.values()]);
  /** The keys of the members of `all` that some record leads to. */
  const reached = new Set<string>();
  const isExcluded = graph.mayLieUnder((id) => {
    const members = all.over(id);
    for (const member of members) reached.add(codeKey(member));
    return members.length > 0;
  });
  const nodesOf = ({ nodes, tests }: PlacedCode): ConceptNode[] => [...nodes, ...tests];
  // Every node is asked about, so that `reached` is whole.
  const excluded = codes.filter((code) => nodesOf(code).filter(isExcluded).length > 0);

  const followed = [...excludedTargets].filter(([, target]) => reached.has(codeKey(target)));
  for (const [code] of followed) for (const member of listed.over(code)) reached.add(codeKey(member));
  const unknown = ids.filter((id) => !reached.has(codeKey(spell(id))));
  if (unknown.length > 0) {
    const remedy = 'check the id, and that a hierarchy or a mapping leads to it from the recorded codes';
    warn(`exclude: no record is of ${listSome(unknown)}, or known to be of a descendant; ${remedy}`);
  }

  const named = new Set(ids.map((id) => graph.find(spell(id))));
  const isUnderNamed = (node: ConceptNode): boolean =>
    (/^(ATC|NDC):/.test(node.id) ? [node] : graph.ancestry(node)).some((above) => named.has(above));
  const indirect = excluded.map((code) => nodesOf(code)[0]).filter((node) => !isUnderNamed(node));
  if (indirect.length > 0) {
    const examples = listSome([...new Set(indirect.map(({ id }) => id))], 5);
    noteCorrection(`exclude follows "Maps to", blocks and every kind of prefix, and so drops ${examples}`);
  }
  return new Set(excluded);
}
