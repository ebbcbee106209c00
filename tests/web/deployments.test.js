import { once } from 'node:events';
import { createServer, request } from 'node:http';
import { describe, expect, it, onTestFinished } from 'vitest';
import { describeWith } from '../support/needs.js';
import { useService } from '../support/service.js';
import { useBrowser } from './browser.js';
import { study } from './study.js';

const LIST = 'Table of associations';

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

  describe('on the demo', () => {
    const service = useService(() => ['demo']);

    it('calls it synthetic, follows its correction, and counts each patient once unless asked', async () => {
      const reader = await open(`${service.url}/`);
      expect(await reader.text('[aria-label=Dataset] h2')).toBe('demo version 1 synthetic');
      expect(await reader.page.getByRole('note').count()).toBe(0);
      expect(await reader.control('combobox', 'Correction').inputValue()).toBe('fdr_bh');
      await reader.press('checkbox', 'Count only each patient’s latest row');
      expect(await reader.text('[role=note]')).toContain('Pooled years count one patient many times');
      const [[, rows, , , p]] = await reader.rows(LIST);
      expect(Number(rows.replace(',', ''))).toBeGreaterThan(10_000);
      // Far below the least double.
      expect(p).toMatch(/^\d\.\d × 10−\d{4}$/);
      expect((await reader.download()).text).toMatch(/demo \(synthetic\) version 1.*Pooled years/);
      await reader.press('button', 'Count each patient once');
      expect(await reader.page.getByRole('note').count()).toBe(0);
      expect(Number((await reader.rows(LIST))[0][1].replace(',', ''))).toBeLessThanOrEqual(10_000);
      await reader.choose('Table', 'visit');
      expect(await reader.size()).toMatch(/^[\d,]+ visits$/);
    });

    it('keeps a concept apart from its subclasses, and the features of one concept from each other', async () => {
      const reader = await open(`${service.url}/#concept=MONDO:0005002&year=2012&p=1`);
      const names = (await reader.rows(LIST)).map(([name]) => name);
      expect(new Set(names).size).toBe(names.length);
      expect(names.filter((name) => name.startsWith('particulate matter'))).toEqual([
        expect.stringContaining('strongest of 2 feature pairs'),
      ]);
      await reader.find('Compare with a feature', 'AvgDailyPM2.5Exposure_qcut');
      expect(await reader.text('.definitions')).toContain('5 bins at quantiles');
      await reader.press('link', 'AvgDailyPM2.5Exposure');
      expect(await reader.text('.definitions')).toContain('5 bins of equal width');
      const { return_value: edges } = (await service.get('/bins?year=2012&table=patient&feature=AvgDailyPM2.5Exposure'))
        .body;
      const [, low, high] = /^>(\S+) to (\S+) µg\/m³/.exec((await reader.rows('Counts'))[1][0]);
      expect([+low, +high]).toEqual(edges.slice(1, 3).map((edge) => expect.closeTo(edge, 3)));
    });

    it('fits a phone, with no sideways scroll', async () => {
      const reader = await open(`${service.url}/#adjust=Race&correction=fdr_bh&in.AvgDailyPM2.5Exposure_qcut=5`, {
        width: 320,
      });
      const width = () => reader.page.evaluate(() => document.documentElement.scrollWidth);
      await reader.page.locator('circle').first().waitFor();
      await reader.press('button', 'Show curl');
      for (const box of await reader.page.locator('input[role=combobox]').all()) {
        await box.press('ArrowDown');
        const { x } = await reader.page.getByRole('listbox').boundingBox();
        expect([x >= 0, await width()]).toEqual([true, 320]);
      }
      await reader.find('Search features and concepts', 'AgeStudyStart');
      await reader.find('Compare with a feature', 'TotalEDInpatientVisits');
      expect(await reader.rows('Counts')).toHaveLength(12);
      expect(await width()).toBe(320);
    });

    it('ships the licences of what it bundles', async () => {
      const { body } = await service.get('/assets/licenses.txt');
      for (const name of ['@observablehq/plot', 'd3-scale', 'preact', '@fontsource-variable/inter']) {
        expect(body).toMatch(new RegExp(`^${name} \\d\\S+\\n\\n[^]{0,80}Copyright`, 'm'));
      }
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
      expect(answer.message.results).toHaveLength(1);
      expect(command).toContain('/kp/query');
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
