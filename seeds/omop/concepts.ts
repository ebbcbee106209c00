// The vocabulary of the synthetic OMOP folder: common concepts under their real ids and codes, and a made-up tail.

export type Domain = 'Condition' | 'Drug' | 'Procedure' | 'Measurement';

export interface DemoConcept {
  conceptId: number;
  name: string;
  domain: Domain;
  vocabulary: string;
  conceptClass: string;
  code: string;
  /** As it is served. */
  curie: string;
  parent?: DemoConcept;
  /** Set on the code that a condition had before the hospital changed its codes. */
  replacedBy?: DemoConcept;
}

const VOCABULARIES = {
  Condition: ['SNOMED', 'SNOMEDCT', 'Clinical Finding'],
  Drug: ['RxNorm', 'RXCUI', 'Ingredient'],
  Procedure: ['SNOMED', 'SNOMEDCT', 'Procedure'],
  Measurement: ['LOINC', 'LOINC', 'Lab Test'],
};

/** OMOP keeps the ids above this for a site's own concepts. */
const LOCAL_IDS = 2_000_000_000;

function real(domain: Domain, conceptId: number, code: string, name: string, parent?: DemoConcept): DemoConcept {
  const [vocabulary, prefix, conceptClass] = VOCABULARIES[domain];
  return { conceptId, name, domain, vocabulary, conceptClass, code, curie: `${prefix}:${code}`, parent };
}

function product(conceptId: number, code: string, name: string, ingredient: DemoConcept): DemoConcept {
  return { ...real('Drug', conceptId, code, name, ingredient), conceptClass: 'Clinical Drug' };
}

export function madeUp(domain: Domain, number: number, parent?: DemoConcept): DemoConcept {
  const name = `Synthetic ${domain.toLowerCase()} ${number}`;
  const concept = real(domain, LOCAL_IDS + number, String(number), name, parent);
  return { ...concept, vocabulary: 'Synthetic', curie: `Synthetic:${number}` };
}

const asthma = real('Condition', 317009, '195967001', 'Asthma');
const diabetes = real('Condition', 201820, '73211009', 'Diabetes mellitus');
const albuterol = real('Drug', 1154343, '435', 'albuterol');
const warfarin = real('Drug', 1310149, '11289', 'warfarin');

export const REAL = {
  asthma,
  childhoodAsthma: real('Condition', 4051466, '233678006', 'Childhood asthma', asthma),
  diabetes,
  type2Diabetes: real('Condition', 201826, '44054006', 'Type 2 diabetes mellitus', diabetes),
  atrialFibrillation: real('Condition', 313217, '49436004', 'Atrial fibrillation'),
  hypertension: real('Condition', 320128, '59621000', 'Essential hypertension'),
  hypothyroidism: real('Condition', 140673, '40930008', 'Hypothyroidism'),
  bleeding: real('Condition', 192671, '74474003', 'Gastrointestinal hemorrhage'),
  cough: real('Condition', 254761, '49727002', 'Cough'),
  osteoarthritis: real('Condition', 80180, '396275006', 'Osteoarthritis'),
  osteoporosis: real('Condition', 80502, '64859006', 'Osteoporosis'),
  alzheimers: real('Condition', 378419, '26929004', "Alzheimer's disease"),
  bronchitis: real('Condition', 260139, '10509002', 'Acute bronchitis'),
  sprain: real('Condition', 81151, '44465007', 'Sprain of ankle'),
  sinusitis: real('Condition', 40481087, '444814009', 'Viral sinusitis'),
  otitis: real('Condition', 372328, '65363002', 'Otitis media'),
  epilepsy: real('Condition', 380378, '84757009', 'Epilepsy'),
  colitis: real('Condition', 81893, '64766004', 'Ulcerative colitis'),
  albuterol,
  albuterolInhaler: product(1154615, '745679', 'albuterol 0.09 MG/ACTUAT Metered Dose Inhaler', albuterol),
  warfarin,
  warfarinTablet: product(40163554, '855332', 'warfarin sodium 5 MG Oral Tablet', warfarin),
  metformin: real('Drug', 1503297, '6809', 'metformin'),
  lisinopril: real('Drug', 1308216, '29046', 'lisinopril'),
  levothyroxine: real('Drug', 1501700, '10582', 'levothyroxine'),
  simvastatin: real('Drug', 1539403, '36567', 'simvastatin'),
  loratadine: real('Drug', 1107830, '28889', 'loratadine'),
  doxycycline: real('Drug', 1738521, '3640', 'doxycycline'),
  hemoglobinA1c: real('Measurement', 3004410, '4548-4', 'Hemoglobin A1c/Hemoglobin.total in Blood'),
};

/** The parent of the rarest conditions of the tail. It is recorded too. */
export const LARGE_PARENT: DemoConcept = { ...madeUp('Condition', 99), name: 'Synthetic family of conditions' };

const MOST_SUBCLASSES = 1000;
const FIRST_OF_TAIL = 100;
const TAIL_DOMAINS: Domain[] = ['Condition', 'Drug', 'Condition', 'Procedure'];

/** The long tail, commonest first. About one condition in five is a subclass of a commoner one, and one in twenty an old code. */
export function tailConcepts(count: number): DemoConcept[] {
  const tail: DemoConcept[] = [];
  for (let rank = 0; rank < count; rank++) {
    const domain = TAIL_DOMAINS[rank % TAIL_DOMAINS.length];
    // Multiples of four are conditions, so this is one that is about twice as common.
    const parent = rank > 0 && rank % 10 === 0 ? tail[4 * Math.floor(rank / 8)] : undefined;
    tail.push(madeUp(domain, FIRST_OF_TAIL + rank, parent));
  }
  // These ranks are of conditions that have no subclasses.
  for (let rank = 6; rank < count; rank += 40) {
    const replacedBy = tail[2 + 8 * Math.floor(rank / 40)];
    tail[rank] = { ...tail[rank], name: `${replacedBy.name} (old code)`, replacedBy };
  }
  const conditions = tail.filter(({ domain, replacedBy }) => domain === 'Condition' && !replacedBy);
  const subclasses = Math.min(MOST_SUBCLASSES, Math.floor(conditions.length / 2));
  for (const concept of conditions.slice(conditions.length - subclasses)) concept.parent = LARGE_PARENT;
  return tail;
}
