// Dates in any year, and age by each patient's own dates.
import { describe, expect, it } from 'vitest';
import { segmentsOf } from '../../src/dataset/storage/segments.js';
import { draftDataset } from '../../src/ingest/draft.js';
import { manifestOf } from '../../src/ingest/request.js';
import { randomNumbers } from '../support/service.js';
import { drawHospital } from './hospital-tables.js';
import { csvFiles, observed, omopRows, person } from './omop-tables.js';
import { drafted, folderWith, longDataset, quietContext, range, table } from './support.js';

const omop = (tables, events = {}) => folderWith({ events: { omop: '.', ...events } }, csvFiles(tables));

/** All that a load would store. */
async function stored(folder) {
  const request = { paths: [folder] };
  const { version } = await draftDataset(request, manifestOf(request), quietContext());
  const [{ features, patientIds, lists, codes }] = version.tables;
  const columns = features.flatMap(({ events }, position) => (events ? [] : [[...codes(position)]]));
  return {
    features,
    patientIds,
    columns,
    subclasses: version.subclasses,
    facts: [...segmentsOf(lists, patientIds.length)],
  };
}

describe("shifting each patient's dates by a number of years", () => {
  const shifts = (seed, most) => {
    const random = randomNumbers(seed + 100);
    const years = range(0, 150).map(() => Math.round((2 * random() - 1) * most));
    return (id) => years[id];
  };

  it.each([
    [1, 40],
    [2, 200],
    [3, 1500],
  ])('leaves OMOP the same dataset (seed %i, up to %i years)', async (seed, most) => {
    // A period with no end lasts to the data's last day, and shifted data has none.
    const closed = ({ observation_period: periods, ...tables }) => {
      const hasEnd = ({ observation_period_end_date: end }) => end !== '' && end !== '9999-12-31';
      return omop({ ...tables, observation_period: periods.filter(hasEnd) });
    };
    const plain = await stored(closed(drawHospital(seed)));
    expect(plain.features.map(({ name }) => name)).toEqual(expect.arrayContaining(['Age', 'CareIntensity']));
    expect(plain.facts[0].inWashout.some(Boolean) && plain.facts[0].sameDay.some(Boolean)).toBe(true);
    expect(await stored(closed(drawHospital(seed, shifts(seed, most))))).toEqual(plain);
    const [one, other] = [0, 10].map((more) => stored(omop(drawHospital(seed, shifts(seed + more, most)))));
    expect(await one).toEqual(await other);
  });

  it.each([1, 2])('leaves long tables the same dataset (seed %i)', async (seed) => {
    const asLong = ({ person: people, death, drug_exposure: records }) => {
      const deathOf = (id) => death.find((row) => row.person_id === id)?.death_date;
      const rows = people.map(({ person_id: id, year_of_birth: year }) => {
        return { id, born: `${String(year).padStart(4, '0')}-04-01`, died: deathOf(id) };
      });
      const files = [
        {
          file: 'e.csv',
          patient_id: 'person_id',
          code: 'drug_concept_id',
          system: 'RXCUI',
          date: 'drug_exposure_start_date',
        },
      ];
      const patients = { file: 'p.csv', id: 'id', birth_date: 'born', death_date: 'died' };
      return folderWith({ events: { files, patients } }, { 'e.csv': table(records), 'p.csv': table(rows) });
    };
    const plain = await stored(asLong(drawHospital(seed)));
    expect(plain.features.map(({ name }) => name)).toContain('Age');
    expect(await stored(asLong(drawHospital(seed, shifts(seed, 300))))).toEqual(plain);
  });
});

