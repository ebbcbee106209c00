// A researcher's tasks on each kind of data. Each dataset is worked at one width, and each view is checked at all three.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { describeWith, shared } from '../support/needs.js';
import { useService } from '../support/service.js';
import { useBrowser } from './browser.js';
import { adjustedOddsRatio, crudeOddsRatio, standardizedDifference } from './by-row.js';
import { expectOnFirstScreen, expectSound } from './soundness.js';

const SEARCH = 'Search features and concepts';
const COMPARE = 'Compare with a feature';
const LIST = 'Associations';
const LEVELS = 'Odds ratios by level';

const numbers = (record, columns) => columns.map((column) => Number(record[column]));
/** As a CSV gives it. */
const fourDigits = (value) => Number(value.toPrecision(4));

/** Saves a plot both ways. The SVG must stand by itself, and the PNG must be the same figure at three times its size. */
async function expectFigure(reader, name, words) {
  const { text } = await reader.download(name, 'SVG');
  expect(text).not.toMatch(/var\(|href|url\(|<style|<script|foreignObject/);
  const drawn = await reader.page.evaluate((svg) => {
    const root = new DOMParser().parseFromString(svg, 'image/svg+xml').documentElement;
    const lines = [...root.querySelectorAll('text:not(:has(tspan)), tspan')].map((line) => line.textContent);
    return { size: ['width', 'height'].map((side) => Number(root.getAttribute(side))), words: lines.join(' ') };
  }, text);
  for (const word of words) expect(drawn.words).toContain(word);
  const { bytes } = await reader.download(name, 'PNG');
  expect([bytes.readUInt32BE(16), bytes.readUInt32BE(20)]).toEqual(drawn.size.map((side) => 3 * side));
  // A blank picture of this size compresses to less.
  expect(bytes.length).toBeGreaterThan(drawn.size[1] * 150);
}

/** The tasks that are done alike on any dataset. */
function itServesAResearcher(open, { source, typed, subject, partner, exposure, levels, criterion, level }) {
  it('finds a mistyped name, lists what goes with it, and gives it to take away', async () => {
    const reader = await open();
    const featureLists = [];
    reader.page.on('request', (request) => request.url().includes('/features?') && featureLists.push(request.url()));
    await reader.find(SEARCH, typed);
    expect(await reader.text('h1')).toBe(`Associations with ${subject}`);
    await expectSound(reader);
    await expectFigure(reader, 'Forest plot', [subject, partner, source]);
    const records = await reader.records(LIST);
    expect(Number(records.find(({ name }) => name === partner).exposed_cases)).toBeGreaterThan(10);
    for (const { p, corrected_p = p } of records) expect([p, corrected_p].map(Number)).not.toContain(0);
    expect(await reader.copy('Methods')).toMatch(
      /version 1.* The cohort was all patients.* P-values are two-sided, from/,
    );

    await reader.find(COMPARE, exposure);
    expect(await reader.rows(LEVELS)).toHaveLength(levels);
    await expectSound(reader);
    await expectFigure(reader, 'Dose-response plot', [`Odds of ${subject} by`, source]);
    expect(featureLists.filter((url) => !/limit=|names=/.test(url))).toEqual([]);
  });

  it('describes a cohort beside the rest, saves it, and browses its features', async () => {
    const reader = await open('view=cohort');
    await reader.find('Restrict the cohort by a feature', criterion);
    await reader.press('checkbox', level);
    const size = await reader.size();
    await reader.press('button', 'Save as…');
    await reader.type('textbox', 'Name', 'my cohort/1');
    await reader.press('button', 'Compare with a second cohort');
    await reader.find('Add a feature to the table', partner);
    expect(await reader.text('[aria-label="Table 1"] thead')).toContain('my cohort/1');
    const share = expect.stringMatching(/^[\d,]+ \([\d.]+%\)$/);
    expect(await reader.rows('Table 1')).toContainEqual([
      partner,
      share,
      share,
      expect.stringMatching(/^−?\d\.\d{3}$/),
    ]);
    await expectSound(reader);
    await expectFigure(reader, 'Standardized differences', [partner, source]);

    await reader.press('link', 'Features');
    await reader.press('button', 'Clear');
    await reader.press('button', 'Open…');
    await reader.press('button', `my cohort/1 ${size.split(' ')[0]}`);
    expect(await reader.size()).toBe(size);
    await reader.choose('Category', 'Disease');
    await expectSound(reader);
    await reader.type('searchbox', 'Name', typed);
    expect((await reader.rows('Features'))[0][0]).toContain(subject);
  });
}

describeWith('chromium', 'the explorer on the demo, from a phone', () => {
  const service = useService(() => ['demo']);
  const browse = useBrowser();
  const open = (view = '') => browse(`${service.url}/#${view}`, { width: 390 });

  itServesAResearcher(open, {
    source: 'demo (synthetic) version 1',
    typed: 'athsma',
    subject: 'asthma',
    partner: 'salbutamol',
    exposure: 'AvgDailyPM2.5Exposure_qcut',
    levels: 5,
    criterion: 'SmokingStatus',
    level: 'Current',
  });

  it('opens on a result and no warning, with the dataset’s correction and each patient once', async () => {
    const reader = await open('adjust=Sex');
    const [first] = await reader.rows(LIST);
    await expectOnFirstScreen(reader, first[0]);
    await expectOnFirstScreen(reader, first[4]);
    expect(await reader.page.getByRole('note').count()).toBe(0);
    expect(await reader.methods()).toMatch(/synthetic.* counted once.* Benjamini–Hochberg/);
    expect(Number(first[1].replace(',', ''))).toBeLessThanOrEqual(10_000);

    await reader.press('checkbox', 'Count each patient once');
    expect(await reader.text('[role=note]')).toContain('Pooled years count one patient many times');
    const [[, rows, , , , , p, corrected]] = await reader.rows(LIST);
    expect(Number(rows.replace(',', ''))).toBeGreaterThan(10_000);
    // Far below the least double.
    expect([p, corrected]).toEqual([expect.stringMatching(/^\d\.\d × 10−\d{4}$/), '< 10−300']);
    expect((await reader.records(LIST))[0]).toMatchObject({
      p: '<1e-300',
      source: expect.stringContaining('patients repeat'),
    });
    await reader.press('button', 'Count each patient once');
    await reader.choose('Correction', 'None');
    expect(await reader.page.getByRole('note').count()).toBe(0);
    expect((await reader.records(LIST))[0]).not.toHaveProperty('corrected_p');
    await reader.choose('Table', 'visit');
    expect(await reader.size()).toMatch(/^[\d,]+ visits$/);
  });

  it('says when two cohorts may share patients, and when the cohort leaves the subject one level', async () => {
    const reader = await open('view=cohort&in.AsthmaDx=1&vs.in.AsthmaDx=0');
    expect(await reader.text('[role=note]')).toContain('may share patients');
    await reader.go('view=cohort&in.AsthmaDx=1&year=2016&vs.in.AsthmaDx=0&vs.year=2016');
    expect(await reader.page.getByRole('note').count()).toBe(0);
    await reader.press('link', 'Associations');
    expect(await reader.text('.state')).toContain('This cohort keeps one level of asthma');
  });

  it('splits an outcome of many levels, follows it over the years, and prints results alone', async () => {
    const reader = await open('feature=TotalEDInpatientVisits&with=AvgDailyPM2.5Exposure_qcut');
    await reader.choose('Count as cases', '2 or above');
    const counts = (await reader.rows('Counts'))[0].slice(3, -1).map((cell) => Number.parseInt(cell, 10));
    expect(Number((await reader.records(LEVELS))[0].cases)).toBe(counts.reduce((sum, count) => sum + count));
    expect((await reader.rows('Year by year')).map(([year]) => year).join()).toBe('2010,2011,2012,2013,2014,2015,2016');
    await expectSound(reader);
    await expectFigure(reader, 'Prevalence by year', ['2010', '2016', '“2” or above']);
    await reader.press('link', 'AvgDailyPM2.5Exposure');
    expect(await reader.text('.definitions')).toContain('5 bins of equal width');

    const background = () =>
      reader.page.evaluate(() => getComputedStyle(document.querySelector('.card')).backgroundColor);
    await reader.page.emulateMedia({ colorScheme: 'dark' });
    expect(await background()).not.toBe('rgb(255, 255, 255)');
    await reader.page.emulateMedia({ media: 'print' });
    expect(await background()).toBe('rgb(255, 255, 255)');
    expect(await reader.page.locator(':is(button, input, select):visible').count()).toBe(0);
    expect(await reader.text('main')).toMatch(/demo \(synthetic\) version 1.* Year by year .* Methods/);
  });
});

function nhanesRows() {
  const [head, ...lines] = gunzipSync(readFileSync(shared('data/nhanes/patient.csv.gz')))
    .toString()
    .trim()
    .split(/\r?\n/);
  const columns = ['year', 'Sex', 'Race', 'Age', 'Education', 'AsthmaDx', 'DiabetesDx', 'BMI'];
  const places = columns.map((name) => head.split(',').indexOf(name));
  return lines.map((line) => {
    const cells = line.split(',');
    return Object.fromEntries(columns.map((name, at) => [name, cells[places[at]]]));
  });
}

const binOf = (value, edges) => edges.filter((edge) => Number(value) >= edge).length;

describeWith(['chromium', 'shared'], 'the explorer on NHANES, from a laptop', () => {
  const service = useService(() => [shared('data/nhanes')]);
  const browse = useBrowser();
  const open = (view = 'adjust=Age&adjust=Sex&correction=fdr_bh&p=0.000001') => browse(`${service.url}/#${view}`);

  itServesAResearcher(open, {
    source: 'nhanes version 1',
    typed: 'athsma',
    subject: 'asthma',
    partner: 'salbutamol',
    exposure: 'lead',
    levels: 5,
    criterion: 'sex',
    level: 'Female',
  });

  it('gives each level’s and each year’s odds ratios as the rows do', async () => {
    const reader = await open('feature=DiabetesDx&with=BMI&adjust=Age&adjust=Sex');
    await reader.choose('Reference level', '18.5 to <25 kg/m2');
    const everyone = nhanesRows();
    const against = (bin, rows) =>
      rows
        .filter(({ DiabetesDx, BMI }) => DiabetesDx && BMI && [1, bin].includes(binOf(BMI, [18.5, 25, 30])))
        .map((row) => ({
          exposed: binOf(row.BMI, [18.5, 25, 30]) === bin,
          isCase: row.DiabetesDx === '1',
          stratum: `${row.Sex} ${binOf(row.Age, [3, 18, 35, 51, 70])}`,
        }));
    const expectRatios = (record, rows) => {
      const crude = ['odds_ratio', 'ci_low', 'ci_high'];
      expect(numbers(record, crude)).toEqual(crudeOddsRatio(rows).map(fourDigits));
      expect(
        numbers(
          record,
          crude.map((name) => `adjusted_${name}`),
        ),
      ).toEqual(adjustedOddsRatio(rows).map(fourDigits));
    };
    const levels = await reader.records(LEVELS);
    for (const bin of [0, 2, 3]) expectRatios(levels[bin], against(bin, everyone));

    const years = await reader.records('Year by year');
    expect(years.map(({ year }) => year)).toEqual(['2011', '2013', '2015', '2017']);
    for (const record of years) {
      const rows = everyone.filter(({ year }) => year === record.year);
      expectRatios(record, against(3, rows));
      const share = (name, holds) =>
        rows.filter((row) => row[name] && holds(row[name])).length / rows.filter((row) => row[name]).length;
      expect(numbers(record, ['outcome_prevalence', 'exposure_prevalence'])).toEqual(
        [share('DiabetesDx', (value) => value === '1'), share('BMI', (value) => value >= 30)].map(fourDigits),
      );
    }

    await reader.go('view=cohort&in.AsthmaDx=1&vs.in.AsthmaDx=0');
    const table = await reader.records('Table 1');
    const valuesOf = (name) =>
      ['1', '0'].map((side) => everyone.filter((row) => row.AsthmaDx === side && row[name]).map((row) => row[name]));
    for (const name of ['Sex', 'Race', 'Education', 'DiabetesDx']) {
      const { feature_difference } = table.find(({ feature }) => feature === name);
      expect(Number(feature_difference)).toBe(fourDigits(standardizedDifference(...valuesOf(name))));
    }
    // Fewer of those with asthma are Asian, so that level's difference is negative.
    const isAsian = valuesOf('Race').map((values) => values.map((race) => race === 'Non-Hispanic Asian'));
    const asian = table.find(({ level }) => level === 'Race: Non-Hispanic Asian');
    expect(Number(asian.level_difference)).toBe(-fourDigits(standardizedDifference(...isAsian)));
  });

  it('words a trend only when it is one, and an empty cell as strong', async () => {
    const reader = await open('feature=AsthmaDx&with=Age');
    expect(await reader.sentence()).toContain('varies by Age from 6.9% (0-2) to 18.1% (18-34) with no steady trend');
    await reader.find('Adjust for a feature', 'sex');
    expect(await reader.sentence()).toContain('with no steady trend');
    await reader.go('feature=ArthritisDx&with=BloodLead');
    expect(await reader.sentence()).toContain('tends to be more common at higher levels of lead');
    await reader.go('feature=Sex&with=ProstateCancerDx');
    expect(await reader.sentence()).toMatch(
      /found in 0 of [\d,]+ with Sex “Female” and in 354 of .* a strong association\.$/,
    );
    await reader.go('feature=AsthmaDx&search=age');
    expect((await reader.rows(LIST))[0][0]).toBe('Age 70+ vs 0-2');
  });
});

describeWith(['chromium', 'shared'], 'the explorer on GiBleed, from a desktop', () => {
  const service = useService(() => [shared('data/omop/gibleed')]);
  const browse = useBrowser();
  const open = (view = '') => browse(`${service.url}/#${view}`, { width: 1440 });

  itServesAResearcher(open, {
    source: 'gibleed (synthetic) version 1',
    typed: 'myocardail infarction',
    subject: 'Myocardial infarction',
    partner: 'clopidogrel',
    exposure: 'CareIntensity',
    levels: 5,
    criterion: 'sex',
    level: 'Female',
  });

  it('counts the pairs that are no edges, lists them at a switch, and says so on their pages', async () => {
    const reader = await open('concept=SNOMEDCT:22298006');
    const counts = (await reader.text('.notice:has(input)')).match(/\d+/g).map(Number);
    await reader.page.getByRole('checkbox', { name: 'Show them' }).check();
    await reader.page.getByText('no edge:').first().waitFor();
    await expectSound(reader);
    const marked = (await reader.records(LIST)).filter(({ left_out }) => left_out);
    expect(
      ['weak', 'negative', 'untested'].map((kind) => marked.filter(({ left_out }) => left_out === kind).length),
    ).toEqual(counts);
    const pair = await open(`feature=${marked[0].feature_a}&with=${marked[0].feature_b}`);
    expect(await pair.text('[aria-label=Finding]')).toContain('This pair is not an edge');
  });

  it('says which of two events came first, and pages through the concepts', async () => {
    const { pairs } = JSON.parse(readFileSync(shared('oracle/gibleed.json'))).all_time;
    const { subject, object, order } = pairs.find((pair) => pair.object === 'RXCUI:32968');
    const reader = await open(`concept=${subject}&with=${object}`);
    expect(
      (await reader.records('Order of first records')).map((record) => [record.order, Number(record.patients)]),
    ).toEqual([
      ['Myocardial infarction first', order.subject_first],
      ['On the same day', order.same_day],
      ['clopidogrel first', order.object_first],
    ]);
    await expectSound(reader);
    const washed = (await reader.records('Order of first records')).map(({ after_washout }) => Number(after_washout));
    await expectFigure(reader, 'Which came first', ['clopidogrel first', 'a year into', `${washed[2]} (`]);
    await reader.press('link', 'Features');
    await reader.press('link', 'Next page');
    expect(await reader.text('[aria-label=Features] h2')).toMatch(/^51 to 100 of 2\d\d$/);
  });
});
