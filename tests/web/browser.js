import { exec } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { chromiumPath } from '../support/needs.js';

const tidy = (text) => text.replace(/\s+/g, ' ').trim();

/** What a reader does on the page. Each action returns once the page has stopped loading. */
function readerOf(page) {
  async function settled() {
    // A change of address reaches the page in a later task than the press that made it.
    await page.evaluate(() => new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve))));
    await page.waitForFunction(
      () => document.querySelector('main') && !document.querySelector('.loading, [aria-busy=true]'),
    );
  }
  const then =
    (act) =>
    (...given) =>
      act(...given).then(settled);
  const control = (role, name) => page.getByRole(role, { name, exact: true }).first();
  const region = (name) => page.getByRole('region', { name, exact: true });
  const text = async (selector) => tidy(await page.locator(selector).innerText());
  return {
    page,
    settled,
    control,
    region,
    text,
    press: then((role, name) => control(role, name).click()),
    keys: then(async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    }),
    choose: then((name, label) => control('combobox', name).selectOption({ label })),
    find: then(async (name, typed) => {
      await control('combobox', name).fill(typed);
      await page.getByRole('listbox').getByRole('option').first().click();
    }),
    size: () => text('[aria-label="Cohort size"]'),
    sentence: () => text('.finding p:first-child'),
    /** The text of each cell of a table, less its head. */
    async rows(name) {
      const cells = await region(name)
        .locator('tbody tr, tfoot tr')
        .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
      return cells.map((row) => row.map(tidy));
    },
    async download() {
      const [file] = await Promise.all([page.waitForEvent('download'), control('button', 'Download CSV').click()]);
      return { name: file.suggestedFilename(), text: await readFile(await file.path(), 'utf8') };
    },
    /** Runs the page's curl in a shell. */
    async curl(env = {}) {
      await control('button', 'Show curl').click();
      const command = await page.locator('.copyable pre').textContent();
      const { stdout } = await promisify(exec)(command, { env: { PATH: process.env.PATH, ...env } });
      return { command, answer: JSON.parse(stdout) };
    },
  };
}

/**
 * Gives `open(url)`. After each test, its pages must have logged no error and asked nothing outside the page's own
 * folder. `refusals` are the statuses that a test provokes, which Chromium logs by itself.
 */
export function useBrowser() {
  let browser;
  let [contexts, faults] = [[], []];
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: chromiumPath, args: ['--disable-gpu'] });
  });
  afterEach(async () => {
    await Promise.all(contexts.map((context) => context.close()));
    const found = faults;
    [contexts, faults] = [[], []];
    expect(found).toEqual([]);
  });
  afterAll(() => browser?.close());

  return async function open(url, { refusals = [], width = 1280, prepare } = {}) {
    const context = await browser.newContext({ viewport: { width, height: 900 } });
    contexts.push(context);
    await context.grantPermissions(['clipboard-read', 'clipboard-write']);
    const page = await context.newPage();
    const home = new URL('.', url).href;
    page.on('request', (request) => request.url().startsWith(home) || faults.push(request.url()));
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => {
      const isProvoked = refusals.some((status) => message.text().includes(`status of ${status}`));
      if (['error', 'warning'].includes(message.type()) && !isProvoked) faults.push(message.text());
    });
    await prepare?.(page);
    await page.goto(url);
    const reader = readerOf(page);
    await reader.settled();
    return reader;
  };
}
