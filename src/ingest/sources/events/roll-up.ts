// Decides which concepts are features, and which codes of the log each one unites.

import { prefixOf } from '../../../biolink/curie.js';
import { isAskedIn } from '../../../biolink/reasoner-ids.js';
import type { PatientLists } from '../../../dataset/events.js';
import type { Feature } from '../../../dataset/feature.js';
import type { SubclassEdge } from '../../../dataset/version.js';
import { append } from '../../../group-by.js';
import { isAtcClass } from '../../codes/prefixes.js';
import { type ConceptUse, FLOOR } from '../../mappings/coverage.js';
import type { ConceptGraph, ConceptNode } from './concept-graph.js';
import type { EventLog } from './event-log.js';
import type { PatientUnions } from './patient-unions.js';
import { findSharedRecords } from './shared-records.js';
import type { SourceCode } from './source.js';

/** A code of the log, placed in the graph. */
export interface PlacedCode {
  code: number;
  /** What a record of it is a record of. A normal laboratory result is of nothing. */
  nodes: ConceptNode[];
  /** The tests that it is a result of, if any. */
  tests: ConceptNode[];
  /** The ATC classes that it counts for. */
  classes: ConceptNode[];
  setAside: string[];
}

export interface RollUp {
  features: Feature[];
  lists: PatientLists;
  subclasses: SubclassEdge[];
  /** Every recorded concept, kept or not. */
  uses: ConceptUse[];
}

interface Candidate {
  node: ConceptNode;
  codes: PlacedCode[];
  size: number;
}

const numbersOf = (codes: readonly PlacedCode[]): number[] => codes.map(({ code }) => code);
const byText = (a: string, b: string): number => (a < b ? -1 : +(a > b));

export function placeCodes(codes: readonly SourceCode[], graph: ConceptGraph): PlacedCode[] {
  return codes.flatMap(({ concepts, result, records, setAside = [] }, code) => {
    if (records === 0) return [];
    const coded = concepts.map((id) => graph.find(id) as ConceptNode);
    const nodes = [...new Set(coded.flatMap((node) => [node, ...node.mapsTo]))];
    const placed = { code, setAside, classes: coded.flatMap((node) => [...node.classes]) };
    if (result === undefined) return { ...placed, nodes, tests: [] };
    if (result === 'normal') return { ...placed, nodes: [], tests: nodes };
    for (const test of coded) {
      for (const target of test.mapsTo) graph.resultNode(test, result).mapsTo.add(graph.resultNode(target, result));
    }
    return { ...placed, nodes: nodes.map((test) => graph.resultNode(test, result)), tests: nodes };
  });
}

/** The concepts that are recorded: for a drug, its ingredients if it has any, and no code that another stands for. */
function recordedNodes(codes: readonly PlacedCode[]): Set<ConceptNode> {
  const nodes = codes.flatMap((code) => code.nodes).filter((node) => !node.isReplaced);
  return new Set(nodes.flatMap((node) => (node.ingredients.size > 0 ? [...node.ingredients] : node)));
}

function groupCodes(
  codes: readonly PlacedCode[],
  nodesOf: (code: PlacedCode) => ConceptNode[],
): Map<ConceptNode, PlacedCode[]> {
  const groups = new Map<ConceptNode, PlacedCode[]>();
  for (const code of codes) {
    for (const node of new Set(nodesOf(code))) append(groups, node, code);
  }
  return groups;
}

function featureOf({ id, label, categories, equivalents, synonyms }: ConceptNode, events: Feature['events']): Feature {
  const otherNames = [...synonyms].filter((name) => name.toLowerCase() !== label?.toLowerCase());
  return {
    name: id,
    type: 'integer',
    levels: [0, 1],
    ordered: true,
    id,
    label,
    categories,
    equivalentIdentifiers: [...equivalents].filter((other) => other !== id).sort(),
    identifiers: [],
    nameLookup: [],
    synonyms: otherNames.length > 0 ? otherNames.sort() : undefined,
    events,
  };
}

/** The tests by whose patients a concept is known, if only laboratory results make it up. */
function testsOf({ codes }: Candidate): ConceptNode[] {
  if (codes.some(({ tests }) => tests.length === 0)) return [];
  return [...new Set(codes.flatMap(({ tests }) => tests))].sort((a, b) => byText(a.id, b.id));
}

function subclassesOf(kept: readonly Candidate[], graph: ConceptGraph): SubclassEdge[] {
  const nodes = kept.map(({ node }) => node);
  // A query may name any class of a subclass file or of ATC, and is answered by the features below it.
  const isClass = ({ id, isInSubclassFile }: ConceptNode): boolean => isInSubclassFile || prefixOf(id) === 'ATC';
  const classes = nodes.flatMap((node) => graph.ancestry(node).filter(isClass));
  const edges = graph.edgesAmong(new Set([...nodes, ...classes]));
  // Likewise, a test's own id finds its high and its low.
  for (const { node, codes } of kept) {
    for (const test of new Set(codes.flatMap((code) => (code.nodes.includes(node) ? code.tests : [])))) {
      edges.push({ child: node.id, parent: test.id, childLabel: node.label, parentLabel: test.label });
    }
  }
  return edges.sort((a, b) => byText(a.child, b.child) || byText(a.parent, b.parent));
}

