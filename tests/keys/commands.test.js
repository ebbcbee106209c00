// What a steward and a researcher do with a key, on a dataset that the public may ask only about everyone.
import { beforeAll, describe, expect, it } from 'vitest';
import { endTime, startTime } from '../../src/cli/time.js';
import { eventually, startCallback } from '../service/peers.js';
import { crosstab } from '../support/cli.js';
import { describeWith } from '../support/needs.js';
import { useService, writeDataset } from '../support/service.js';
import { ASTHMA, oneHop, SALBUTAMOL } from '../support/trapi.js';
import { addKey, bearer, recordsOf } from './keys.js';

/** 400 synthetic patients, of whom 200 are in ward 0, 3 in ward 1 and the rest in ward 2. */
function writeWards(name) {
  const yesOrNo = (id, category) => ({ type: 'integer', enum: [0, 1], id, categories: [category] });
  const features = {
    Asthma: yesOrNo(ASTHMA, 'biolink:Disease'),
    Salbutamol: yesOrNo(SALBUTAMOL, 'biolink:SmallMolecule'),
    Ward: { type: 'integer', minimum: 0, maximum: 2 },
  };
  const rows = Array.from({ length: 400 }, (_, at) => ({
    PatientId: at + 1,
    Asthma: at % 2,
    Salbutamol: at % 5 === 0 ? 1 - (at % 2) : at % 2,
    Ward: at < 200 ? 0 : at < 203 ? 1 : 2,
  }));
  return writeDataset({ name, synthetic: true, disclosure: 'public' }, { patient: { features, rows } });
}

const ward = (operator, value) => ({ Ward: { operator, value } });
const about = (cohort_features) => ({ ...oneHop(ASTHMA, SALBUTAMOL), query_options: { cohort_features } });

describeWith('postgres', 'a public dataset', () => {
  const service = useService(() => [writeWards('wards'), writeWards('other')], { CALLBACK_ALLOW_HOSTS: '127.0.0.1' });
  const run = (...args) => crosstab(args, { env: service.environment });
  let added;
  let headers;
  beforeAll(async () => {
    added = await run(
      'keys',
      'add',
      'copd-study',
      '--dataset',
      'wards',
      '--expires',
      '2999-06-30',
      '--daily-limit',
      '50',
    );
    headers = bearer(added.stdout.trim());
  });

  it('has its key printed once, and stored only as a hash', async () => {
    expect(added.stdout).toMatch(/^ctk_[0-9a-f]{48}\n$/);
    const listed = await run('keys', 'list');
    expect(listed.stdout).toMatch(/^copd-study +active +wards +\S+ +2999-07-01T00:00:00Z +0 of 50$/m);
    const seen = added.stderr + listed.stdout + JSON.stringify(await service.database('named_key'));
    expect(seen).not.toContain(added.stdout.slice(4, 20));
  });

  it("answers about any cohort to the key's holder, on the key's datasets only", async () => {
    const query = about(ward('<', 1));
    expect((await service.post('/query', query)).status).toBe(403);
    const { body } = await service.post('/query', query, headers);
    expect([body.message.results.length, body.description]).toEqual([1, expect.stringContaining('protected')]);
    expect((await service.post('/query?dataset=other', query, headers)).status).toBe(403);
    expect((await service.post('/query?dataset=other', about({}), headers)).status).toBe(200);
  });

  it('records the cohort of a job, and of a request that is refused as too small', async () => {
    const callback = await startCallback();
    const second = bearer(await addKey(service.database, 'second'));
    await service.post('/asyncquery', { ...about(ward('<=', 1)), callback: callback.url }, second);
    await eventually(() => expect(callback.posts[0].body.message.results).toHaveLength(1));
    await service.post('/patient/cohort', ward('=', 1), second);
    const asked = (await recordsOf(service.database, 'second')).map(({ route, uses }) => [
      route,
      uses.flatMap(({ cohort }) => cohort?.conditions[0].qualifiers ?? []),
    ]);
    expect(asked).toEqual([
      ['POST /asyncquery', [{ operator: '<=', value: 1 }]],
      ['POST /patient/cohort', [{ operator: '=', value: 1 }]],
    ]);
  });

  it('has an audit that lists who asked what, and points out cohorts that differ by a few patients', async () => {
    await service.post('/patient/cohort', { 'Ward\u001b[2J\nforged': { operator: '=', value: 1 } }, headers);
    const { stdout } = await run('audit');
    expect(stdout).toMatch(/^\S+Z +copd-study +POST \/query +wards v1 +patients with Ward < 1$/m);
    expect(stdout).toMatch(/differ by 3 patients:\n.*Ward < 1 \(v1; copd-study\)\n.*Ward <= 1 \(v1; second\)\n/);
    expect(stdout).not.toMatch(/^forged/m);
    expect(stdout).not.toContain('\u001b');

    const one = JSON.parse((await run('audit', '--json', '--key', 'copd-study', '--dataset', 'other')).stdout);
    expect(one.requests.map(({ key, uses }) => [key, uses[0].dataset])).toEqual(Array(2).fill(['copd-study', 'other']));
    expect(one.nearlyEqual).toEqual([]);
    expect((await run('audit', '--since', '2999-01-01')).stdout).toMatch(/^No such request/);
  });

  it('refuses a name that is taken and a dataset that is not there', async () => {
    expect((await run('keys', 'add', 'copd-study')).stderr).toContain('has a key already');
    expect(await run('keys', 'add', 'new', '--dataset', 'wads')).toMatchObject({
      code: 1,
      stdout: '',
      stderr: expect.stringContaining('did you mean "wards"'),
    });
  });

  it('refuses a revoked key at once, and lets its name have another', async () => {
    expect((await run('keys', 'revoke', 'copd-study')).stdout).toBe('Revoked the key of copd-study.\n');
    expect((await service.post('/query', about({}), headers)).status).toBe(403);
    const next = bearer((await run('keys', 'add', 'copd-study')).stdout.trim());
    expect((await service.post('/query', about(ward('<', 1)), next)).status).toBe(200);
  });
});

describe('a time on the command line', () => {
  it('includes the whole of a day, at either end', () => {
    expect(startTime('2027-06-30').toISOString()).toBe('2027-06-30T00:00:00.000Z');
    expect(endTime('2027-06-30').toISOString()).toBe('2027-07-01T00:00:00.000Z');
    expect(endTime('2027-06-30T17:00+02:00').toISOString()).toBe('2027-06-30T15:00:00.000Z');
    expect(Math.round((endTime('90d') - startTime('10d')) / 86_400_000)).toBe(100);
  });

  it.each(['2027-02-31', '2027-13-01', '01/02/2027', '2027-06-30T17:00', '90', 'soon'])('cannot be %s', (text) => {
    expect(() => endTime(text)).toThrow('Give a day');
  });
});
