import { writeDataset } from '../support/service.js';
import { ASTHMA, boundEdges, leadOf, oneHop, SALBUTAMOL } from '../support/trapi.js';

/** Patients without and with asthma (rows), without and with salbutamol (columns). */
export const COUNTS = [
  [60, 12],
  [18, 30],
];

const yesOrNo = (id, category) => ({ type: 'integer', enum: [0, 1], id, categories: [category] });

/** A dataset with the given table of asthma against salbutamol. Patients take the 6 wards in turn. */
export function writeStudy(counts = COUNTS, manifest = {}) {
  const cells = counts.flatMap((row, Asthma) =>
    row.flatMap((count, Salbutamol) => Array(count).fill({ Asthma, Salbutamol })),
  );
  const features = {
    Asthma: yesOrNo(ASTHMA, 'biolink:Disease'),
    Salbutamol: yesOrNo(SALBUTAMOL, 'biolink:SmallMolecule'),
    Ward: { type: 'integer', minimum: 0, maximum: 5 },
  };
  const rows = cells.map((cell, at) => ({ PatientId: at + 1, ...cell, Ward: at % 6 }));
  return writeDataset(manifest, { patient: { features, rows } });
}

export const QUERY = oneHop(ASTHMA, SALBUTAMOL);

export const countsOf = (response) => leadOf(boundEdges(response)[0]).contingency_table.counts;

/** The same query with so many unknown ids that it, and the answer that echoes it, take about this many megabytes. */
export function bulkyQuery(megabytes) {
  const unknown = Array.from({ length: megabytes * 1000 }, (_, at) => `TEST:${String(at).padStart(992, '0')}`);
  return oneHop([ASTHMA, ...unknown], SALBUTAMOL);
}
