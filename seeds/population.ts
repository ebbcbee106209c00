import { AT_VISITS, CONDITIONS } from './conditions.js';
import { AGES, RACES, VISIT_TYPES } from './features.js';
import { Random } from './random.js';

export type Row = Record<string, string | number>;

const SEED = 2010;
const PATIENTS = 10_000;
const YEARS = [2010, 2011, 2012, 2013, 2014, 2015, 2016];
const SMOKING = ['Never', 'Former', 'Current'];
const CAUSES = CONDITIONS.map(({ given }) => Object.entries(given));

/** What stays the same for a patient in every year. */
function drawPerson(random: Random, number: number): { row: Row; causes: Record<string, number> } {
  const age = random.pick([0.06, 0.22, 0.2, 0.2, 0.2, 0.12]);
  const female = random.happens(1.1);
  const smoking = age < 2 ? 0 : random.pick([0.6, 0.22, 0.18]);
  const density = random.pick([0.3, 0.4, 0.3]);
  const obese = random.happens(age < 2 ? 0.15 : 0.45);
  const row = {
    PatientId: `P${number}`,
    AgeStudyStart: AGES[age],
    Sex: female ? 'Female' : 'Male',
    Race: RACES[random.pick([0.58, 0.27, 0.05, 0.02, 0.08])],
    Ethnicity: random.happens(0.12) ? 'Hispanic' : 'Not Hispanic',
    ObesityBMI: obese,
    SmokingStatus: age < 2 || random.happens(20) ? SMOKING[smoking] : '',
    EstResidentialDensity: density,
    MajorRoadwayHighwayExposure: random.count(400 / (1 + density)),
  };
  return { row, causes: { age, female, obese, density, smoker: smoking === 2 ? 1 : 0 } };
}

function drawVisits(random: Random, patient: Row, particles: number, visits: Row[]): void {
  const hospital = Number(patient.TotalEDInpatientVisits);
  for (let left = hospital + random.happens(0.25); left > 0; left--) {
    const visit: Row = {
      VisitId: `V${visits.length + 1}`,
      PatientId: patient.PatientId,
      year: patient.year,
      AgeVisit: patient.AgeStudyStart,
      Sex: patient.Sex,
      Race: patient.Race,
      VisitType: VISIT_TYPES[left > hospital ? 0 : 1 + random.happens(0.3)],
      'Avg24hPM2.5Exposure': (11 + 2 * particles + random.bell()).toFixed(2),
    };
    for (const name of AT_VISITS) visit[name] = patient[name] && random.happens(3);
    visits.push(visit);
  }
}

/** The synthetic population. Conditions are drawn afresh each year, so a pair with no common cause is independent. */
export function drawPopulation(): { patient: Row[]; visit: Row[] } {
  const random = new Random(SEED);
  const patient: Row[] = [];
  const visit: Row[] = [];
  for (let number = 1; number <= PATIENTS; number++) {
    const { row: person, causes } = drawPerson(random, number);
    const exposed: number[] = [];
    for (const year of YEARS) {
      const traffic = 0.5 * (causes.density - 1) + 0.6 * random.bell();
      causes.particles = 0.6 * traffic + 0.8 * random.bell();
      causes.ozone = random.bell();
      causes.earlierParticles = exposed[exposed.length - 2] ?? 0;
      exposed.push(causes.particles);
      const row: Row = {
        ...person,
        year,
        'AvgDailyPM2.5Exposure': (11 + 2 * causes.particles).toFixed(2),
        MaxDailyOzoneExposure: random.happens(50) ? (44 + 5 * causes.ozone).toFixed(1) : '',
        AvgDailyCOExposure: Math.round(320 + 60 * traffic + 25 * random.bell()),
        AvgDailyNO2Exposure: (14 + 3 * traffic + 1.5 * random.bell()).toFixed(1),
      };
      CONDITIONS.forEach(({ name, odds }, position) => {
        const raised = CAUSES[position].reduce((product, [cause, ratio]) => product * ratio ** causes[cause], odds);
        row[name] = causes[name] = random.happens(raised);
      });
      const hospital = random.count(0.15 * 3 ** causes.AsthmaDx * 2 ** causes.Prednisone * 1.4 ** causes.particles);
      Object.assign(row, { TotalEDInpatientVisits: hospital, Active_In_Year: hospital > 0 ? 1 : random.happens(4) });
      patient.push(row);
      if (row.Active_In_Year) drawVisits(random, row, causes.particles, visit);
    }
  }
  return { patient, visit };
}
