import { expect } from 'vitest';

/** Agreement to a relative tolerance, element by element. Nulls and undefined stand for each other. */
export function expectClose(found, wanted, tolerance = 1e-9, place = 'value') {
  if (Array.isArray(wanted)) {
    expect(found, place).toHaveLength(wanted.length);
    for (const [at, item] of wanted.entries()) expectClose(found[at], item, tolerance, `${place}[${at}]`);
  } else if (typeof wanted !== 'number') {
    expect(found ?? null, place).toEqual(wanted ?? null);
  } else {
    expect(found, place).toBeTypeOf('number');
    // Doubles under 1e-300 have lost digits, and SciPy gives 0 for them.
    const allowed = Math.abs(wanted) * (Math.abs(wanted) < 1e-100 ? 1e-6 : tolerance) + 1e-300;
    expect(Math.abs(found - wanted), `${place}: ${found} against ${wanted}`).toBeLessThanOrEqual(allowed);
  }
}
