// What must hold of every view, at every width and in both colour schemes.
import axe from 'axe-core';
import { expect } from 'vitest';
import { HEIGHT } from './browser.js';

const SCREENS = [
  { width: 390, colorScheme: 'dark' },
  { width: 1280, colorScheme: 'light' },
  // Contrast takes most of axe's time, and the colours are those of the screen above.
  { width: 1440, colorScheme: 'light', rules: { 'color-contrast': { enabled: false } } },
];

/** Runs in the page. The text of each cell and plot label that spills out of its box or its card. */
function clippedText() {
  const isInside = (inner, outer) => inner.left >= outer.left - 1 && inner.right <= outer.right + 1;
  const parts = [...document.querySelectorAll('th, td, svg text')].filter((part) => part.checkVisibility());
  const clipped = parts.filter((part) => {
    const isOverfull = part instanceof HTMLElement && part.scrollWidth > part.clientWidth + 1;
    return isOverfull || !isInside(part.getBoundingClientRect(), part.closest('.card').getBoundingClientRect());
  });
  const { scrollWidth, clientWidth } = document.documentElement;
  return [
    ...clipped.map((part) => part.textContent),
    ...(scrollWidth > clientWidth ? ['the page scrolls sideways'] : []),
  ];
}

async function axeFindings(page, rules) {
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  return page.evaluate(
    async (options) => {
      const { violations } = await window.axe.run(options);
      const serious = violations.filter(({ impact }) => impact === 'serious' || impact === 'critical');
      return serious.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
    },
    { rules, resultTypes: ['violations'] },
  );
}

/** No cell is clipped, and axe finds nothing serious. The page is left as wide as it was. */
export async function expectSound({ page, resize }) {
  const before = page.viewportSize().width;
  for (const { width, colorScheme, rules } of SCREENS) {
    await page.emulateMedia({ colorScheme });
    await resize(width);
    // A plot is drawn again in the frame after its width has changed.
    await page.evaluate(() => new Promise(requestAnimationFrame));
    expect(await page.evaluate(clippedText), `clipped at ${width} px`).toEqual([]);
    expect(await axeFindings(page, rules), `axe at ${width} px`).toEqual([]);
  }
  await resize(before);
}

/** Some text lies wholly on the first screen. */
export async function expectOnFirstScreen({ page }, text) {
  const { x, y, width, height } = await page.getByText(text).first().boundingBox();
  expect(y + height + (await page.evaluate(() => scrollY))).toBeLessThan(HEIGHT);
  expect(x + width).toBeLessThanOrEqual(page.viewportSize().width);
}
