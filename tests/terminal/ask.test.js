import { beforeAll, expect, it } from 'vitest';
import { INDICATIONS } from '../../seeds/omop/effects.js';
import {
  ASTHMA,
  countRows,
  DRUG,
  eventStudy,
  mantelHaenszel,
  oddsRatio,
  PUBLIC,
  plantedRows,
  plantedStudy,
} from '../export/studies.js';
import { crosstab } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { useService } from '../support/service.js';
import { oneHop } from '../support/trapi.js';

const ODD_LABEL = '=1+1 \u001b[2J\u009b\u202erash';

describeWith(['shared', 'postgres'], 'the terminal', () => {
  const service = useService(() => [plantedStudy({}, ODD_LABEL), plantedStudy(PUBLIC), shared('data/nhanes'), 'demo']);
  beforeAll(async () => service.load(await eventStudy(), 'events'));
  const run = (args, options) => crosstab(args, { env: service.environment, ...options });
  const remote = (args, env) => crosstab(['ask', ...args, '--url', service.url], { env });
  async function answer(...args) {
    const { code, stdout, stderr } = await remote([...args, '--json']);
    expect(code, stderr).toBe(0);
    return JSON.parse(stdout);
  }

  it('says what a slip matched and what else it might mean, and agrees with a count of the rows', async () => {
    const { matched, other_matches, results } = await answer(
      'athsma',
      '--cohort',
      'Sex=Female',
      '--year',
      '2020',
      '--category',
      'drugs',
    );
    expect([matched.id, other_matches.map(({ feature }) => feature)]).toEqual([ASTHMA, ['Cough']]);
    const rows = plantedRows().filter(({ Sex, year }) => Sex === 'Female' && year === 2020);
    const counts = countRows(rows, 'Asthma', 'Drug');
    expect(results).toMatchObject([{ id: DRUG, direction: 'positive', cases: counts[1][1], total: rows.length }]);
    expect(results[0].odds_ratio).toBeCloseTo(oddsRatio(counts), 9);
  });

  it('gives the adjusted odds ratio when it adjusts', async () => {
    const { results, adjusted_for } = await answer(ASTHMA, '--with', 'Rash', '--adjust-for', 'year');
    const strata = [2020, 2021].map((year) =>
      countRows(
        plantedRows().filter((row) => row.year === year),
        'Asthma',
        'Rash',
      ),
    );
    expect([adjusted_for, results.length]).toEqual([['year'], 1]);
    expect(results[0].odds_ratio).toBeCloseTo(mantelHaenszel(strata), 9);
  });

  it.each([
    ['demo', 'asthma', /\(synthetic\).*\n.*[\s\S]*<1e-300/],
    ['nhanes', 'asthma', /chronic obstructive pulmonary disease +\+ +\d\.\d\d \(/],
    ['events', INDICATIONS[0].cause.curie, new RegExp(`ADJUSTED OR.*\\n.*${INDICATIONS[0].effect.curie}`)],
    ['open', 'asthma', /public counts[\s\S]*salbutamol/],
  ])('prints the same of %s from the store as from a server', async (dataset, name, expected) => {
    const stored = await run(['ask', name, '--dataset', dataset]);
    expect(stored.stdout, stored.stderr).toMatch(expected);
    expect(stored.stdout).not.toMatch(/ 0(\.0+)?(e\+0)? +0\.\d{3}|NaN|undefined|null +/);
    expect(await remote([name, '--dataset', dataset])).toEqual(stored);
  });

  it('claims no trend for asthma by age, which rises and then falls', async () => {
    const { results } = await answer('asthma', '--dataset', 'nhanes', '--with', 'Age');
    expect(results.find(({ feature }) => feature === 'Age')).toMatchObject({
      direction: 'mixed',
      comparison: '70+ vs 0-2',
    });
  });

  it("keeps a dataset's text from a terminal and from a spreadsheet", async () => {
    const [text, csv, json] = await Promise.all([[], ['--csv'], ['--json']].map((form) => remote(['asthma', ...form])));
    for (const { stdout } of [text, csv, json]) expect(stdout.replace(/\r?\n/g, '')).not.toMatch(/[\p{Cc}\u202e]/u);
    expect(csv.stdout).toMatch(/^asthma,'=1\+1 .*synthetic/m);
    expect(JSON.parse(json.stdout).results.map(({ name }) => name)).toContain(ODD_LABEL);
  });

  it('answers a published cohort to anyone, and another only to a key', async () => {
    expect((await answer('asthma', '--dataset', 'open', '--cohort', 'women')).about).toContain('Sex = Female');
    const men = ['asthma', '--dataset', 'open', '--cohort', 'sex=male'];
    expect(await remote(men)).toMatchObject({ code: 1, stderr: expect.stringMatching(/not published.*CROSSTAB_KEY/) });
    const key = (await run(['keys', 'add', 'reader'])).stdout.trim();
    expect((await remote(men, { CROSSTAB_KEY: key })).stdout).toMatch(/protected counts[\s\S]*salbutamol/);
  });

  it('finds a cohort by its name, and says so when nothing passes', async () => {
    const found = await answer('asthma', '--dataset', 'demo', '--cohort', 'everyone', '--minimum-support', '99999');
    expect(found).toMatchObject({ results: [], total: 0, about: expect.stringContaining('demo (synthetic)') });
  });

  it.each([
    [['MONDO:000497'], /nothing in .* matches "MONDO:000497"; did you mean asthma/],
    [['asthma', '--category', 'Diseese'], /did you mean "Disease"/],
    [['asthma', '--category', 'gene'], /no feature is a biolink:Gene/],
    [['asthma', '--cohort', 'Sex=Other'], /is not a level of Sex/],
    [['asthma', '--cohort', 'nobody'], /has no cohort "nobody"/],
    [['asthma', '--year', '1999'], /no rows for 1999/],
    [['asthma', '--dataset', 'nhnes'], /did you mean "nhanes"/],
  ])('refuses %j', async (args, reason) => {
    const { code, stdout, stderr } = await remote(args);
    expect([code > 0, stdout, stderr]).toEqual([true, '', expect.stringMatching(reason)]);
  });

  it('lists the strongest of a category on event data, and stores no cohort', async () => {
    const asked = [
      INDICATIONS[0].cause.curie,
      '--dataset',
      'events',
      '--maximum-p-value',
      '1',
      '--cohort',
      'Sex=Female',
    ];
    const all = await answer(...asked, '--all');
    const diseases = all.results.filter(
      ({ categories, left_out }) => categories.includes('biolink:Disease') && !left_out,
    );
    const few = await answer(...asked, '--category', 'disease', '-n', '3');
    expect(diseases.length).toBeGreaterThan(3);
    expect([few.total, few.results[0]]).toEqual([diseases.length, diseases[0]]);
    expect(await service.value('/patient/cohort/dictionary?dataset=events')).toEqual([]);
  });

  it('takes query --dataset over the one in the file, and datasets ls', async () => {
    const input = JSON.stringify(oneHop(ASTHMA, DRUG, { dataset: 'study' }));
    const { stdout } = await run(['query', '-', '--dataset', 'open'], { input });
    expect(JSON.parse(stdout).logs[0].message).toContain('Counted in open');
    expect((await run(['datasets', 'ls'])).stdout).toMatch(/^nhanes +1 +served/m);
  });
});
