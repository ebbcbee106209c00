// Synthetic datasets whose every count is known.
import { writeOmopDemo } from '../../seeds/omop/write-omop.js';
import { writeDataset } from '../support/service.js';
import { scratchFolder } from '../support/stores.js';

const concept = (id, label, category) => ({ type: 'integer', enum: [0, 1], id, label, categories: [category] });

export const [ASTHMA, DRUG, RASH, COUGH] = ['MONDO:0004979', 'CHEBI:2549', 'HP:0000988', 'HP:0012735'];

/**
 * The drug goes with asthma in both years. The rash goes with it in 2020 and, more weakly, against it in 2021. The
 * cough goes with it among women and as much against it among men, so that everyone shows nothing.
 */
export function plantedRows() {
  const rows = [];
  for (let at = 0; at < 4000; at++) {
    const [asthma, isWoman, isLate] = [at % 2, (at >> 1) % 2, (at >> 2) % 2];
    const tenth = (step) => Math.floor(at / (8 * step)) % (step === 100 ? 5 : 10);
    const rashes = isLate ? [5, 3] : [1, 8];
    rows.push({
      PatientId: at,
      year: 2020 + isLate,
      Sex: isWoman ? 'Female' : 'Male',
      Asthma: asthma,
      Drug: Number(tenth(1) < (asthma ? 6 : 2)),
      Rash: Number(tenth(10) < rashes[asthma]),
      Cough: Number(tenth(100) < (asthma === isWoman ? 3 : 2)),
    });
  }
  return rows;
}

export function plantedStudy(manifest = {}, rashLabel = 'rash') {
  const features = {
    Sex: { type: 'string', enum: ['Male', 'Female'], ordered: false },
    Asthma: concept(ASTHMA, 'asthma', 'biolink:Disease'),
    Drug: concept(DRUG, 'salbutamol', 'biolink:SmallMolecule'),
    Rash: concept(RASH, rashLabel, 'biolink:PhenotypicFeature'),
    Cough: concept(COUGH, 'cough in asthma', 'biolink:PhenotypicFeature'),
  };
  const defaults = { synthetic: true, correction: 'fdr_bh', maximum_p_value: 0.05 };
  return writeDataset({ ...defaults, ...manifest }, { patient: { features, rows: plantedRows() } });
}

export const PUBLIC = {
  name: 'open',
  disclosure: 'public',
  publish: { years: true, cohorts: { women: { Sex: { operator: '=', value: 'Female' } } } },
};

export async function eventStudy() {
  const folder = scratchFolder();
  await writeOmopDemo(folder, { patients: 3000, concepts: 300 });
  return folder;
}

/** Counted row by row: [[neither, only b], [only a, both]]. */
export function countRows(rows, a, b) {
  const cell = (i, j) => rows.filter((row) => row[a] === i && row[b] === j).length;
  return [0, 1].map((i) => [0, 1].map((j) => cell(i, j)));
}

export const oddsRatio = ([[a, b], [c, d]]) => (a * d) / (b * c);

export function mantelHaenszel(tables) {
  const sum = (term) => tables.reduce((total, one) => total + term(one) / one.flat().reduce((x, y) => x + y), 0);
  return sum(([[a], [, d]]) => a * d) / sum(([[, b], [c]]) => b * c);
}