describe('dates', () => {
  it("keeps the order of one patient's records over centuries, and across the start of 1900", async () => {
    const dates = ['1753-01-01', '1899-12-30', '1899-12-31', '1900-01-01', '2079-06-06', '2079-06-07', '9999-12-31'];
    const entries = dates.map((date, at) => [`A0${dates.length - at}`, range(1, 11), date]);
    const { facts, features } = await stored(longDataset('ICD10CM', entries));
    const names = features.filter(({ events }) => events).map(({ name }) => name);
    expect([...facts[0].lists.subarray(0, 7)].map((list) => names[list])).toEqual(
      entries.map(([code]) => `ICD10CM:${code}`),
    );
    expect(facts[0].sameDay.some(Boolean)).toBe(false);
  });

  it('takes a datetime where the date is empty, or has no column', async () => {
    const tables = omopRows({
      people: range(1, 12).map((id) => person(id, { year_of_birth: '', birth_datetime: '1955-12-31 08:00:00' })),
      records: [
        ['condition', 1, range(1, 11), '', { condition_start_datetime: '2012-03-04T23:59:00' }],
        ['condition', 5, range(1, 11), '2013-01-01', { condition_start_datetime: 'noon' }],
        ['condition', 1, [12], '', { condition_start_datetime: 'noon' }],
      ],
    });
    tables.drug_exposure = range(1, 11).map((id) => ({
      person_id: id,
      drug_concept_id: 11,
      drug_exposure_start_datetime: '2014-05-06 01:00',
    }));
    const { first, values, records, corrections } = await drafted(omop(tables));
    expect([first['SNOMEDCT:100001'][1], first['SNOMEDCT:100005'][1], first['RXCUI:11'][1]]).toEqual([
      '2012-03-04',
      '2013-01-01',
      '2014-05-06',
    ]);
    expect(records.condition_occurrence).toEqual({ counted: 22, 'with no date': 1 });
    expect(values.Age[1]).toBe('65-79');
    expect(corrections).toMatch(/a datetime dates 11 records of condition_occurrence/);
  });

  it("ends age at death, and a period that is open on the data's last day", async () => {
    const ends = ['2020-12-31', '2020-12-31', '2099-12-31', '2040-01-01', '2020-12-31'];
    const tables = omopRows({
      people: range(1, 5).map((id) => person(id, { year_of_birth: 1950 })),
      periods: ends.map((end, at) => observed(at + 1, '1990-01-01', end)),
      records: [['condition', 1, range(1, 5), '1995-06-01']],
    });
    tables.death = [
      { person_id: 1, death_datetime: '2005-01-01 10:00:00' },
      { person_id: 2, death_date: '2031-01-01' },
    ];
    const { values, corrections } = await drafted(omop(tables));
    expect(values.Age).toEqual({ 1: '50-64', 2: '65-79', 3: '35-49', 4: '35-49', 5: '65-79' });
    expect(corrections).toMatch(/Age ends at death, for 1 patient/);
  });

  it('does not take one record in the future for shifted data, nor age people by whether they have a record', async () => {
    const tables = omopRows({
      people: range(1, 100).map((id) => person(id, { year_of_birth: 1955 })),
      periods: range(1, 100).map((id) => observed(id, '2010-01-01', '2099-12-31')),
      records: [
        ['condition', 1, range(1, 50), '2025-06-01'],
        ['condition', 1, [1], '2095-01-01'],
      ],
    });
    tables.death = [{ person_id: 100, death_date: '2012-01-01' }];
    const ages = Object.values((await drafted(omop(tables))).values.Age);
    expect(ages).toEqual(['80+', ...Array(98).fill('65-79'), '50-64']);
  });

  it('does not age to the present a patient whose open period was shifted into the past', async () => {
    const tables = omopRows({
      people: [
        person(1, { year_of_birth: 1995 }),
        person(2, { year_of_birth: 1895 }),
        person(3, { year_of_birth: 1950 }),
      ],
      periods: [observed(1, '2019-01-01', ''), observed(2, '1919-01-01', ''), observed(3, '1950-01-01', '')],
      records: [
        ['condition', 1, [1], '2020-06-01'],
        ['condition', 1, [2], '1920-06-01'],
      ],
    });
    expect((await drafted(omop(tables))).values.Age).toEqual({ 1: '18-34', 2: '18-34', 3: '65-79' });
  });

  it('warns of a default adjustment that cannot be made, unless the manifest has its own', async () => {
    const entries = [['J45', range(1, 11)]];
    expect((await drafted(longDataset('ICD10CM', entries))).warnings.join()).toMatch(
      /has no Age and no Sex, so answers are not adjusted/,
    );
    expect((await drafted(longDataset('ICD10CM', entries, { adjust_for: ['RecordSize'] }))).warnings).toEqual([]);
  });
});
