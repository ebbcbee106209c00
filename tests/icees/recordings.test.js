import { readdirSync, readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { expectClose } from '../support/close.js';
import { describeWith, shared } from '../support/needs.js';
import { useService } from '../support/service.js';
import { is } from '../support/trapi.js';

/** Every key that ICEES gave has the same value here. We may give more. */
function expectSuperset(found, recorded, place) {
  if (Array.isArray(recorded)) expect(found, place).toHaveLength(recorded.length);
  if (typeof recorded !== 'object' || recorded === null) {
    expect(found, place).toBeDefined();
    return expectClose(found, recorded, place.endsWith('fisher_exact_p') ? 1e-6 : 1e-9, place);
  }
  for (const key of Object.keys(recorded)) expectSuperset(found[key], recorded[key], `${place}.${key}`);
}

const tableOf = (response, name) => response['return value'].find(({ feature_b }) => feature_b.feature_name === name);

/** Where the contract differs on purpose: each checks our value, and then takes the recorded one out. */
const DIFFERENCES = {
  '17-1xn.json'(found, recorded) {
    expect(tableOf(recorded, 'AsthmaDx').fisher_exact_p).toBeNull();
    expect(tableOf(found, 'AsthmaDx').fisher_exact_p).toBe(0);
    delete tableOf(recorded, 'AsthmaDx').fisher_exact_p;
  },
  '18-1xn-bins.json'(found, recorded) {
    const [ours, theirs] = [tableOf(found, 'Age'), tableOf(recorded, 'Age')];
    expect([theirs.rows[0].frequency, theirs.chi_squared_dof, ours.chi_squared_dof]).toEqual([0, 10, 8]);
    // With 8 degrees of freedom the tail is exp(-h) (1 + h + h²/2 + h³/6), for h half the statistic.
    const h = theirs.chi_squared_statistic / 2;
    expectClose(ours.chi_squared_p, Math.exp(-h) * (1 + h + h ** 2 / 2 + h ** 3 / 6));
    delete theirs.chi_squared_dof;
    delete theirs.chi_squared_p;
  },
};

describeWith('shared', 'on NHANES', () => {
  const service = useService(() => [shared('data/nhanes')]);

  it("replays ICEES's 23 recordings in order", async () => {
    const terms = (await service.get('/tos')).body.trimEnd();
    const names = readdirSync(shared('fixtures/icees-recorded')).sort();
    expect(names).toHaveLength(23);
    for (const name of names) {
      const text = readFileSync(shared('fixtures/icees-recorded', name), 'utf8');
      const { request, status, response } = JSON.parse(text.replace('TERMS', terms));
      const found = await service.send(request.method, request.path, request.body ?? undefined, {
        accept: request.accept,
      });
      expect(found.status, name).toBe(status);
      DIFFERENCES[name]?.(found.body, response);
      expectSuperset(found.body, response, name);
    }
  });

  const association = (body, more = '') => service.value(`/patient/cohort/COHORT:1/feature_association${more}`, body);

  it('takes between and in in an association', async () => {
    const sizes = [];
    for (const Age of [
      { operator: 'between', value_a: '0-2', value_b: '3-17' },
      { operator: 'in', values: ['3-17', '0-2'] },
    ]) {
      sizes.push(
        (await association({ feature_a: { Age }, feature_b: { Sex: is('Male') } })).columns.map((one) => one.frequency),
      );
    }
    expect(sizes).toEqual([
      [15331, 39156 - 15331],
      [15331, 39156 - 15331],
    ]);
  });

  it('compares levels by their order, not as text', async () => {
    expect((await service.value('/patient/cohort', { Age: { operator: '<', value: '18-34' } })).size).toBe(15331);
  });

  it('corrects over the whole family, less the feature against itself', async () => {
    const body = { feature: { AsthmaDx: is(1) }, correction: { method: 'bonferroni' } };
    const all = await service.value('/patient/cohort/COHORT:1/associations_to_all_features', body);
    const others = all.filter(({ feature_b }) => feature_b.feature_name !== 'AsthmaDx');
    expect(others).toHaveLength(98);
    for (const table of others) expectClose(table.chi_squared_p_corrected, Math.min(1, 98 * table.chi_squared_p));

    const cut = await service.value('/patient/cohort/COHORT:1/associations_to_all_features', {
      ...body,
      maximum_p_value: 0.01,
    });
    expect(cut).toEqual(all.filter((table) => (table.chi_squared_p_corrected ?? 0) <= 0.01));
    expect(cut.length).toBeLessThan(all.filter((table) => table.chi_squared_p <= 0.01).length);
  });

  it('refuses a cohort that the year makes too small', async () => {
    const { cohort_id, size } = await service.value('/patient/cohort', { AsthmaDx: is(1), Methylphenidate: is(1) });
    expect(size).toBeGreaterThan(10);
    const body = { feature_a: { Sex: is('Male') }, feature_b: { Albuterol: is(1) } };
    const found = await service.value(`/patient/cohort/${cohort_id}/feature_association?year=2017`, body);
    expect(found).toBe('Input features invalid or cohort ≤10 patients. Please try again.');
  });

  it('gives a failure its true status, and no internals', async () => {
    const body = { feature_a: { Astma: is(1) }, feature_b: { Albuterol: is(1) } };
    expect(await service.post('/patient/cohort/COHORT:1/feature_association', body)).toMatchObject({
      status: 422,
      body: { detail: 'unknown feature "Astma" in the patient table; did you mean "AsthmaDx"?' },
    });
  });

  it('gives Fisher a table with a zero cell', async () => {
    const found = await association({ feature_a: { ProstateCancerDx: is(1) }, feature_b: { Sex: is('Female') } });
    expect(found.feature_matrix[0][0].frequency).toBe(0);
    expect(found.fisher_exact_p).toBeLessThan(1e-50);
    expect(found.fisher_exact_p).toBeGreaterThan(0);
    expect(found.log_odds_ratio).toBeNull();
  });

  it('serves the four bins that tied quantiles leave, and says what made them', async () => {
    const { body } = await service.get('/bins?year=2011&table=patient&feature=SerumCotinine');
    expect(body.return_value).toHaveLength(5);
    expect(body.binning).toEqual({
      source: 'computed',
      method: 'qcut',
      closed: 'right',
      labels: [1, 2, 3, 4],
      unit: 'ng/mL',
    });
    expect(Object.keys((await service.get('/bins?feature=BMI')).body.return_value)).toEqual([
      '2011',
      '2013',
      '2015',
      '2017',
    ]);
  });
});
