import { expect, it } from 'vitest';
import { differences } from './compare.js';
import { brokenFacts } from './surface.js';

const attribute = (attribute_type_id, value, more) => ({ attribute_type_id, value, ...more });

function answer([first, second] = ['hash1', 'hash2']) {
  const edge = (count) => ({
    subject: 'A:1',
    predicate: 'related',
    object: 'B:1',
    attributes: [attribute('p', 1.5e-200), attribute('study', 's', { attributes: [attribute('counts', [count, 7])] })],
  });
  const result = (id) => ({ analyses: [{ edge_bindings: { e: [{ id }] } }] });
  const knowledge_graph = { nodes: { 'A:1': { name: 'a' } }, edges: { [first]: edge(20), [second]: edge(30) } };
  const message = { knowledge_graph, results: [result(first), result(second)] };
  return { message, description: 'Two results.', logs: [], version: 2, edges: [0, 18.5] };
}

const edgeOf = ({ message }) => Object.values(message.knowledge_graph.edges)[0];
const studyOf = (changed) => edgeOf(changed).attributes[1];

it('lets an answer gain keys, attributes and nodes, and change its hashes and sentences', () => {
  const later = answer(['hash2', 'other']);
  const graph = later.message.knowledge_graph;
  studyOf(later).attributes.unshift(attribute('test', 'fisher'));
  edgeOf(later).attributes.reverse();
  graph.nodes['C:1'] = { name: 'c' };
  graph.edges = Object.fromEntries(Object.entries(graph.edges).reverse());
  Object.assign(later, { description: 'Found 2.', logs: [{ message: 'Done.' }], added: true });
  expect(differences(answer(), later)).toEqual([]);
});

it.each([
  ['a lost key', (later) => delete later.message.knowledge_graph.nodes['A:1'].name, 'A:1.name is missing'],
  ['a lost sentence', (later) => delete later.description, '$.description is missing'],
  ['a lost attribute', (later) => studyOf(later).attributes.pop(), 'attributes[counts] is missing'],
  ['a lost edge', (later) => delete later.message.knowledge_graph.edges.hash2, 'edges[A:1 related B:1] is missing'],
  ['a changed count', (later) => studyOf(later).attributes[0].value.fill(21, 0, 1), 'value[0] is 21, and was 20'],
  ['a changed small p', (later) => Object.assign(edgeOf(later).attributes[0], { value: 0 }), 'is 0, and was 1.5e-200'],
  ['a changed type', (later) => Object.assign(later, { version: '2' }), '$.version is "2", and was 2'],
  ["a bin's edges in another order", (later) => later.edges.reverse(), '$.edges[0] is 18.5, and was 0'],
  ['results in another order', (later) => later.message.results.reverse(), '$.message.results[0]'],
  ['an added result', (later) => later.message.results.push({}), 'results has 3 items, and had 2'],
])('finds %s', (_, change, line) => {
  const later = answer();
  change(later);
  expect(differences(answer(), later)).toContainEqual(expect.stringContaining(line));
});

it('lets a surface grow and relax, but neither lose a fact nor require more', () => {
  const released = ['crosstab init', 'crosstab init --force', 'crosstab init requires --output'];
  const grown = ['crosstab init', 'crosstab init --force', 'crosstab map', 'crosstab map requires --output'];
  expect(brokenFacts(released, grown)).toEqual([]);
  expect(brokenFacts(released, ['crosstab init', 'crosstab init requires --name'])).toEqual([
    'lost: crosstab init --force',
    'new: crosstab init requires --name',
  ]);
});
