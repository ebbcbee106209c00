import { expect, it } from 'vitest';
import { describeWith } from '../support/needs.js';
import { useService } from '../support/service.js';
import { boundEdges, leadOf } from '../support/trapi.js';
import { useBrowser } from './browser.js';
import { FORMULA, MARKUP, QUOTED, study, unmappedStudy } from './study.js';

const SEARCH = 'Search features and concepts';
const RESTRICT = 'Restrict the cohort by a feature';
const LIST = 'Table of associations';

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
    expect(await reader.rows(LIST)).toEqual([
      ['salbutamol Albuterol', '280', '6.25 (3.72–10.5)', '0.425', '7.4 × 10−13'],
      ['ozone', '280', '2 × 3 table, rising', '0.276', '8.6 × 10−6'],
      [`${FORMULA} Eczema`, '280', '1.00 (0.63–1.60)', '0.000', '1.000'],
    ]);
  });

  it('draws each odds ratio and interval at its place on the axis, level with its name', async () => {
    const reader = await open('adjust=Sex');
    const plot = reader.region('Forest plot');
    await plot.locator('circle').first().waitFor();
    const boxes = (selector) =>
      plot
        .locator(selector)
        .evaluateAll((all) => all.map((one) => ({ ...one.getBoundingClientRect().toJSON(), text: one.textContent })));
    const middle = ({ left, right }) => (left + right) / 2;
    const ticks = await boxes('.upper-axis text');
    const [one, two] = ['1', '2'].map((label) => middle(ticks.find(({ text }) => text === label)));
    const ratioAt = (x) => 2 ** ((x - one) / (two - one));
    const [dots, lines, rows] = [
      await boxes('circle'),
      await boxes('[aria-label=rule]:nth-last-of-type(2) line'),
      await boxes('li'),
    ];
    expect(dots.map((dot) => ratioAt(middle(dot)))).toEqual([6.25, 4, 1, 1].map((ratio) => expect.closeTo(ratio, 1)));
    expect([lines[0].left, lines[0].right].map(ratioAt)).toEqual([expect.closeTo(3.72, 1), expect.closeTo(10.5, 0)]);
    expect(dots.map((dot) => rows.findIndex((row) => row.top < dot.top && dot.bottom < row.bottom))).toEqual([
      0, 0, 1, 1,
    ]);
    expect(rows[0].text).toMatch(/^salbutamol.*6\.25 \(3\.72–10\.5\)4\.00/);
  });

  it('sorts, filters, corrects and adjusts', async () => {
    const reader = await open();
    await reader.press('button', 'Odds ratio (95% CI)');
    expect(await names(reader)).toEqual(['salbutamol', FORMULA, 'ozone']);
    await reader.press('button', 'Odds ratio (95% CI)');
    expect(await names(reader)).toEqual([FORMULA, 'salbutamol', 'ozone']);
    await reader.choose('p-value', '≤ 0.05');
    await reader.choose('Correction', 'Bonferroni');
    expect((await reader.rows(LIST)).map((row) => row.at(-1))).toEqual(['2.2 × 10−12', '2.6 × 10−5']);
    await reader.find('Adjust for a feature', 'sex');
    expect((await reader.rows(LIST))[0].slice(2, 4)).toEqual(['6.25 (3.72–10.5)', expect.stringMatching(/^4\.00 /)]);
    await reader.choose('Category', 'Disease');
    expect(await reader.text('.state')).toBe('No associations to show None passes these filters in this cohort.');
  });

  it('searches by label, feature name and synonym, and goes back', async () => {
    const reader = await open();
    const finds = { 'pubchem.compound:2083': 'salbutamol', OZO: 'ozone', eczema: FORMULA, sex: 'Sex' };
    for (const [typed, title] of Object.entries(finds)) {
      await reader.find(SEARCH, typed);
      expect(await reader.text('h1')).toBe(`Associations with ${title}`);
    }
    expect(await reader.text('[aria-label="Forest plot"] h2')).toBe('Odds ratios for Sex (Male vs Female)');
    expect((await reader.rows(LIST))[0][2]).toBe('0.16 (0.095–0.27)');
    await reader.page.goBack();
    await reader.settled();
    expect(await reader.text('h1')).toBe(`Associations with ${FORMULA}`);
    await reader.control('combobox', SEARCH).fill('MONDO:1');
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
    await reader.press('button', 'Copy');
    const link = await reader.page.evaluate(() => navigator.clipboard.readText());
    expect(link).toBe(reader.page.url());
    const other = await browse(link);
    expect(await other.text('.scope')).toBe('study version 1 · patients with Sex: Female · year 2021');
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
      'In this cohort, asthma tends to be more common at higher levels of ozone, a weak association (score 0.28).',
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
    expect(await reader.control('button', 'Download CSV').isDisabled()).toBe(true);
    await reader.press('button', `Remove ${MARKUP} from the cohort`);
    expect(await reader.size()).toBe('280 patients');
  });

  it('downloads a CSV in which no name is a formula', async () => {
    const { name, text } = await (await open()).download();
    const [head, first, , last] = text.split('\r\n').map((line) => line.split(','));
    expect(name).toBe('study-asthma.csv');
    expect(head[0]).toBe('\uFEFFfeature_a');
    expect(['id', 'n', 'odds_ratio'].map((column) => first[head.indexOf(column)])).toEqual([
      'CHEBI:2549',
      '280',
      '6.25',
    ]);
    expect(last[head.indexOf('name')]).toBe(`'${FORMULA}`);
    expect(text).toContain('"study version 1, all patients, all years"');
  });

  it('gives a curl that a shell runs to the same answer, whatever a level holds', async () => {
    const reader = await open(`feature=AsthmaDx&with=Albuterol&${new URLSearchParams({ [`in.${MARKUP}`]: QUOTED })}`);
    const { answer } = await reader.curl();
    expect(answer.description).toContain(QUOTED);
    expect(boundEdges(answer).map((edge) => leadOf(edge).contingency_table.counts.flat())).toEqual([[98, 38, 38, 98]]);
    expect((await reader.rows('Counts'))[0].slice(1, 3).map(Number.parseFloat)).toEqual([98, 38]);
  });

  it('asks the ICEES routes where there are no concepts', async () => {
    const reader = await open();
    await reader.choose('Dataset', 'unmapped');
    await reader.find(SEARCH, 'asthma');
    await reader.find('Adjust for a feature', 'sex');
    expect((await reader.rows(LIST)).map((row) => row.slice(0, 4))).toEqual([
      ['Albuterol', '280', '6.25 (3.72–10.5)', expect.stringMatching(/^4\.00 /)],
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
    expect((await reader.download()).text).toContain(`${MARKUP} = <i>rare</i>,hidden,,,`);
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
    await reader.keys(...'chebi', 'ArrowDown', 'Enter');
    expect(await focused()).toBe('Associations with ozone');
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
    const typo = await open('in.Sex=Mle', { refusals: [400] });
    expect(await typo.text('[role=alert] p:first-of-type')).toContain('"Mle" is not a level of Sex');
    await typo.press('button', 'Remove Sex from the cohort');
    expect(await names(typo)).toHaveLength(3);
  });

  it('shows that it is waiting, lets no late answer replace a newer one, and recovers from a failure', async () => {
    const reader = await open('', { refusals: [502] });
    const held = [];
    await reader.page.route('**/query', (route) => held.push(route), { times: 1 });
    await reader.control('combobox', 'Year').selectOption('2020');
    await expect.poll(() => held.length, { timeout: 30_000 }).toBe(1);
    expect(await reader.text('.loading')).toBe('Counting…');
    expect(await reader.control('button', 'Download CSV').isDisabled()).toBe(true);
    await reader.choose('Year', '2021');
    await held[0].continue();
    await reader.settled();
    expect((await reader.rows(LIST))[0][1]).toBe('210');

    await reader.page.route('**/query', (route) => route.fulfill({ status: 502, body: '<h1>Bad gateway</h1>' }), {
      times: 1,
    });
    await reader.choose('Year', '2020');
    expect(await reader.text('[role=alert]')).toContain('status 502');
    await reader.press('button', 'Try again');
    expect((await reader.rows(LIST))[0][1]).toBe('70');
  });
});
