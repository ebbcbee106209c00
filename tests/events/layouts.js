// One synthetic history, written in the layouts of some public data sets. Only the names of files and columns are theirs.
import { parquetWriteBuffer } from 'hyparquet-writer';
import { randomNumbers } from '../support/service.js';
import { range } from './support.js';

const random = randomNumbers(28);

/** `before` is whether a patient was seen before the change to ICD-10. */
export const PATIENTS = range(1, 240).map((id) => {
  const [hasDiabetes, hasAsthma, fell, wasIntubated] = [0.3, 0.2, 0.15, 0.2].map((share) => random() < share);
  const takesMetformin = random() < (hasDiabetes ? 0.8 : 0.05);
  const age = [25, 40, 55, 70, 92][id % 5];
  return {
    id,
    age,
    isMale: id % 3 === 0,
    before: id % 2 === 0,
    hasDiabetes,
    hasAsthma,
    fell,
    wasIntubated,
    takesMetformin,
  };
});

const cell = (value) => (/[,"]/.test(value ?? '') ? `"${value}"` : (value ?? ''));

/** `rowsOf` gives a patient's rows, by the names of their columns. A false one is no row. */
function csv(header, rowsOf) {
  const names = header.split(' ');
  const rows = PATIENTS.flatMap((patient) => [rowsOf(patient)].flat().filter(Boolean));
  return [names, ...rows.map((row) => names.map((name) => cell(row[name])))]
    .map((cells) => `${cells.join(',')}\n`)
    .join('');
}

const numbered = (stem, count) =>
  range(1, count)
    .map((at) => `${stem}${at}`)
    .join(' ');
const diagnoses = ({ hasDiabetes, hasAsthma, fell }, [diabetes, asthma, fall, usual]) =>
  [usual, hasDiabetes && diabetes, hasAsthma && asthma, fell && fall].filter(Boolean);
const ICD9 = ['25000', '49390', 'E8490', '4019'];
const ICD10 = ['E119', 'J45909', 'W19XXXA', 'I10'];
const sexOf = ({ isMale }) => (isMale ? 'M' : 'F');

export function mimic() {
  const keys = ({ id }) => ({ subject_id: 10_000_000 + id, hadm_id: 20_100_100 + (id % 28) + 1 });
  const time = ({ id }) => `${2110 + (id % 90)}-03-04 10:00:00`;
  const version = ({ before }) => (before ? 9 : 10);
  const drug = (p, name, ndc, code) => {
    return {
      ...keys(p),
      order_provider_id: `P${10 + (p.id % 80)}1AB`,
      starttime: time(p),
      stoptime: time(p),
      drug_type: 'MAIN',
      drug: name,
      formulary_drug_cd: code,
      gsn: '013318',
      ndc,
    };
  };
  return {
    'hosp/patients.csv': csv('subject_id gender anchor_age anchor_year anchor_year_group dod', (p) => {
      return {
        ...keys(p),
        gender: sexOf(p),
        anchor_age: p.age,
        anchor_year: 2110 + (p.id % 90),
        anchor_year_group: '2011 - 2013',
      };
    }),
    'hosp/admissions.csv': csv('subject_id hadm_id admittime admission_type admit_provider_id', (p) => {
      return { ...keys(p), admittime: time(p), admission_type: 'URGENT', admit_provider_id: `P${10 + (p.id % 80)}123` };
    }),
    'hosp/diagnoses_icd.csv': csv('subject_id hadm_id seq_num icd_code icd_version', (p) =>
      diagnoses(p, p.before ? ICD9 : ICD10).map((icd_code, at) => ({
        ...keys(p),
        seq_num: at + 1,
        icd_code,
        icd_version: version(p),
      })),
    ),
    'hosp/procedures_icd.csv': csv('subject_id hadm_id seq_num chartdate icd_code icd_version', (p) => {
      return (
        p.wasIntubated && {
          ...keys(p),
          seq_num: 1,
          chartdate: time(p).slice(0, 10),
          icd_code: p.before ? '9604' : '0BH17EZ',
          icd_version: version(p),
        }
      );
    }),
    'hosp/prescriptions.csv': csv(
      'subject_id hadm_id order_provider_id stoptime starttime drug_type drug formulary_drug_cd gsn ndc',
      (p) => [
        drug(p, 'Bag', 0, 'BAG50'),
        p.takesMetformin && drug(p, 'MetFORMIN (Glucophage)', '00087606005', 'METF500'),
      ],
    ),
    'hosp/emar.csv': csv('subject_id charttime medication event_txt', (p) => ({
      ...keys(p),
      charttime: time(p),
      medication: 'Heparin',
      event_txt: 'Not Given',
    })),
    'hosp/drgcodes.csv': csv('subject_id hadm_id drg_type drg_code description', (p) => ({
      ...keys(p),
      drg_type: 'HCFA',
      drg_code: 250 + (p.id % 4),
      description: 'A group',
    })),
    'hosp/d_icd_diagnoses.csv': 'icd_code,icd_version,long_title\n4019,9,Hypertension\n',
    'LICENSE.txt': 'Synthetic.\n',
  };
}

export function eicu() {
  // A third of the patients stay twice.
  const staysOf = ({ id }) => (id % 3 === 1 ? [141_000 + id, 241_000 + id] : [141_000 + id]);
  const eachStay = (rowsOf) => (p) =>
    staysOf(p).flatMap((stay) => [rowsOf(p)].flat().map((row) => row && { patientunitstayid: stay, ...row }));
  const demographics = (p) => ({
    gender: p.isMale ? 'Male' : 'Female',
    age: p.age > 89 ? '> 89' : p.age,
    uniquepid: `002-${p.id}`,
    patienthealthsystemstayid: p.id,
  });
  return {
    'apachePredVar.csv': csv(
      'apachepredvarid patientunitstayid gender age admitdiagnosis',
      eachStay((p) => p.id < 50 && { gender: 1, age: 60, admitdiagnosis: 'SEPSISPULM' }),
    ),
    'patient.csv': csv(
      'patientunitstayid patienthealthsystemstayid gender age hospitalid uniquepid',
      eachStay(demographics),
    ),
    'diagnosis.csv': csv(
      'diagnosisid patientunitstayid activeupondischarge diagnosisoffset diagnosisstring icd9code diagnosispriority',
      eachStay((p) =>
        [...diagnoses(p, ['250.00, E11.9', '493.90, J45', 'E849.0', '401.9, I10']), ''].map((icd9code) => ({
          diagnosisid: p.id,
          diagnosisoffset: 100 + p.id,
          icd9code,
          diagnosispriority: 'Other',
        })),
      ),
    ),
    'medication.csv': csv(
      'medicationid patientunitstayid drugordercancelled drugname drughiclseqno gtc',
      eachStay((p) => ({
        drugordercancelled: p.takesMetformin ? 'No' : 'Yes',
        drugname: 'METFORMIN 500 MG PO TABS',
        drughiclseqno: 4763,
        gtc: 71,
      })),
    ),
    'allergy.csv': csv(
      'allergyid patientunitstayid drugname allergyname',
      eachStay(() => ({ drugname: 'METFORMIN 500 MG PO TABS', allergyname: 'metformin' })),
    ),
  };
}

export function synpuf() {
  const key = ({ id }) => ({ DESYNPUF_ID: `00${id.toString(16).toUpperCase().padStart(3, '0')}D2EFD8E45D1` });
  const summary = csv(
    'DESYNPUF_ID BENE_BIRTH_DT BENE_DEATH_DT BENE_SEX_IDENT_CD BENE_RACE_CD SP_STATE_CODE BENE_COUNTY_CD SP_DIABETES',
    (p) => {
      return {
        ...key(p),
        BENE_BIRTH_DT: `${2009 - p.age}0101`,
        BENE_SEX_IDENT_CD: p.isMale ? 1 : 2,
        BENE_RACE_CD: 1,
        SP_STATE_CODE: 26,
        BENE_COUNTY_CD: 250 + (p.id % 3) * 100,
        SP_DIABETES: 2,
      };
    },
  );
  const claims = `DESYNPUF_ID CLM_ID CLM_FROM_DT CLM_THRU_DT PRVDR_NUM AT_PHYSN_NPI ADMTNG_ICD9_DGNS_CD CLM_DRG_CD ${numbered('ICD9_DGNS_CD_', 10)} ${numbered('ICD9_PRCDR_CD_', 6)} ${numbered('HCPCS_CD_', 3)}`;
  return {
    'DE1_0_2008_Beneficiary_Summary_File_Sample_1.csv': summary,
    'DE1_0_2009_Beneficiary_Summary_File_Sample_1.csv': summary,
    'DE1_0_2008_to_2010_Inpatient_Claims_Sample_1.csv': csv(claims, (p) => ({
      ...{
        ...key(p),
        CLM_ID: 196_661_176_988_405 + p.id,
        CLM_FROM_DT: 20090312,
        CLM_THRU_DT: 20090313,
        PRVDR_NUM: '2600GD',
      },
      ...{ ADMTNG_ICD9_DGNS_CD: '4019', CLM_DRG_CD: 217 + (p.id % 3), ICD9_PRCDR_CD_1: p.wasIntubated ? '9604' : '' },
      ...Object.fromEntries([...diagnoses(p, ICD9), 'OTHER'].map((code, at) => [`ICD9_DGNS_CD_${at + 1}`, code])),
    })),
    'DE1_0_2008_to_2010_Prescription_Drug_Events_Sample_1.csv': csv(
      'DESYNPUF_ID PDE_ID SRVC_DT PROD_SRVC_ID QTY_DSPNSD_NUM',
      (p) => {
        return (
          p.takesMetformin && {
            ...key(p),
            PDE_ID: 233_664_490_397_622 + p.id,
            SRVC_DT: 20090401,
            PROD_SRVC_ID: '00087606005',
            QTY_DSPNSD_NUM: '30.000',
          }
        );
      },
    ),
  };
}

export function synthea() {
  const uuid = ({ id }) => `1d604da9-9a81-4ba9-80c2-${String(id).padStart(12, '0')}`;
  const row = (p, CODE, more) => ({
    START: '2019-05-01T10:00:00Z',
    DATE: '2019-05-01',
    PATIENT: uuid(p),
    CODE,
    DESCRIPTION: `Name of ${CODE}`,
    ...more,
  });
  return {
    'patients.csv': csv(
      'Id BIRTHDATE DEATHDATE SSN DRIVERS PASSPORT FIRST LAST GENDER BIRTHPLACE COUNTY FIPS ZIP',
      (p) => {
        return {
          Id: uuid(p),
          BIRTHDATE: `${2019 - p.age}-01-01`,
          DRIVERS: `S999${10_000 + p.id}`,
          PASSPORT: `X${80_000_000 + p.id}X`,
          GENDER: sexOf(p),
          FIPS: 25013,
          ZIP: '01013',
        };
      },
    ),
    'conditions.csv': csv('START STOP PATIENT ENCOUNTER SYSTEM CODE DESCRIPTION', (p) =>
      diagnoses(p, ['44054006', '195967001', '217082002', '59621000']).map((code) =>
        row(p, code, { SYSTEM: 'http://snomed.info/sct' }),
      ),
    ),
    'medications.csv': csv(
      'START STOP PATIENT PAYER ENCOUNTER CODE DESCRIPTION REASONCODE REASONDESCRIPTION',
      (p) => p.takesMetformin && row(p, 860975, { REASONCODE: '44054006' }),
    ),
    'procedures.csv': csv(
      'START STOP PATIENT ENCOUNTER CODE DESCRIPTION BASE_COST REASONCODE',
      (p) => p.wasIntubated && row(p, '112798008'),
    ),
    'immunizations.csv': csv('DATE PATIENT ENCOUNTER CODE DESCRIPTION BASE_COST', (p) => row(p, 140)),
    'allergies.csv': csv('START STOP PATIENT ENCOUNTER CODE SYSTEM DESCRIPTION', (p) =>
      row(p, 860975, { SYSTEM: 'RxNorm' }),
    ),
    'encounters.csv': csv('Id START STOP PATIENT ENCOUNTERCLASS CODE DESCRIPTION', (p) => row(p, '185349003')),
    'careplans.csv': csv('Id START STOP PATIENT CODE DESCRIPTION', (p) => row(p, '698360004')),
    'observations.csv': csv('DATE PATIENT CODE DESCRIPTION VALUE UNITS', (p) => row(p, '8302-2', { VALUE: 170 })),
    'claims.csv': csv('Id PATIENTID DIAGNOSIS1 SERVICEDATE', (p) => ({ PATIENTID: uuid(p), DIAGNOSIS1: '162673000' })),
  };
}

export function meds() {
  const rows = PATIENTS.flatMap((p) => {
    const seen = new Date(Date.UTC(2150, 5, 1));
    const codes = [
      ...diagnoses(p, p.before ? ICD9 : ICD10).map((code) => `DIAGNOSIS//ICD//${p.before ? 9 : 10}//${code}`),
      ...[
        'LAB//50912//mg/dL',
        'DRG//HCFA//250//A group',
        `MEDICATION//Metformin//${p.takesMetformin ? 'Administered' : 'Not Given'}`,
      ],
      ...(p.wasIntubated ? ['CPT4/31500'] : []),
    ];
    const born = new Date(Date.UTC(2150 - p.age, 0, 1));
    return [
      [p.id, null, `GENDER//${sexOf(p)}`],
      [p.id, born, 'MEDS_BIRTH'],
      ...codes.map((code) => [p.id, seen, code]),
    ];
  });
  const file = (own) => {
    const columnData = [
      { name: 'subject_id', data: own.map(([id]) => BigInt(id)), type: 'INT64' },
      { name: 'time', data: own.map(([, time]) => time), type: 'TIMESTAMP' },
      { name: 'code', data: own.map(([, , code]) => code), type: 'STRING' },
    ];
    return Buffer.from(parquetWriteBuffer({ columnData }));
  };
  return {
    'data/train/0.parquet': file(rows.filter(([id]) => id <= 200)),
    'data/held_out/0.parquet': file(rows.filter(([id]) => id > 200)),
    'metadata/dataset.json': '{}',
  };
}
