// A table that opts in to `publish.pairs: edges` has features of many levels, and concepts that several features measure.
import { expect, it } from 'vitest';
import { sssom } from '../events/support.js';
import { concept, range } from '../support/null-tables.js';
import { randomNumbers, useService, writeDataset } from '../support/service.js';
import { boundEdges, is, oneHop } from '../support/trapi.js';

const random = randomNumbers(3);
const yesIn = (share) => Number(random() < share);
const levelBy = (...bounds) => {
  const drawn = random();
  return bounds.filter((bound) => drawn > bound).length;
};

const rows = range(3000).map((PatientId) => {
  const [isG, Kind, Child] = [yesIn(0.5), yesIn(0.3), yesIn(0.3)];
  return {
    PatientId,
    Allele: isG ? 'G' : 'A',
    // Few with A have the top dose. With that cell hidden there is a test only if the alleles are taken as ordered.
    Dose: isG ? levelBy(0.1, 0.3, 0.6) : levelBy(0.6, 0.88, 0.998),
    Kind,
    OtherKind: yesIn(0.2),
    Score: Kind ? levelBy(0.15, 0.45) : levelBy(0.55, 0.85),
    Child,
    Parent: Child,
    Stage: Child ? levelBy(0.15, 0.45) : levelBy(0.55, 0.85),
  };
});
rows.find(({ Child }) => !Child).Parent = 1;

const features = {
  Allele: { ...concept(1), type: 'string', enum: ['A', 'G'], ordered: false },
  Dose: concept(2, range(4)),
  Kind: concept(3),
  Score: concept(4, range(3)),
  OtherKind: concept(5),
  Parent: concept(6),
  Child: concept(7),
  Stage: concept(8, range(3)),
};
const files = {
  'kinds.sssom.tsv': sssom(['MONDO:3', 'broadMatch', 'MONDO:4'], ['MONDO:5', 'broadMatch', 'MONDO:4']),
  'subclasses.tsv': 'child_curie\tparent_curie\nMONDO:7\tMONDO:6\n',
};
const manifest = {
  disclosure: 'public',
  maximum_p_value: 0.05,
  mappings: ['kinds.sssom.tsv'],
  subclasses: 'subclasses.tsv',
};
const service = useService(() =>
  ['edges', 'all'].map((pairs) =>
    writeDataset({ ...manifest, name: pairs, publish: { pairs } }, { patient: { rows, features } }, files),
  ),
);

async function hasTable(dataset, a, b, levels = features[a].enum) {
  const body = { feature_a: { [a]: levels.map(is) }, feature_b: { [b]: features[b].enum.map(is) } };
  return (await service.value(`/patient/cohort/everyone/feature_association2?dataset=${dataset}`, body)).total > 0;
}

it('gives a table for just the pairs that an open query gives, in any order of their levels', async () => {
  const edges = boundEdges(await service.query(oneHop({}, {}, { dataset: 'edges' })));
  expect(new Set(edges.map(({ subject, object }) => [subject, object].sort().join()))).toEqual(
    new Set(['MONDO:7,MONDO:8']),
  );
  const tabled = [];
  for (const [a, { enum: levels }] of Object.entries(features)) {
    for (const b of Object.keys(features).filter((name) => name !== a)) {
      for (const order of [levels, levels.toReversed(), [...levels.slice(1), levels[0]]]) {
        if (await hasTable('edges', a, b, order)) tabled.push(`${a} ${b}`);
      }
    }
  }
  expect(tabled).toEqual([...Array(3).fill('Child Stage'), ...Array(3).fill('Stage Child')]);
});

it('gives a cohort node no edge that its feature lacks, though the split has an order', async () => {
  const edgesOf = async (dataset, feature, partner) =>
    boundEdges(await service.query(oneHop('biolink:PopulationOfIndividualOrganisms', partner, { dataset, feature })));
  expect(await edgesOf('all', { Allele: is('G') }, 'MONDO:2')).toHaveLength(1);
  expect(await edgesOf('edges', { Allele: is('G') }, 'MONDO:2')).toEqual([]);
  expect(await edgesOf('edges', { Child: is(1) }, 'MONDO:8')).toHaveLength(1);
});

it("tells a reader who asks for a parent with nearly its child's patients where its edges are", async () => {
  const route = '/patient/cohort/everyone/associations_to_all_features?dataset=edges';
  const hintOf = async (name) => (await service.post(route, { feature: { [name]: is(1) } })).body.hint;
  expect(await hintOf('Parent')).toMatch(/nearly the same patients.*ask for Child/);
  expect(await hintOf('OtherKind')).not.toContain('nearly');
});
