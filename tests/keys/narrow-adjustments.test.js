// An adjustment can single out a patient as two cohorts can, so the audit must point it out too.
import { beforeAll, expect, it } from 'vitest';
import { joinedDataset } from '../events/support.js';
import { crosstab } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { useService, writeDataset } from '../support/service.js';
import { ASTHMA, is, oneHop, SALBUTAMOL } from '../support/trapi.js';
import { addKey, bearer } from './keys.js';

const ADJUSTERS = ['Smoker', 'Rare', 'Rarer', 'Parent', 'Child', 'Lately'];

/** 400 synthetic patients, each in two years. `Lately` is common in the first year, and one patient's in the second. */
function writeClinic() {
  const yesOrNo = { type: 'integer', enum: [0, 1] };
  const features = {
    Asthma: { ...yesOrNo, id: ASTHMA, categories: ['biolink:Disease'] },
    Salbutamol: { ...yesOrNo, id: SALBUTAMOL, categories: ['biolink:SmallMolecule'] },
    ...Object.fromEntries(ADJUSTERS.map((name) => [name, yesOrNo])),
  };
  const rows = [2020, 2021].flatMap((year) =>
    Array.from({ length: 400 }, (_, at) => ({
      PatientId: at + 1,
      year,
      Asthma: at % 2,
      Salbutamol: at % 5 === 0 ? 1 - (at % 2) : at % 2,
      Smoker: Number(at % 3 === 0),
      Rare: Number(at === 7 || at === 8),
      Rarer: Number(at === 9),
      Parent: Number(at < 62),
      Child: Number(at < 61),
      Lately: Number(year === 2020 ? at % 7 < 3 : at === 11),
    })),
  );
  return writeDataset({ name: 'clinic', synthetic: true, disclosure: 'public' }, { patient: { features, rows } });
}

describeWith('postgres', 'the audit of adjustments', () => {
  const service = useService(() => [writeClinic()], { MAX_STRATA: '16' });
  const audit = async (...args) => (await crosstab(['audit', ...args], { env: service.environment })).stdout;
  const findings = async (key) =>
    JSON.parse(await audit('--json', '--key', key)).narrowAdjustments.map(({ adjustments, differing }) => [
      adjustments.flatMap(({ adjustment }) => adjustment.features),
      differing,
    ]);

  beforeAll(async () => {
    const asks = {
      honest: [['Smoker'], ['Smoker', 'Parent']],
      rare: [['Smoker', 'Rare'], ['Rarer']],
      related: [['Parent'], ['Child']],
      latest: [['Lately']],
      reworded: [['Parent'], ['Child']],
    };
    for (const [name, adjustments] of Object.entries(asks)) {
      const headers = bearer(await addKey(service.database, name));
      for (const [at, adjust_for] of adjustments.entries()) {
        const cohort_features = name === 'reworded' ? { Smoker: [is(0), { operator: '<', value: 1 }][at] } : undefined;
        const query = oneHop(ASTHMA, SALBUTAMOL, { adjust_for, cohort_features, unit: 'patient' });
        expect((await service.post('/query', query, headers)).status).toBe(200);
      }
    }
  });

  it('passes features that divide a cohort into large groups', async () => {
    expect(await findings('honest')).toEqual([]);
  });

  it('finds each feature that only a few patients have, once', async () => {
    expect(await findings('rare')).toEqual([
      [['Rare'], 2],
      [['Rarer'], 1],
    ]);
  });

  it('finds two features that nearly the same patients have', async () => {
    expect(await findings('related')).toEqual([[['Parent', 'Child'], 1]]);
  });

  it('finds them in one cohort that is worded in two ways', async () => {
    expect(await findings('reworded')).toEqual([[['Parent', 'Child'], 1]]);
  });

  it('does not look at an adjustment that was refused for its many strata', async () => {
    const headers = bearer(await addKey(service.database, 'refused'));
    const query = oneHop(ASTHMA, SALBUTAMOL, { adjust_for: ADJUSTERS });
    expect((await service.post('/query', query, headers)).status).toBe(400);
    expect(await findings('refused')).toEqual([]);
  });

  it('looks at the rows that were counted', async () => {
    expect(await findings('latest')).toEqual([[['Lately'], 1]]);
  });

  it('names only the keys that asked for the feature', async () => {
    const text = await audit();
    expect(text).toMatch(/rare +POST \/query +clinic v1 +all patients, adjusted for Smoker, Rare$/m);
    expect(text).toContain('In clinic, this sets 2 patients apart:\n  all patients, adjusted for Rare (v1; rare)\n');
    expect(text).toMatch(/differ by 1 patient:\n.*Parent \(v1; honest, related\)\n.*Child \(v1; related\)\n/);
  });
});

describeWith('postgres', 'the audit of adjustments on events', () => {
  const RARE = 'MONDO:0000777';
  // The rare diagnosis is in the cohort twice, and outside it often enough to be loaded.
  const patients = Array.from({ length: 3000 }, (_, id) => ({
    id,
    Sex: id < 1500 ? 'F' : 'M',
    has: [id % 2 && ASTHMA, id % 4 === 1 && SALBUTAMOL, id > 1497 && id < 1600 && RARE].filter(Boolean),
  }));
  const manifest = { name: 'ward', synthetic: true, disclosure: 'protected' };
  const service = useService(() => [joinedDataset(patients, { Sex: { enum: ['F', 'M'] } }, manifest)]);

  it('finds a diagnosis that is rare in the cohort alone', async () => {
    const headers = bearer(await addKey(service.database, 'asker'));
    for (const Sex of ['F', 'M']) {
      const query_options = { adjust_for: [RARE], cohort_features: { Sex: is(Sex) } };
      const answer = await service.post('/query', { ...oneHop(ASTHMA, SALBUTAMOL), query_options }, headers);
      expect(answer.status).toBe(200);
    }
    const { stdout } = await crosstab(['audit'], { env: service.environment });
    expect(stdout.match(/^In ward, .*\n.*/gm)).toEqual([
      `In ward, this sets 2 patients apart:\n  patients with Sex = F, adjusted for ${RARE} (v1; asker)`,
    ]);
  });
});
