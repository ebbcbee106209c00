// Under `publish.pairs: edges`, which of two related columns of a plain table has edges.
import { expect, it } from 'vitest';
import { concept, range } from '../support/null-tables.js';
import { randomNumbers, useService, writeDataset } from '../support/service.js';
import { is } from '../support/trapi.js';

const looselyParent = { type: 'integer', enum: [0, 1], identifiers: ['MONDO:1'], categories: ['biolink:Disease'] };
const from = (first, end) => (id) => id >= first && id < end;

/** The columns Parent and Child, who has Parent, and which of the two keep their edges. Patients 0 to 399 have Child. */
const CASES = {
  'one-more': [concept(1), concept(2), from(0, 401), ['Child']],
  'one-fewer': [concept(1), concept(2), from(1, 400), ['Child']],
  counts: [concept(1, range(3)), concept(2, range(3)), from(0, 401), ['Child']],
  'loose-id': [looselyParent, concept(2), from(0, 401), ['Child']],
  'one-concept': [concept(2), concept(2), from(0, 401), ['Parent']],
  'many-more': [concept(1), concept(2), from(0, 420), ['Parent', 'Child']],
  'as-many-others': [concept(1), concept(2), from(1000, 1400), ['Parent', 'Child']],
};

function writeCase([name, [Parent, Child, hasParent]]) {
  const random = randomNumbers(7);
  const rows = range(2000).map((id) => {
    const level = 1 + (id % (Child.enum.length - 1));
    const Drug = Number(random() < (id < 400 || hasParent(id) ? 0.7 : 0.1));
    return { PatientId: id, Parent: hasParent(id) ? level : 0, Child: id < 400 ? level : 0, Drug };
  });
  return writeDataset(
    { name, disclosure: 'public', publish: { pairs: 'edges' }, maximum_p_value: 0.05, subclasses: 'subclasses.tsv' },
    { patient: { rows, features: { Parent, Child, Drug: concept(3) } } },
    { 'subclasses.tsv': 'child_curie\tparent_curie\nMONDO:2\tMONDO:1\n' },
  );
}

const service = useService(() => Object.entries(CASES).map(writeCase));

it.each(Object.entries(CASES))(
  'gives tables for the right columns: %s',
  async (dataset, [{ enum: levels }, , , kept]) => {
    const tabled = [];
    for (const name of ['Parent', 'Child']) {
      const body = { feature_a: { [name]: levels.map(is) }, feature_b: { Drug: [is(0), is(1)] } };
      const answer = await service.value(`/patient/cohort/everyone/feature_association2?dataset=${dataset}`, body);
      if (answer.total > 0) tabled.push(name);
    }
    expect(tabled).toEqual(kept);
  },
);
