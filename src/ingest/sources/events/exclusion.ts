// Which codes of the log `exclude` drops. An excluded record counts for nothing: not for an ancestor, from which it
// could be worked out again.
import { listSome } from '../../../fault.js';
import type { ExcludedCodes } from '../../codes/excluded-codes.js';
import { isRespelled, spell } from '../../mappings/spelling.js';
import type { ReadContext } from './batches/batch.js';
import type { ConceptGraph, ConceptNode } from './concept-graph.js';
import type { PlacedCode } from './roll-up.js';
import { ndcReadingsOf } from './short-ndcs.js';

type Reporter = Pick<ReadContext, 'warn' | 'noteCorrection'>;

const MAX_LINKS_SHOWN = 30;

const nodesOf = ({ nodes, tests, classes }: PlacedCode): ConceptNode[] => [...nodes, ...tests, ...classes];

/** Version 0.1.0 followed only an id as it was written, down the hierarchy of the vocabulary, of ICD and of the files. */
function noteNewlyDropped(ids: readonly string[], codes: PlacedCode[], graph: ConceptGraph, report: Reporter): void {
  const named = new Set(ids.filter((id) => !isRespelled(id, spell(id))).map((id) => graph.find(spell(id))));
  const isUnderNamed = (node: ConceptNode): boolean =>
    (/^(ATC|NDC):/.test(node.id) ? [node] : [node, ...node.classes].flatMap((one) => graph.ancestry(one))).some(
      (above) => named.has(above),
    );
  const added = new Set(codes.map((code) => nodesOf(code)[0]).filter((node) => !isUnderNamed(node)));
  if (added.size === 0) return;
  const examples = listSome(
    [...added].map(({ id }) => id),
    5,
  );
  report.noteCorrection(`exclude follows every link and spelling, and so drops records of ${examples}`);
}

export function findExcluded(
  excluded: ExcludedCodes,
  codes: readonly PlacedCode[],
  graph: ConceptGraph,
  report: Reporter,
): Set<PlacedCode> {
  if (excluded.listed.length === 0) return new Set();
  /** For each node that a record leads to, those of its ids that are excluded. */
  const hits = new Map<ConceptNode, string[]>();
  const hitsOf = (node: ConceptNode): string[] => {
    if (!hits.has(node)) {
      // An NDC that has lost its zeros is excluded if it may be an excluded one.
      const ids = [node.id, ...node.equivalents].map(spell).flatMap((id) => [id, ...ndcReadingsOf(id)]);
      hits.set(
        node,
        ids.filter((id) => excluded.all.covers(id)),
      );
    }
    return hits.get(node) as string[];
  };
  const nodesOfId = (id: string): ConceptNode[] => {
    const node = graph.find(id);
    return node ? [node, ...node.mapsTo] : [];
  };
  const excludedIdsOf = (code: PlacedCode): string[] => [
    ...[...nodesOf(code), ...code.setAside.flatMap(nodesOfId)].flatMap((node) => graph.ancestry(node)).flatMap(hitsOf),
    ...code.setAside.filter((id) => excluded.all.covers(id)),
  ];
  const dropped = codes.filter((code) => excludedIdsOf(code).length > 0);

  const hitIds = dropped.flatMap(excludedIdsOf);
  const causes = excluded.causesOf(new Set(hitIds));
  const unknown = excluded.listed.filter((id) => !causes.has(spell(id)));
  if (unknown.length > 0) {
    const remedy = 'check the id, and that a hierarchy or a mapping leads to it from the recorded codes';
    report.warn(`exclude: no record is of ${listSome(unknown)}, or known to be of a descendant; ${remedy}`);
  }
  // A code may map to a concept that is far broader, so the steward is shown first those with most codes under them.
  const followed = excluded.mapped.filter(({ targets, isFollowed }) => isFollowed && causes.has(targets[0]));
  if (followed.length > 0) {
    const codesUnder = new Map(followed.map(({ targets: [id] }) => [id, 0]));
    for (const id of hitIds) if (codesUnder.has(id)) codesUnder.set(id, (codesUnder.get(id) as number) + 1);
    followed.sort((a, b) => (codesUnder.get(b.targets[0]) as number) - (codesUnder.get(a.targets[0]) as number));
    const links = followed.map(({ code, targets: [id] }) => `${code} to ${id} (${graph.find(id)?.label ?? 'no name'})`);
    report.warn(
      `exclude also drops the concepts that its codes map to, with all under them: ${listSome(links, MAX_LINKS_SHOWN)}`,
    );
  }
  noteNewlyDropped(excluded.listed, dropped, graph, report);
  return new Set(dropped);
}

/** `isServed` says whether an id is a feature's. */
export function warnOfServedTargets(
  excluded: ExcludedCodes,
  isServed: (id: string) => boolean,
  report: Reporter,
): void {
  const links = excluded.mapped.flatMap(({ code, targets }) =>
    targets.filter(isServed).map((id) => `${code} to ${id}`),
  );
  if (links.length === 0) return;
  const remedy = 'other codes lead there too, so list the concept if you mean all of it';
  report.warn(`exclude: a code maps to a concept that is still served (${listSome(links)}); ${remedy}`);
}
