import { describe, expect, it } from 'vitest';
import { drafted, range } from '../events/support.js';
import { useService, writeDataset } from '../support/service.js';
import { boundEdges, oneHop } from '../support/trapi.js';

function datasetWith(text, ids = { Asthma: 'MONDO:1', Drug: 'CHEBI:1' }) {
  const features = Object.fromEntries(Object.entries(ids).map(([name, id]) => [name, { enum: [0, 1], id }]));
  const rows = range(1, 60).map((id) => ({ PatientId: id, Asthma: +(id <= 30), Drug: +(id <= 25 || id > 55) }));
  return writeDataset({ subclasses: 'classes' }, { patient: { features, rows } }, { classes: text });
}
const edgesIn = async (...lines) =>
  (await drafted(datasetWith(`${lines.join('\n').replaceAll(' | ', '\t')}\n`))).subclasses;

describe('only an unconditional is-a is a subclass link', () => {
  it('in KGX', async () => {
    const edges = await edgesIn(
      'subject_category | subject | predicate | object | negated | species_context_qualifier',
      'biolink:Disease | A:1 | biolink:subclass_of | A:2 | false | ',
      'biolink:Disease | A:3 | biolink:superclass_of | A:4 |  | ',
      'biolink:Disease | A:1 | biolink:has_phenotype | HP:1 |  | ',
      'biolink:Disease | A:1 | biolink:subclass_of | A:5 | True | ',
      'biolink:Disease | A:1 | biolink:subclass_of | A:6 |  | NCBITaxon:10090',
    );
    expect(edges).toEqual(['A:1 < A:2', 'A:4 < A:3']);
  });

  it('in triples with no header, and in a table of relationships', async () => {
    expect(await edgesIn('A:1 | RO:0002200 | HP:1', 'A:1 | rdfs:subClassOf | A:2')).toEqual(['A:1 < A:2']);
    expect(
      await edgesIn('child | parent | relationship_id', 'A:1 | A:2 | Is a', 'A:1 | A:3 | Has finding site'),
    ).toEqual(['A:1 < A:2']);
  });

  it('in OBO', async () => {
    const lines = [
      'is_a: A:2 {source="x"} ! two',
      'is_a: A:3 {gci_filler="T:1", gci_relation="part_of"}',
      'relationship: part_of A:4',
      'intersection_of: A:5',
    ];
    expect(await edgesIn('[Term]', 'id: A:1', ...lines)).toEqual(['A:1 < A:2']);
  });

  it('and the load says what it left out', async () => {
    const { warnings } = await drafted(datasetWith('subject,predicate,object\nA:1,biolink:related_to,A:2\n'));
    expect(warnings).toEqual(['warning: classes: left out 1 row of no plain is-a: "biolink:related_to"']);
  });
});

describe('a retired id', () => {
  const retired = (id, ...successors) =>
    `[Term]\nid: ${id}\nis_obsolete: true\n${successors.map((next) => `replaced_by: ${next}\n`).join('')}`;
  const obo = [
    '[Term]\nid: MONDO:1\nalt_id: MONDO:91\nis_a: MONDO:2\n',
    '[Term]\nid: MONDO:2\nalt_id: MONDO:92\n',
    '[Term]\nid: CHEBI:1\nalt_id: CHEBI:91\n',
    ...[retired('MONDO:93', 'MONDO:1'), retired('MONDO:94', 'MONDO:93'), retired('MONDO:95', 'MONDO:1', 'MONDO:2')],
    ...[retired('MONDO:96', 'MONDO:97'), retired('MONDO:97', 'MONDO:96')],
  ].join('\n');
  const service = useService(() => [datasetWith(obo, { Asthma: 'MONDO:1', Drug: 'CHEBI:91' })]);
  const answers = async (id) => boundEdges(await service.query(oneHop(id, 'CHEBI:1'))).length;

  it.each(['MONDO:91', 'MONDO:92', 'MONDO:93', 'MONDO:94'])("such as %s finds what today's finds", async (id) => {
    expect(await answers(id)).toBe(1);
  });

  it.each(['MONDO:95', 'MONDO:96'])('with no one successor, such as %s, finds nothing', async (id) => {
    expect(await answers(id)).toBe(0);
  });
});
