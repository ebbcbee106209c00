/** A yes/no feature of the demo. Its odds are `odds`, times each ratio in `given` to the power of that cause's value. */
export interface Condition {
  name: string;
  id: string;
  label: string;
  category: string;
  synonyms: string[];
  odds: number;
  /** A cause is an earlier condition, or one of the circumstances in population.ts. */
  given: Record<string, number>;
}

type Row = [name: string, id: string, label: string, odds: number, given: Record<string, number>, synonym?: string];

const ofCategory = (category: string, rows: Row[]): Condition[] =>
  rows.map(([name, id, label, odds, given, synonym]) => {
    return { name, id, label, category: `biolink:${category}`, odds, given, synonyms: synonym ? [synonym] : [] };
  });

const pubchem = (compound: number): string => `PUBCHEM.COMPOUND:${compound}`;

/** docs/demo.md lists the effects that examples and tests rely on. */
export const CONDITIONS: Condition[] = [
  ...ofCategory('Disease', [
    ['AllergicRhinitisDx', 'MONDO:0011786', 'allergic rhinitis', 0.15, { ozone: 1.3 }],
    ['AsthmaDx', 'MONDO:0004979', 'asthma', 0.3, { particles: 1.6, AllergicRhinitisDx: 2.5, obese: 1.5 }, 'DOID:2841'],
    ['COPDDx', 'MONDO:0005002', 'chronic obstructive pulmonary disease', 0.003, { age: 1.9, smoker: 5 }, 'DOID:3083'],
    ['EmphysemaDx', 'MONDO:0004849', 'pulmonary emphysema', 0.004, { COPDDx: 40 }, 'DOID:9675'],
    ['ChronicBronchitisDx', 'MONDO:0005607', 'chronic bronchitis', 0.01, { COPDDx: 15, smoker: 2 }],
    ['PneumoniaDx', 'MONDO:0005249', 'pneumonia', 0.03, { AsthmaDx: 1.8, COPDDx: 3, earlierParticles: 1.5 }],
    ['CroupDx', 'MONDO:0005722', 'croup', 0.25, { age: 0.2 }, 'DOID:9395'],
    ['ObesityDx', 'MONDO:0011122', 'obesity disorder', 0.01, { obese: 60 }],
    ['DiabetesDx', 'MONDO:0005015', 'diabetes mellitus', 0.006, { age: 1.8, obese: 3 }, 'DOID:9351'],
    ['HypertensionDx', 'MONDO:0005044', 'hypertensive disorder', 0.01, { age: 2.3, obese: 2 }, 'DOID:10763'],
    ['CoronaryHeartDiseaseDx', 'MONDO:0005010', 'coronary artery disorder', 0.001, { age: 2.2, HypertensionDx: 2 }],
    ['HeartFailureDx', 'MONDO:0005009', 'congestive heart failure', 0.002, { age: 1.7, CoronaryHeartDiseaseDx: 6 }],
    ['KidneyDiseaseDx', 'MONDO:0005240', 'kidney disorder', 0.015, { DiabetesDx: 4, HypertensionDx: 2 }, 'DOID:557'],
    ['ArthritisDx', 'MONDO:0005578', 'arthritic joint disease', 0.008, { age: 2.5 }, 'DOID:848'],
    ['DepressionDx', 'MONDO:0002050', 'depressive disorder', 0.04, { age: 1.2, female: 1.7 }],
    ['KidneyStonesDx', 'MONDO:0008171', 'nephrolithiasis', 0.04, {}, 'DOID:585'],
  ]),
  ...ofCategory('PhenotypicFeature', [
    ['CoughDx', 'HP:0012735', 'Cough', 0.12, { AsthmaDx: 3, PneumoniaDx: 4, smoker: 2 }],
    ['HighCholesterolDx', 'HP:0003124', 'Hypercholesterolemia', 0.015, { age: 1.9, obese: 1.6 }],
  ]),
  ...ofCategory('SmallMolecule', [
    ['Albuterol', 'CHEBI:2549', 'salbutamol', 0.06, { AsthmaDx: 20, COPDDx: 4 }, pubchem(2083)],
    ['Prednisone', 'CHEBI:8382', 'prednisone', 0.05, { AsthmaDx: 4, COPDDx: 3 }, pubchem(5865)],
    ['Fluticasone', 'CHEBI:5134', 'fluticasone', 0.03, { AsthmaDx: 7, AllergicRhinitisDx: 3 }],
    ['Budesonide', 'CHEBI:3207', 'budesonide', 0.015, { AsthmaDx: 6, CroupDx: 4 }, pubchem(5281004)],
    ['Mometasone', 'CHEBI:6970', 'mometasone', 0.015, { AsthmaDx: 2, AllergicRhinitisDx: 4 }, pubchem(441335)],
    ['Salmeterol', 'CHEBI:9011', 'salmeterol', 0.005, { Fluticasone: 20, COPDDx: 3 }, pubchem(5152)],
    ['Montelukast', 'CHEBI:50730', 'montelukast', 0.02, { AsthmaDx: 6, AllergicRhinitisDx: 2 }, pubchem(5281040)],
    ['Theophylline', 'CHEBI:28177', 'theophylline', 0.002, { AsthmaDx: 3, COPDDx: 6 }, pubchem(2153)],
    ['Cetirizine', 'CHEBI:3561', 'cetirizine', 0.04, { AllergicRhinitisDx: 10 }, pubchem(2678)],
    ['Amoxicillin', 'CHEBI:2676', 'amoxicillin', 0.15, { age: 0.8, PneumoniaDx: 8 }, pubchem(33613)],
    ['Metoprolol', 'CHEBI:6904', 'metoprolol', 0.03, { HypertensionDx: 9, AsthmaDx: 0.3 }, pubchem(4171)],
    ['Lisinopril', 'CHEBI:43755', 'lisinopril', 0.01, { HypertensionDx: 35 }, pubchem(5362119)],
    ['Furosemide', 'CHEBI:47426', 'furosemide', 0.01, { HeartFailureDx: 40, KidneyDiseaseDx: 3 }, pubchem(3440)],
    ['Metformin', 'CHEBI:6801', 'metformin', 0.005, { DiabetesDx: 150 }, pubchem(4091)],
    ['Atorvastatin', 'CHEBI:39548', 'atorvastatin', 0.01, { HighCholesterolDx: 40, DiabetesDx: 2 }, pubchem(60823)],
    ['Sertraline', 'CHEBI:9123', 'sertraline', 0.01, { DepressionDx: 30 }, pubchem(68617)],
    ['Omeprazole', 'CHEBI:7772', 'omeprazole', 0.015, { age: 2 }],
    ['Acetaminophen', 'CHEBI:46195', 'acetaminophen', 0.2, {}, pubchem(1983)],
  ]),
];

/** What a visit records too, given that the patient has it that year. */
export const AT_VISITS = ['AsthmaDx', 'PneumoniaDx', 'CoughDx', 'CroupDx', 'Albuterol', 'Prednisone', 'Amoxicillin'];
