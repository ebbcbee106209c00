// What the public can learn of one person from all that it can get. Each guess is also shown to work on every pair's table.
import { beforeAll, describe, expect, it } from 'vitest';
import { writeOmopDemo } from '../../seeds/omop/write-omop.js';
import { folderWith, longDataset } from '../events/support.js';
import { range } from '../support/null-tables.js';
import { randomNumbers, useService, writeDataset } from '../support/service.js';
import { scratchFolder } from '../support/stores.js';
import { auc, membershipScorer, recordsOf, shownTotals, tablesOfAllPairs, tablesOfEdges } from './membership.js';

/** The first is the default. */
const MANIFESTS = [
  { name: 'edges', disclosure: 'public' },
  { name: 'all', disclosure: 'public', publish: { pairs: 'all' } },
];

describe('whether a person is in a lifelike hospital, given their whole record and a like hospital', () => {
  const hospitals = range(3).map(() => scratchFolder());
  beforeAll(async () => {
    for (const [at, folder] of hospitals.entries()) {
      await writeOmopDemo(folder, { patients: 5000, concepts: 450, seed: at + 1 });
    }
  });
  const service = useService(() =>
    MANIFESTS.map((manifest) => folderWith({ ...manifest, events: { omop: hospitals[0] } })),
  );

  async function aucs(dataset, tables) {
    const [members, others, reference] = hospitals.map(recordsOf);
    const score = membershipScorer(reference, await shownTotals(service, dataset), tables);
    const among = (least) =>
      auc(...[members, others].map((records) => records.filter(({ length }) => length >= least).map(score)));
    return { everyone: among(1), longRecords: among(20) };
  }

  it('cannot be told from the totals and the edges', async () => {
    const tables = await tablesOfEdges(service, 'edges');
    expect(tables.length).toBeGreaterThan(200);
    const { everyone, longRecords } = await aucs('edges', tables);
    expect(everyone).toBeLessThanOrEqual(0.55);
    expect(longRecords).toBeLessThanOrEqual(0.6);
  });

  it("can be told from every pair's table", async () => {
    const { everyone, longRecords } = await aucs('all', await tablesOfAllPairs(service, 'all'));
    expect(everyone).toBeGreaterThan(0.65);
    expect(longRecords).toBeGreaterThan(0.75);
  });
});

describe('what else the one patient has by whom a parent concept exceeds its child', () => {
  const random = randomNumbers(5);
  const [SIZE, PARTNERS] = [150, 8];
  // Each family has its own patients, the last of whom has the parent's code. Its partners go with both concepts.
  const families = range(12).map((family) => {
    const patients = range(SIZE).map((at) => family * SIZE + at);
    const partners = range(PARTNERS).map((at) => {
      const others = range(12 * SIZE).filter((id) => !patients.includes(id) && random() < 0.03);
      const holders = [...patients.filter(() => random() < 0.5), ...others];
      return { code: `M${family + 10}.${at}`, holders, isHeld: holders.includes(patients.at(-1)) };
    });
    return { parent: `J${family + 10}`, child: `J${family + 10}.1`, patients, partners };
  });
  const entries = families.flatMap(({ parent, child, patients, partners }) => [
    [child, patients.slice(0, -1)],
    [parent, patients.slice(-1)],
    ...partners.map(({ code, holders }) => [code, holders]),
  ]);
  const service = useService(() =>
    MANIFESTS.map((manifest) => longDataset('ICD10CM', entries, { ...manifest, adjust_for: [] })),
  );

  /** For each partner, the child's table and the parent's, where they are given. */
  function compared(tables) {
    const tableOf = (first, second) => {
      const [a, b] = [first, second].map((code) => `ICD10CM:${code}`);
      const turned = tables.find((table) => table.a === b && table.b === a)?.counts;
      const counts = tables.find((table) => table.a === a && table.b === b)?.counts;
      return counts ?? (turned && [0, 1].map((column) => turned.map((cells) => cells[column])));
    };
    return families.flatMap(({ parent, child, partners }) =>
      partners.map(({ code, isHeld }) => ({ isHeld, ofParent: tableOf(parent, code), ofChild: tableOf(child, code) })),
    );
  }

  it('cannot be told from the edges, since the child has them all and the parent none', async () => {
    const pairs = compared(await tablesOfEdges(service, 'edges'));
    expect(pairs.filter(({ ofChild }) => !ofChild)).toEqual([]);
    expect(pairs.filter(({ ofParent }) => ofParent)).toEqual([]);
  });

  it("can be told from every pair's table", async () => {
    const pairs = compared(await tablesOfAllPairs(service, 'all'));
    // The one patient moves from the first row to the second, in the column that they are in.
    const guess = ({ ofParent, ofChild }) => {
      const moved = (column) => ofParent[1][column] - ofChild[1][column] - (ofParent[0][column] - ofChild[0][column]);
      return moved(1) - moved(0);
    };
    const guesses = (isHeld) => pairs.filter((pair) => pair.isHeld === isHeld).map(guess);
    expect(auc(guesses(true), guesses(false))).toBeGreaterThan(0.7);
  });
});

describe('the values of one patient, to someone who can define two cohorts that differ by them', () => {
  const random = randomNumbers(6);
  const names = range(25).map((at) => `F${at}`);
  // The first 20 patients each have a ward of their own.
  const rows = range(2000).map((at) => ({
    PatientId: at,
    Ward: at < 20 ? at + 1 : 0,
    ...Object.fromEntries(names.map((name) => [name, Number(random() < 0.5)])),
  }));
  const features = { Ward: { enum: range(21) }, ...Object.fromEntries(names.map((name) => [name, { enum: [0, 1] }])) };
  const service = useService(() =>
    ['exact', 'protected', 'public'].map((name) =>
      writeDataset({ name, disclosure: name }, { patient: { rows, features } }),
    ),
  );
  const profilePath = (dataset, values) =>
    `/patient/cohort/unsaved/features?dataset=${dataset}&cohort_features=${JSON.stringify({ Ward: { operator: 'in', values } })}`;

  /** The share of the values that show, as the one cell of a feature that differs between the cohorts. */
  async function shareRead(dataset) {
    const countsIn = async (wards) => (await service.value(profilePath(dataset, wards))).slice(1);
    const without = await countsIn([0]);
    let read = 0;
    for (const patient of rows.slice(0, 20)) {
      for (const [at, { feature, feature_matrix }] of (await countsIn([0, patient.Ward])).entries()) {
        const level = feature_matrix.findIndex(
          ({ frequency }, bin) => frequency !== without[at].feature_matrix[bin].frequency,
        );
        if (level === patient[feature.feature_name]) read++;
      }
    }
    return read / (20 * names.length);
  }

  it('can be read under exact and mostly under protected, as the manual warns, and not be asked for under public', async () => {
    expect(await shareRead('exact')).toBe(1);
    expect(await shareRead('protected')).toBeCloseTo(0.8, 1);
    expect((await service.get(profilePath('public', [0, 1]))).status).toBe(403);
  });
});
