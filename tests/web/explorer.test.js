import { expect, it } from 'vitest';
import { describeWith } from '../support/needs.js';
import { useService } from '../support/service.js';

import { useBrowser } from './browser.js';
import { FORMULA, MARKUP, QUOTED, study, unmappedStudy } from './study.js';

const SEARCH = 'Search features and concepts';
const RESTRICT = 'Restrict the cohort by a feature';
const LIST = 'Associations';
const LIST_ROUTE = /associations_to_all/;

describeWith('chromium', 'the explorer', () => {
  const sources = [{ name: 'The registry', url: 'https://example.org/registry' }, { name: 'A note' }];
  const service = useService(() => [
    study({ sources }),
    unmappedStudy(),
    study({ name: 'guarded', disclosure: 'protected', adjust_for: ['Sex'] }),
  ]);
  const browse = useBrowser();
  const open = (view = '', options) => browse(`${service.url}/#dataset=study&${view}`, options);
  const names = async (reader) => (await reader.rows(LIST)).map(([name]) => name.split(' ')[0]);

  it('describes the dataset, and answers a first question as a plot and a table', async () => {
    const reader = await open();
    expect(await reader.text('.facts')).toMatch(
      /^Size 280 patients Years 2020, 2021 .* The registry A note Disclosure Exact/,
    );
    expect(await reader.region('Dataset').getByRole('link').allInnerTexts()).toEqual(['The registry']);
    expect(await reader.text('h1')).toBe('Associations with asthma');
    // Chi-square is 280 (100·100 − 40·40)² / 140⁴ = 51.4, and the interval 6.25 exp(±1.96 √0.07).
    expect((await reader.rows(LIST)).slice(0, 4)).toEqual([
      ['Sex Male vs Female', '280', '40 / 140 vs 100 / 140', '0.16 (0.095–0.27)', '0.425', '7.4 × 10−13'],
      ['salbutamol', '280', '100 / 140 vs 40 / 140', '6.25 (3.72–10.5)', '0.425', '7.4 × 10−13'],
      // 70·70 / 35·35, with the interval 4 exp(±1.96 √(6/70)).
      ['ozone ≥60 vs 0 to <40.5 ppb', '280', '70 / 105 vs 35 / 105', '4.00 (2.25–7.10)', '0.276', '8.6 × 10−6'],
      [FORMULA, '280', '70 / 140 vs 70 / 140', '1.00 (0.63–1.60)', '0.000', '1.000'],
    ]);
    expect(await reader.text('.scope')).toBe('study version 1 · all patients · all years');
  });

  it('draws each odds ratio and interval at its place on the axis, level with its name', async () => {
    const reader = await open('adjust=Sex&sort=-or&p=0.05');
    const boxes = (selector) =>
      reader
        .region('Forest plot')
        .locator(selector)
        .evaluateAll((all) => all.map((one) => ({ ...one.getBoundingClientRect().toJSON(), text: one.textContent })));
    const middle = ({ left, right }) => (left + right) / 2;
    const ticks = await boxes('.ticks text');
    const [one, two] = ['1', '2'].map((label) => middle(ticks.find(({ text }) => text === label)));
    const ratioAt = (x) => 2 ** ((x - one) / (two - one));
    const [dots, lines, links] = [await boxes('.estimates > *'), await boxes('.intervals line'), await boxes('svg a')];
    // The crude ratios of salbutamol and ozone, and then the adjusted ones.
    expect(dots.map((dot) => ratioAt(middle(dot)))).toEqual([6.25, 4, 4, 4].map((ratio) => expect.closeTo(ratio, 1)));
    expect([lines[0].left, lines[0].right].map(ratioAt)).toEqual([expect.closeTo(3.72, 1), expect.closeTo(10.5, 0)]);
    const distance = (dot, link) => Math.abs(dot.top + dot.bottom - link.top - link.bottom);
    const nearest = (dot) => links.toSorted((a, b) => distance(dot, a) - distance(dot, b))[0].text;
    expect(dots.map(nearest)).toEqual(['salbutamol', 'ozone', 'salbutamol', 'ozone']);
    await reader.region('Forest plot').getByText('ozone').click();
    await reader.settled();
    expect(await reader.text('h1')).toBe('asthma and ozone');
  });

  it('sorts, filters, corrects and adjusts', async () => {
    const reader = await open();
    await reader.press('button', 'Odds ratio');
    expect(await names(reader)).toEqual(['salbutamol', 'ozone', FORMULA, MARKUP, 'Sex']);
    await reader.press('button', 'Odds ratio');
    expect((await names(reader))[0]).toBe('Sex');
    await reader.choose('p-value', '≤ 0.05');
    await reader.choose('Correction', 'Bonferroni');
    // Five tests were made.
    expect((await reader.rows(LIST)).map((row) => row.at(-1))).toEqual(['3.7 × 10−12', '4.3 × 10−5', '3.7 × 10−12']);
    await reader.find('Adjust for a feature', 'sex');
    await reader.type('searchbox', 'Name', 'albuterol');
    expect((await reader.rows(LIST)).map((row) => row.slice(3, 5))).toEqual([
      ['6.25 (3.72–10.5)', expect.stringMatching(/^4\.00 /)],
    ]);
    expect(await reader.methods()).toMatch(/adjusted for Sex .* Bonferroni .* corrected p-value of 0.05 or less/);
    await reader.choose('Category', 'Disease');
    expect(await reader.text('.state h2')).toBe('Nothing to show');
  });

  it('searches by label, feature name and synonym, and goes back', async () => {
    const reader = await open();
    const finds = { 'pubchem.compound:2083': 'salbutamol', OZO: 'ozone', eczema: FORMULA, sex: 'Sex' };
    for (const [typed, title] of Object.entries(finds)) {
      await reader.find(SEARCH, typed);
      expect(await reader.text('h1')).toBe(`Associations with ${title}`);
    }
    expect(await reader.text('[aria-label="Forest plot"] h2')).toBe('Odds ratios with Sex');
    expect((await reader.rows(LIST))[0][3]).toBe('0.16 (0.095–0.27)');
    await reader.page.goBack();
    await reader.settled();
    expect(await reader.text('h1')).toBe(`Associations with ${FORMULA}`);
    await reader.control('combobox', SEARCH).fill('MONDO:1');
    await reader.settled();
    expect(await reader.text('search .matches')).toBe('Nothing here has that name or CURIE.');
  });

  it('builds a cohort without storing it, and shares the view as a link', async () => {
    const stored = await service.value('/patient/cohort/dictionary?dataset=study');
    const reader = await open();
    await reader.find(RESTRICT, 'sex');
    expect(await reader.size()).toBe('280 patients');
    await reader.press('checkbox', 'Female');
    expect(await reader.size()).toBe('140 patients 50.0% of all');
    await reader.choose('Year', '2021');
    expect(await reader.size()).toBe('105 patients 37.5% of all');
    await reader.press('link', 'salbutamol');
    expect(await service.value('/patient/cohort/dictionary?dataset=study')).toEqual(stored);

    await reader.press('button', 'Share link');
    const link = await reader.copy('Link to this view');
    expect(link).toBe(reader.page.url());
    const other = await browse(link);
    expect(await other.text('.scope')).toBe('study version 1 · patients with Sex: Female in 2021');
    expect((await other.rows('Counts')).map((row) => row.map((cell) => cell.split(' ')[0]))).toEqual([
      ['No', '15', '15', '30'],
      ['Yes', '15', '60', '75'],
      ['Total', '30', '75', '105'],
    ]);
  });

  it('shows a pair with its bin edges, residuals and a sentence', async () => {
    const reader = await open('feature=AsthmaDx&with=Ozone');
    expect(await reader.rows('Counts')).toEqual([
      ['0 to <40.5 ppb bin 1', '70 66.7% expected 52.5 · +2.4', '35 33.3% expected 52.5 · −2.4', '105'],
      ['40.5 to <60 ppb bin 2', '35 50.0% expected 35.0 · 0.0', '35 50.0% expected 35.0 · 0.0', '70'],
      ['≥60 ppb bin 3', '35 33.3% expected 52.5 · −2.4', '70 66.7% expected 52.5 · +2.4', '105'],
      ['Total', '140 50.0%', '140 50.0%', '280'],
    ]);
    const [more, fewer, , even] = await reader.page
      .locator('.contingency tbody td')
      .evaluateAll((cells) => cells.map((cell) => getComputedStyle(cell).backgroundColor));
    expect(new Set([more, fewer, even]).size).toBe(3);
    expect(await reader.sentence()).toBe(
      'In this cohort, asthma tends to be more common at higher levels of ozone, a moderate association by its odds ratios.',
    );
    await reader.find('Compare with a feature', 'sex');
    expect(await reader.sentence()).toBe(
      'In this cohort, the odds of asthma are 0.16 times as high in those with Sex “Male” as in those with “Female” ' +
        '(95% CI 0.095–0.27), a strong inverse association.',
    );
    await reader.find('Compare with a feature', 'eczema');
    expect(await reader.sentence()).toMatch(
      /^In this cohort, there is no clear association between asthma and =1\+1 \(/,
    );
  });

  it('shows names as text, and nothing of a cohort that is too small', async () => {
    const reader = await open();
    await reader.find(SEARCH, '<b>');
    expect(await reader.text('h1')).toBe(`Associations with ${MARKUP}`);
    await reader.find(RESTRICT, '<b>');
    expect(await reader.text('legend')).toBe(MARKUP);
    expect(await reader.page.locator('b, i').count()).toBe(0);
    await reader.press('checkbox', '<i>rare</i>');
    expect(await reader.size()).toBe('Too small to show');
    expect(await reader.text('.state h2')).toBe('Too few patients to show');
    expect(await reader.page.locator('table, svg, b, i').count()).toBe(0);
    expect(await reader.control('button', 'Download CSV').count()).toBe(0);
    await reader.press('button', `Remove ${MARKUP} from the cohort`);
    expect(await reader.size()).toBe('280 patients');
  });

  it('saves and copies a table in which no name is a formula, and a plot in which none is markup', async () => {
    const reader = await open();
    const { name, text } = await reader.download(LIST, 'CSV');
    expect([name, text.slice(0, 10)]).toEqual(['study-asthma-associations.csv', '\uFEFFfeature_a']);
    const records = await reader.records(LIST);
    expect(records.find(({ id }) => id === 'CHEBI:2549')).toMatchObject({
      n: '280',
      exposed_cases: '100',
      reference_cases: '40',
      odds_ratio: '6.25',
      ci_low: '3.721',
      source: 'study version 1 · all patients · all years',
    });
    expect(records.map((record) => record.name)).toContain(`'${FORMULA}`);
    const copied = await reader.copy(LIST);
    expect(copied).toContain('salbutamol\t280\t100 / 140 vs 40 / 140\t6.25 (3.72–10.5)\t0.425\t7.4 × 10⁻¹³\n');
    expect(copied).toContain(`\n'${FORMULA}\t`);
    expect((await reader.download('Forest plot', 'SVG')).text).toContain('&lt;b&gt;x&lt;/b&gt;');
  });

  it('opens a cohort that was saved through the API, and does not move a name that is in use', async () => {
    const { cohort_id } = await service.value('/patient/cohort?dataset=study', {
      Ozone: { operator: '>=', value: 60 },
    });
    await service.value('/patient/name/smoggy?dataset=study', { cohort_id });
    const reader = await open();
    await reader.press('button', 'Save as…');
    await reader.type('textbox', 'Name', 'smoggy');
    expect(await reader.text('.problem')).toBe('A cohort is already saved as “smoggy”; choose another name.');
    await reader.press('button', 'Open…');
    await reader.press('button', 'smoggy 105');
    expect(await reader.text('.scope')).toContain('patients with ozone >= 60');
    await reader.find(RESTRICT, 'sex');
    await reader.press('checkbox', 'Male');
    // Half of the 40 men with asthma, and a quarter of the 100 without.
    expect(await reader.size()).toMatch(/^45 patients/);
  });

  it('gives no standardized difference that would rest on a hidden count', async () => {
    const rows = new URLSearchParams([
      ['row', MARKUP],
      ['row', 'Albuterol'],
    ]);
    const reader = await browse(`${service.url}/#dataset=guarded&view=cohort&in.Sex=Female&vs.in.Sex=Male&${rows}`);
    const [feature, rare, common, albuterol] = await reader.rows('Table 1');
    expect([feature.at(-1), rare]).toEqual(['–', ['<i>rare</i>', 'hidden', 'hidden', '–']]);
    expect(common.join()).not.toContain('%');
    // (100 − 40) / 140 over √(100·40 / 140²) is 0.95 before the noise.
    expect(Number(albuterol.at(-1))).toBeCloseTo(0.95, 0);
  });

  it('gives a curl that a shell runs to the same answer, whatever a level holds', async () => {
    const reader = await open(`feature=AsthmaDx&with=Albuterol&${new URLSearchParams({ [`in.${MARKUP}`]: QUOTED })}`);
    const { answer } = await reader.curl();
    expect(answer.about).toContain(QUOTED);
    expect(answer['return value'].feature_matrix.flat().map(({ frequency }) => frequency)).toEqual([98, 38, 38, 98]);
    expect((await reader.rows('Counts'))[0].slice(1, 3).map(Number.parseFloat)).toEqual([98, 38]);
  });

  it('works where there are no concepts', async () => {
    const reader = await open();
    await reader.choose('Dataset', 'unmapped');
    await reader.find(SEARCH, 'asthma');
    await reader.find('Adjust for a feature', 'sex');
    expect((await reader.rows(LIST)).map((row) => row.slice(0, 5))).toEqual([
      ['Albuterol', '280', '100 / 140 vs 40 / 140', '6.25 (3.72–10.5)', expect.stringMatching(/^4\.00 /)],
    ]);
    await reader.press('link', 'Albuterol');
    expect(await reader.sentence()).toMatch(
      /^In this cohort, after adjusting for Sex, the odds of AsthmaDx are 4\.00 times/,
    );
    expect((await reader.curl()).answer['return value'].mh_odds_ratio).toBeCloseTo(4, 9);
  });

  it('shows a protected cell as hidden, and nothing from which it follows', async () => {
    const reader = await browse(`${service.url}/#dataset=guarded&feature=AsthmaDx&with=${encodeURIComponent(MARKUP)}`);
    expect(await reader.size()).toMatch(/^about 2[78]\d patients$/);
    expect(await reader.control('button', 'Stop adjusting for Sex').count()).toBe(1);
    const shown = expect.stringMatching(/^13\d [\d.]+%$/);
    expect(await reader.rows('Counts')).toEqual([
      ['<i>rare</i>', 'hidden', 'hidden', 'hidden'],
      [QUOTED, shown, shown, expect.stringMatching(/^2[67]\d$/)],
      ['Total', 'hidden', 'hidden', 'hidden'],
    ]);
    expect(await reader.sentence()).toContain('cannot be tested');
    expect((await reader.records('Counts'))[0]).toMatchObject({
      row: `${MARKUP}: <i>rare</i>`,
      count: 'hidden',
      expected: '',
    });
  });

  it('works by keyboard alone', async () => {
    const reader = await open();
    const focused = () =>
      reader.page.evaluate(() => document.activeElement.ariaLabel ?? document.activeElement.textContent);
    const tabTo = async (name) => {
      for (let presses = 0; presses < 40 && (await focused()).trim() !== name; presses++)
        await reader.page.keyboard.press('Tab');
      expect((await focused()).trim()).toBe(name);
    };
    await tabTo(RESTRICT);
    await reader.keys(...'sex', 'Enter');
    await reader.keys('Tab', 'Tab', 'Space');
    expect(await reader.size()).toMatch(/^140 patients/);
    await tabTo('salbutamol');
    await reader.keys('Enter');
    expect(await focused()).toBe('asthma and salbutamol');
    await reader.control('combobox', SEARCH).focus();
    await reader.keys(...'chebi:25');
    await reader.keys('ArrowDown', 'Enter');
    expect(await focused()).toBe('Associations with salbutamol');
  });

  it('says what is wrong with a link, and does not drop the part that is wrong', async () => {
    const reader = await open('concept=MONDO:1');
    const follow = async (hash) => {
      await reader.page.goto(`${service.url}/#${hash}`);
      await reader.settled();
      return reader.text('.state p:first-of-type');
    };
    expect(await reader.text('[role=alert] p:first-of-type')).toContain('has no “MONDO:1”');
    expect(await follow('dataset=study&version=7')).toBe('There is no version 7 of study here; there is version 1.');
    const typo = await open('in.Sex=Mle');
    expect(await typo.text('[role=alert] p:first-of-type')).toContain('"Mle" is not a level of Sex');
    await typo.press('button', 'Remove Sex from the cohort');
    expect(await names(typo)).toHaveLength(5);
  });

  it('shows that it is waiting, lets no late answer replace a newer one, and recovers from a failure', async () => {
    const reader = await open('', { refusals: [502] });
    const held = [];
    await reader.page.route(LIST_ROUTE, (route) => held.push(route), { times: 1 });
    await reader.control('combobox', 'Year').selectOption('2020');
    await expect.poll(() => held.length, { timeout: 30_000 }).toBe(1);
    expect(await reader.text('.loading')).toBe('Counting…');
    expect(await reader.control('button', 'Show curl').isDisabled()).toBe(true);
    await reader.choose('Year', '2021');
    await held[0].continue();
    await reader.settled();
    expect((await reader.rows(LIST))[0][1]).toBe('210');

    await reader.page.route(LIST_ROUTE, (route) => route.fulfill({ status: 502, body: '<h1>Bad gateway</h1>' }), {
      times: 1,
    });
    await reader.choose('Year', '2020');
    expect(await reader.text('[role=alert]')).toContain('status 502');
    await reader.press('button', 'Try again');
    expect((await reader.rows(LIST))[0][1]).toBe('70');
  });
});
