import { AT_VISITS, CONDITIONS } from './conditions.js';

export const AGES = ['0-2', '3-17', '18-34', '35-50', '51-69', '70+'];
export const RACES = ['Caucasian', 'African American', 'Asian', 'American/Alaskan Native', 'Other'];
export const VISIT_TYPES = ['Outpatient', 'Emergency', 'Inpatient'];

const yesOrNo = { type: 'integer', enum: [0, 1] };

function exposure(id: string, label: string, unit: string, method: string, more: object = {}): object {
  const categories = ['biolink:ChemicalEntity', 'biolink:EnvironmentalExposure'];
  return { id, label, unit, categories, bins: { method, count: 5 }, ...more };
}

const particles = (method: string, more?: object): object =>
  exposure('MESH:D052638', 'particulate matter', 'µg/m³', method, more);
const compound = (number: number): object => ({ equivalent_identifiers: [`PUBCHEM.COMPOUND:${number}`] });

const conditions = Object.fromEntries(
  CONDITIONS.map(({ name, id, label, category, synonyms }) => {
    const categories = category === 'biolink:SmallMolecule' ? [category, 'biolink:Drug'] : [category];
    return [name, { ...yesOrNo, id, label, categories, equivalent_identifiers: synonyms }];
  }),
);

const person = {
  Sex: { enum: ['Female', 'Male'], id: 'NCIT:C28421', label: 'sex', categories: ['biolink:PhenotypicFeature'] },
  Race: { enum: RACES },
};

/** The demo's feature file. */
export const FEATURES = {
  patient: {
    AgeStudyStart: { enum: AGES, unit: 'years' },
    ...person,
    Ethnicity: { enum: ['Hispanic', 'Not Hispanic'] },
    Active_In_Year: yesOrNo,
    ObesityBMI: { ...yesOrNo, id: 'HP:0001513', label: 'Obesity', categories: ['biolink:PhenotypicFeature'] },
    SmokingStatus: {
      enum: ['Never', 'Former', 'Current'],
      ordered: true,
      id: 'EFO:0006527',
      label: 'smoking status measurement',
      categories: ['biolink:PhenotypicFeature'],
    },
    EstResidentialDensity: { type: 'integer', minimum: 0, maximum: 2, description: '0 is rural and 2 is urban' },
    MajorRoadwayHighwayExposure: {
      unit: 'm',
      description: 'Distance from home to a major road',
      bins: { edges: [0, 50, 100, 250, Infinity], labels: ['0-49', '50-99', '100-249', '250+'] },
    },
    TotalEDInpatientVisits: { enum: [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, '>9'] },
    'AvgDailyPM2.5Exposure': particles('cut'),
    'AvgDailyPM2.5Exposure_qcut': particles('qcut', { source: 'AvgDailyPM2.5Exposure' }),
    MaxDailyOzoneExposure: exposure('CHEBI:25812', 'ozone', 'ppb', 'qcut', compound(24823)),
    AvgDailyCOExposure: exposure('CHEBI:17245', 'carbon monoxide', 'ppb', 'qcut', compound(281)),
    AvgDailyNO2Exposure: exposure('CHEBI:33101', 'nitrogen dioxide', 'ppb', 'qcut', compound(3032552)),
    ...conditions,
  },
  visit: {
    AgeVisit: { enum: AGES, unit: 'years' },
    ...person,
    VisitType: { enum: VISIT_TYPES, ordered: true },
    'Avg24hPM2.5Exposure': particles('qcut'),
    ...Object.fromEntries(AT_VISITS.map((name) => [name, conditions[name]])),
  },
};

/** Child, parent and their labels, from Mondo (CC BY 4.0). */
export const SUBCLASSES = [
  ['MONDO:0004979', 'MONDO:0001358', 'asthma', 'bronchial disorder'],
  ['MONDO:0005607', 'MONDO:0001358', 'chronic bronchitis', 'bronchial disorder'],
  ['MONDO:0005607', 'MONDO:0005002', 'chronic bronchitis', 'chronic obstructive pulmonary disease'],
  ['MONDO:0004849', 'MONDO:0005002', 'pulmonary emphysema', 'chronic obstructive pulmonary disease'],
  ['MONDO:0005002', 'MONDO:0005275', 'chronic obstructive pulmonary disease', 'lung disorder'],
  ['MONDO:0005249', 'MONDO:0005275', 'pneumonia', 'lung disorder'],
  ['MONDO:0001358', 'MONDO:0005087', 'bronchial disorder', 'respiratory system disorder'],
  ['MONDO:0005275', 'MONDO:0005087', 'lung disorder', 'respiratory system disorder'],
];
