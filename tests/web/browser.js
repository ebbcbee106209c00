import { exec } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { chromium } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect } from 'vitest';
import { chromiumPath } from '../support/needs.js';

/** What a phone's browser leaves of its screen. */
export const HEIGHT = 700;

const tidy = (text) => text.replace(/\s+/g, ' ').trim();

function recordsOf(csv) {
  const cellsOf = (line) =>
    [...`${line},`.matchAll(/(?:"((?:[^"]|"")*)"|([^,]*)),/g)].map(
      ([, quoted, bare]) => bare ?? quoted.replaceAll('""', '"'),
    );
  const [head, ...lines] = csv.trim().split('\r\n').map(cellsOf);
  return lines.map((cells) => Object.fromEntries(head.map((column, at) => [column, cells[at]])));
}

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
  const control = (role, name, within = page) => within.getByRole(role, { name, exact: true }).first();
  /** On a phone, a control may first have to be unfolded. */
  async function reach(role, name, within) {
    const found = control(role, name, within);
    if ((await found.count()) > 0) return found;
    const folded = page.locator('.folding > button[aria-expanded=false]:visible');
    while ((await folded.count()) > 0) await folded.first().click();
    return found;
  }
  const region = (name) => page.getByRole('region', { name, exact: true });
  const text = async (selector) => tidy(await page.locator(selector).innerText());
  async function download(name, format) {
    const button = control('button', `Download ${format}`, region(name));
    const [file] = await Promise.all([page.waitForEvent('download'), button.click()]);
    const bytes = await readFile(await file.path());
    return { name: file.suggestedFilename(), bytes, text: bytes.toString() };
  }
  return {
    page,
    settled,
    control,
    region,
    text,
    press: then(async (role, name, within) => (await reach(role, name, within)).click()),
    go: then((hash) =>
      page.evaluate((to) => {
        location.hash = to;
      }, hash),
    ),
    resize: then((width) => page.setViewportSize({ width, height: HEIGHT })),
    type: then(async (role, name, typed) => {
      await (await reach(role, name)).fill(typed);
      await page.keyboard.press('Enter');
    }),
    keys: then(async (...keys) => {
      for (const key of keys) await page.keyboard.press(key);
    }),
    choose: then(async (name, label, within) => (await reach('combobox', name, within)).selectOption({ label })),
    find: then(async (name, typed, within) => {
      await (await reach('combobox', name, within)).fill(typed);
      await page.locator('[role=listbox][aria-busy=false] [role=option]').first().click();
    }),
    size: () => text('[aria-label=Cohort] [aria-label="Cohort size"]'),
    methods: () => text('.prose'),
    sentence: () => text('.finding p:first-child'),
    /** The text of each cell of a table, less its head. */
    async rows(name) {
      const cells = await page
        .locator(`[aria-label="${name}"]`)
        .locator('tbody tr, tfoot tr')
        .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
      return cells.map((row) => row.map(tidy));
    },
    download,
    /** A table's CSV, with an object for each row. */
    records: async (name) => recordsOf((await download(name, 'CSV')).text),
    async copy(name) {
      await control('button', 'Copy', region(name)).click();
      return page.evaluate(() => navigator.clipboard.readText());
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
    const context = await browser.newContext({ viewport: { width, height: HEIGHT } });
    contexts.push(context);
    context.setDefaultTimeout(30_000);
    await context.grantPermissions(['clipboard-read', 'clipboard-write']);
    const page = await context.newPage();
    const home = new URL('.', url).href;
    page.on(
      'request',
      (request) => request.url().startsWith(home) || request.url().startsWith('data:') || faults.push(request.url()),
    );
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
