import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { addKey } from '../keys/keys.js';
import { describeWith } from '../support/needs.js';
import { concept } from '../support/null-tables.js';
import { useService, writeDataset } from '../support/service.js';
import { useBrowser } from './browser.js';
import { study } from './study.js';

/** A proxy on loopback that serves `url` under /kp/. */
async function behindPrefix(url) {
  const proxy = createServer((asked, response) => {
    const { method, headers } = asked;
    const relay = (answer) => answer.pipe(response.writeHead(answer.statusCode, answer.headers));
    asked.pipe(
      request(url + asked.url.replace(/^\/kp/, ''), { method, headers }, relay).on('error', () => response.destroy()),
    );
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  onTestFinished(() => proxy.close().closeAllConnections());
  return `http://127.0.0.1:${proxy.address().port}/kp/`;
}

describeWith('chromium', 'the explorer, deployed', () => {
  const open = useBrowser();

  describe('under the public rule', () => {
    const publish = { years: true, cohorts: { women: { Sex: { operator: '=', value: 'Female' } } } };
    const service = useService(() => [study({ disclosure: 'public', adjust_for: ['Sex'], publish })]);
    const options = (reader, name) => reader.control('combobox', name).locator('option').allInnerTexts();

    it('offers only what is published, and all of that is answered', async () => {
      const reader = await open(`${service.url}/`);
      expect(await options(reader, 'Published cohort')).toEqual([
        'Everyone',
        'women',
        'Everyone in 2020',
        'Everyone in 2021',
      ]);
      expect(await options(reader, 'Adjust for')).toEqual(['Sex', 'Nothing']);
      expect(await reader.page.locator('aside input[role=combobox], aside [type=checkbox]').count()).toBe(0);
      await reader.choose('Adjust for', 'Nothing');
      await reader.find('Compare with a feature', 'ozone');
      await reader.choose('Reference level', '≥60 ppb');
      expect((await reader.rows('Odds ratios by level'))[2].at(-1)).toBe('1 (reference)');
      expect((await reader.rows('Year by year')).map(([year]) => year)).toEqual(['2020', '2021']);
      await reader.choose('Published cohort', 'women');
      expect(await reader.size()).toMatch(/^about 1[34]\d patients/);
      expect(await reader.region('Year by year').count()).toBe(0);
      await reader.press('link', 'Table 1');
      await reader.press('button', 'Compare with a second cohort');
      expect(await reader.region('Table 1').locator('thead').innerText()).toMatch(/women.*All patients/s);
    });

    it('takes a named key for any other cohort, and forgets it', async () => {
      const key = await addKey(service.database, 'researcher');
      const reader = await open(`${service.url}/#in.Sex=Male`, { refusals: [403] });
      expect(await reader.text('main .state')).toMatch(/^This needs a key This cohort is not published.* women /);
      await reader.type('textbox', 'API key', `${key.slice(0, -4)}0000`);
      await reader.page.getByText('That key was not accepted.').waitFor();
      await reader.type('textbox', 'API key', key);
      await reader.control('combobox', 'Restrict the cohort by a feature').waitFor();
      await reader.settled();
      expect(await reader.size()).toMatch(/^about 1[34]\d patients/);
      await reader.press('button', 'Forget key');
      expect(await reader.text('main .state h2')).toBe('This needs a key');
    });

    it('ships the licences of what it bundles', async () => {
      const { body } = await service.get('/assets/licenses.txt');
      for (const name of ['@observablehq/plot', 'd3-scale', 'preact', '@fontsource-variable/inter']) {
        expect(body).toMatch(new RegExp(`^${name} \\d\\S+\\n\\n[^]{0,80}Copyright`, 'm'));
      }
    });
  });

  describe('with only its edges published', () => {
    const manifest = { disclosure: 'public', adjust_for: ['Sex'], maximum_p_value: 0.05, publish: { pairs: 'edges' } };
    const service = useService(() => [study(manifest)]);

    it('offers no looser rule, says that another pair is not published, and gives its table to a key', async () => {
      const reader = await open(`${service.url}/`);
      expect(await reader.control('combobox', 'Adjust for').count()).toBe(0);
      expect(await reader.control('combobox', 'Correction').isDisabled()).toBe(true);
      expect(await reader.control('combobox', 'p-value').locator('option').allInnerTexts()).not.toContain('Any');
      await reader.control('link', 'salbutamol').first().waitFor();
      await reader.find('Compare with a feature', 'Eczema');
      expect(await reader.text('main .state h2')).toBe('No published association');
      await reader.type('textbox', 'API key', await addKey(service.database, 'researcher'));
      await reader.region('Statistics').waitFor();
    });
  });

  describe('with a cell hidden', () => {
    const rows = [
      [150, 0, 0],
      [2, 0, 1],
      [60, 1, 0],
      [90, 1, 1],
    ].flatMap(([size, Ill, Drug]) => Array(size).fill({ Ill, Drug }));
    const patient = {
      rows: rows.map((row, PatientId) => ({ PatientId, ...row })),
      features: { Ill: concept(1), Drug: concept(2) },
    };
    const service = useService(() => [writeDataset({ disclosure: 'protected' }, { patient })]);

    it('keeps the association, and says how the cell was filled', async () => {
      const reader = await open(`${service.url}/`);
      await reader.find('Compare with a feature', 'Drug');
      expect(await reader.region('Statistics').innerText()).toContain('filled with its least favourable value');
    });
  });

  describe('with an API key, behind a path prefix', () => {
    const key = 'open-sesame';
    const service = useService(() => [], { API_KEY: key, API_KEY_NAME: 'x-study-key' });

    it('asks for the key, and keeps it out of links and commands', async () => {
      const reader = await open(`${await behindPrefix(service.url)}?x-study-key=${key}`, { refusals: [403, 503] });
      const enter = async (typed, outcome) => {
        await reader.page.getByLabel('API key').fill(typed);
        await reader.page.keyboard.press('Enter');
        await reader.page.getByText(outcome).waitFor();
      };
      await enter('wrong', 'That key was not accepted.');
      await enter(key, 'crosstab load');
      await service.load(study());
      await reader.press('button', 'Try again');
      expect(await reader.text('h1')).toBe('Associations with asthma');
      await reader.page.reload();
      await reader.settled();
      await reader.press('link', 'salbutamol');
      const { command, answer } = await reader.curl({ API_KEY: key });
      expect(answer['return value'].total).toBe(280);
      expect(command).toContain('/kp/patient/cohort/');
      await reader.press('button', 'Share link');
      expect([command, reader.page.url(), await reader.page.content()].join()).not.toContain(key);
    });

    it('opens a link to an older version on that version, and says so', async () => {
      await service.load(study({ name: 'revised' }));
      await service.load(study({ name: 'revised', description: 'The second cut.' }));
      const prepare = (page) => page.setExtraHTTPHeaders({ 'x-study-key': key });
      const reader = await open(`${service.url}/#dataset=revised&version=1`, { prepare });
      expect(await reader.text('.scope')).toContain('revised version 1');
      await reader.press('link', 'Open version 2');
      expect(await reader.text('[aria-label=Dataset]')).toContain('revised version 2 The second cut.');
    });
  });
});