/** A code lies under what it maps to, and a drug under its classes. Counting does not go by these links, so they come after it. */
function placeUnderTargets(candidates: readonly Candidate[], graph: ConceptGraph): void {
  const links = candidates.flatMap(({ node, codes }) => {
    // The codes under "vasomotor and allergic rhinitis" do not all have both.
    const holds = (target: ConceptNode): boolean =>
      codes.every(({ nodes }) => nodes.some((own) => graph.ancestry(own).includes(target)));
    const targets = prefixOf(node.id) === 'ATC' ? [] : [...node.mapsTo].filter(holds);
    return [...targets, ...node.classes].map((target) => [node, target]);
  });
  for (const [node, target] of links) graph.addParent(node, target);
}

function useOf({ node, size }: Candidate, graph: ConceptGraph): ConceptUse {
  const isReached = (above: ConceptNode): boolean =>
    isAskedIn(above.id) && (above.isNamedByMapping || above.isInSubclassFile);
  const broader = graph.ancestry(node).some(isReached) ? 'broader' : 'none';
  const { id, label, categories } = node;
  return { id, label, categories, patients: size, reach: isAskedIn(id) ? 'own' : broader };
}

export function rollUp(
  codes: readonly PlacedCode[],
  graph: ConceptGraph,
  unions: PatientUnions,
  { hasDays, dayRange }: EventLog,
): RollUp {
  const recorded = recordedNodes(codes);
  const isMapped = ({ id, isNamedByMapping, ingredients, isReplaced }: ConceptNode): boolean =>
    isNamedByMapping && ingredients.size === 0 && (!isReplaced || isAskedIn(id));
  const isFeature = (node: ConceptNode): boolean => recorded.has(node) || isMapped(node) || isAtcClass(node.id);
  const featuresOver = (nodes: ConceptNode[]): ConceptNode[] =>
    nodes.flatMap((node) => graph.ancestry(node).filter(isFeature));
  const codesUnder = groupCodes(codes, ({ nodes, classes }) => featuresOver([...nodes, ...classes]));
  const candidates = [...codesUnder]
    .map(([node, own]) => ({ node, codes: own, size: unions.size(numbersOf(own)) }))
    .sort((a, b) => byText(a.node.id, b.node.id));
  const sided = codes
    .filter(({ nodes, classes }) => nodes.length + classes.length > 1)
    .map(({ code, nodes, classes }) => ({ code, sides: [...nodes, ...classes].map((node) => featuresOver([node])) }));
  const sharing = findSharedRecords(sided, new Map(candidates.map(({ node, size }) => [node, size])), unions);
  placeUnderTargets(candidates, graph);
  const kept = candidates.filter(({ size }) => size > FLOOR);

  const listCodes = kept.map((candidate) => numbersOf(candidate.codes));
  const sizes = kept.map(({ size }) => size);
  const resultsOfTests = groupCodes(codes, ({ tests }) => tests);
  const testedLists = new Map<string, number>();
  const testedList = (tests: ConceptNode[]): number => {
    const key = tests.map(({ id }) => id).join(' ');
    if (!testedLists.has(key)) {
      const tested = numbersOf(tests.flatMap((test) => resultsOfTests.get(test) ?? []));
      testedLists.set(key, listCodes.length);
      listCodes.push(tested);
      sizes.push(unions.size(tested));
    }
    return testedLists.get(key) as number;
  };
  const keptNodes = new Set(kept.map(({ node }) => node));
  const areKin = (a: ConceptNode, b: ConceptNode): boolean =>
    graph.ancestry(a).includes(b) || graph.ancestry(b).includes(a);
  const features = kept.map((candidate, list) => {
    const tests = testsOf(candidate);
    const feature = featureOf(candidate.node, tests.length > 0 ? { list, among: testedList(tests) } : { list });
    const others = (sharing.get(candidate.node) ?? []).filter(
      (other) => keptNodes.has(other) && !areKin(candidate.node, other),
    );
    return others.length > 0 ? { ...feature, sharesRecordsWith: others.map(({ id }) => id).sort() } : feature;
  });
  return {
    features,
    lists: { sizes, hasDays, dayRange, list: (position) => unions.list(listCodes[position], sizes[position]) },
    subclasses: subclassesOf(kept, graph),
    uses: candidates.filter(({ node }) => recorded.has(node)).map((candidate) => useOf(candidate, graph)),
  };
}
