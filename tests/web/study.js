import { writeDataset } from '../support/service.js';

export const MARKUP = '<b>x</b>';
export const FORMULA = '=1+1';
export const QUOTED = `it's "$(echo run)"`;

const yesOrNo = (id, label, category, more) => ({
  enum: [0, 1],
  id,
  label,
  categories: [`biolink:${category}`],
  ...more,
});

const FEATURES = {
  Sex: { enum: ['Female', 'Male'] },
  AsthmaDx: yesOrNo('MONDO:0004979', 'asthma', 'Disease'),
  Albuterol: yesOrNo('CHEBI:2549', 'salbutamol', 'SmallMolecule', {
    equivalent_identifiers: ['PUBCHEM.COMPOUND:2083'],
  }),
  Eczema: yesOrNo('MONDO:0004980', FORMULA, 'Disease'),
  Ozone: {
    id: 'CHEBI:25812',
    label: 'ozone',
    categories: ['biolink:SmallMolecule'],
    unit: 'ppb',
    bins: { edges: [0, 40.5, 60, Infinity] },
  },
  [MARKUP]: { enum: ['<i>rare</i>', QUOTED] },
};

/**
 * Women and men by asthma and albuterol. The odds ratio is 4 in each sex (80·20 / 20·20 and 20·80 / 20·20), and so
 * when adjusted; the crude table is 100, 40, 40, 100, whose odds ratio is 6.25.
 */
const GROUPS = [
  ['Female', 1, 1, 80],
  ['Female', 1, 0, 20],
  ['Female', 0, 1, 20],
  ['Female', 0, 0, 20],
  ['Male', 1, 1, 20],
  ['Male', 1, 0, 20],
  ['Male', 0, 1, 20],
  ['Male', 0, 0, 80],
];

/**
 * In every group half have eczema, a quarter are of 2020, and the first has the rare level. Of the ozone bins, those
 * with asthma are in 1, 2, 3, 3 in turn, and those without in 1, 1, 2, 3.
 */
const ROWS = GROUPS.flatMap(([Sex, AsthmaDx, Albuterol, size], group) =>
  Array.from({ length: size }, (_, at) => ({
    PatientId: `${group}-${at}`,
    year: at < size / 4 ? 2020 : 2021,
    Sex,
    AsthmaDx,
    Albuterol,
    Eczema: at % 2,
    Ozone: (AsthmaDx ? [10, 50, 70, 70] : [10, 10, 50, 70])[at % 4],
    [MARKUP]: at === 0 ? '<i>rare</i>' : QUOTED,
  })),
);

/** 280 patients, few enough to work every expected number out on paper. */
export const study = (manifest = {}) => writeDataset(manifest, { patient: { features: FEATURES, rows: ROWS } });

/** The same with no concepts, as a table is before anyone has mapped it. */
export function unmappedStudy() {
  const features = Object.fromEntries(
    ['Sex', 'AsthmaDx', 'Albuterol'].map((name) => [name, { enum: FEATURES[name].enum }]),
  );
  const rows = ROWS.map(({ PatientId, Sex, AsthmaDx, Albuterol }) => ({ PatientId, Sex, AsthmaDx, Albuterol }));
  return writeDataset({ name: 'unmapped' }, { patient: { features, rows } });
}
