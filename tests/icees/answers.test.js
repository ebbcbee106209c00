import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { answerTypes, TYPES_FILE } from '../../scripts/answer-types.js';
import { expectDescribed } from '../support/answers.js';

it('the types of the answers are those of the OpenAPI document', async () => {
  expect(readFileSync(TYPES_FILE, 'utf8')).toBe(await answerTypes());
});

it('an answer with a key missing, mistyped or undescribed fails the check that every test makes', () => {
  const dataset = { name: 'study', version: 1, synthetic: true, disclosure: 'exact' };
  const check = (value) => () =>
    expectDescribed('POST', '/patient/2010/cohort?save=false', {
      'terms and conditions': '',
      dataset,
      'return value': value,
    });
  expect(check({ size: 20 })).not.toThrow();
  for (const value of [{}, { size: '20' }, { size: 20, rows: [] }]) expect(check(value)).toThrow(/not as the document/);
});
