import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, it, onTestFinished } from 'vitest';
import { validate } from '../../src/trapi/validate/validate.js';
import { crosstab } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { attribute, locations, replaced, soundResponse, VERSIONS } from './responses.js';

const ofCode = (findings, wanted) => findings.filter(({ code }) => code === wanted);

describe('validate', () => {
  it('takes any JSON value, alone or anywhere in a response', () => {
    const damaged = VERSIONS.map((version) => {
      const { response } = soundResponse(version);
      const spot = fc.constantFrom([], ...locations(response));
      return fc.tuple(spot, fc.jsonValue({ maxDepth: 2 })).map(([keys, value]) => replaced(response, keys, value));
    });
    fc.assert(
      fc.property(fc.oneof(fc.jsonValue(), ...damaged), fc.constantFrom(undefined, ...VERSIONS), (value, version) => {
        const before = JSON.stringify(value);
        for (const { path, message } of validate(value, { version })) expect(`${path} ${message}`).toMatch(/^\$.* ./s);
        expect(JSON.stringify(value)).toBe(before);
      }),
      { seed: 5, numRuns: 1000 },
    );
  });

  it.each(['1.4', '1.5', '2.0'])('tells an unlabelled %s response by its shape', (version) => {
    const { response } = soundResponse(version);
    delete response.schema_version;
    expect(validate(response).map(({ message }) => message)).toEqual([expect.stringContaining(`TRAPI ${version}`)]);
  });

  it('refuses a version that it has no rules for', () => {
    expect(() => validate({}, { version: '1.3' })).toThrow('give one of 1.4, 1.5, 1.6, 2.0');
  });

  it('gives each schema error once, at its own place, whatever the alternatives around it', () => {
    const { response, qedge, analysis, nodes, node } = soundResponse('1.6');
    delete qedge.subject;
    analysis.score = 'high';
    nodes['a/~b'] = { ...node, name: 7 };
    expect(ofCode(validate(response), 'schema').map(({ path, message }) => `${path} ${message}`)).toEqual([
      '$.message.query_graph.edges.e0.subject is required (TRAPI 1.6)',
      '$.message.knowledge_graph.nodes["a/~b"].name is 7, but must be string (TRAPI 1.6)',
      '$.message.results[0].analyses[0].score is "high", but must be number (TRAPI 1.6)',
    ]);
  });

  it('refuses a 1.6 query graph with both edges and paths', () => {
    const { response, message } = soundResponse('1.6');
    message.query_graph.paths = { p0: { subject: 'n0', object: 'n1' } };
    expect(ofCode(validate(response), 'schema')).toMatchObject([{ path: '$.message.query_graph' }]);
  });

  it('lists a hundred findings of a code, counts the rest, and still lists other codes', () => {
    const { response, edge, node } = soundResponse('1.5');
    edge.attributes = Array.from({ length: 30_000 }, () => attribute('biolink:p_value', 1, { unit: 'none' }));
    node.categories.push('biolink:Desease');
    const findings = validate(response);
    expect(ofCode(findings, 'schema')).toHaveLength(101);
    expect(ofCode(findings, 'schema').at(-1)).toMatchObject({ level: 'error', message: '29900 more are not listed' });
    expect(ofCode(findings, 'unknown_category')[0].message).toContain('did you mean "biolink:Disease"?');
  });
});

describe('crosstab validate', () => {
  const input = JSON.stringify(soundResponse('1.5').response);

  it('passes a sound response on standard input', async () => {
    expect(await crosstab(['validate', '-'], { input })).toEqual({ code: 0, stdout: 'Valid.\n', stderr: '' });
  });

  it('writes JSON to a file, for the version asked', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'crosstab-validate-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const file = join(folder, 'findings.json');
    const run = await crosstab(['validate', '-', '--trapi-version', '2.0', '--json', '-o', file], { input });
    expect(run).toMatchObject({ code: 1, stdout: '' });
    expect(ofCode(JSON.parse(readFileSync(file, 'utf8')), 'missing_agent_type')).toHaveLength(1);
  });

  it('says where a file stops being JSON', async () => {
    const run = await crosstab(['validate', '-'], { input: '{"message": {},}' });
    expect(run).toMatchObject({ code: 1, stderr: expect.stringContaining('line 1, column 16') });
  });
});

describeWith('shared', "other services' answers", () => {
  it('finds the empty sources in asthma-chemicals.json', async () => {
    const file = shared('fixtures/messages/asthma-chemicals.json');
    const ids = Object.keys(JSON.parse(readFileSync(file, 'utf8')).message.knowledge_graph.edges);
    const { code, stdout } = await crosstab(['validate', file]);
    expect(code).toBe(1);
    expect(stdout).toContain(`error empty_sources $.message.knowledge_graph.edges["${ids[0]}"].sources: `);
    expect(stdout).toContain(`error empty_sources $: ${ids.length - 100} more are not listed`);
  });

  it.each([
    ['fixtures/messages/type2-diabetes.json', undefined],
    ['standards/trapi/1-6_example_response.json', undefined],
    ['standards/trapi/2-0_example_response.json', '2.0'],
  ])('finds no error in %s but its timestamps', (name, version) => {
    const findings = validate(JSON.parse(readFileSync(shared(name), 'utf8')), { version });
    const faulty = findings.filter(({ level }) => level === 'error').map(({ path }) => path.split('.').at(-1));
    expect(faulty.filter((field) => field !== '$')).toEqual(expect.arrayContaining(['timestamp']));
    expect(faulty.filter((field) => field !== '$' && field !== 'timestamp')).toEqual([]);
  });
});
