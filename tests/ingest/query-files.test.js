import { join } from 'node:path';
import iconv from 'iconv-lite';
import { beforeAll, describe, expect, it } from 'vitest';
import { readJsonInput } from '../../src/cli/input.js';
import { openCrosstab } from '../../src/index.js';
import { readYaml } from '../../src/ingest/config/yaml.js';
import { crosstab } from '../support/cli.js';
import { writeDataset } from '../support/service.js';
import { emptyStore, scratchFolder } from '../support/stores.js';
import { ASTHMA, boundEdges, is, leadOf, oneHop, SALBUTAMOL } from '../support/trapi.js';

const QUERY = oneHop(ASTHMA, SALBUTAMOL, { cohort_features: { Town: is('Zürich') } });
const TEXT = JSON.stringify(QUERY, null, 2).replaceAll('\n', '\r\n');
const saved = (content) => join(scratchFolder({ 'query.json': content }), 'query.json');

describe('JSON as people save it', () => {
  let env;
  beforeAll(async () => {
    env = await emptyStore();
    const features = {
      Town: { enum: ['Zürich', 'Bern'] },
      Asthma: { enum: [0, 1], id: ASTHMA, categories: ['biolink:Disease'] },
      Albuterol: { enum: [0, 1], id: SALBUTAMOL, categories: ['biolink:SmallMolecule'] },
    };
    const rows = Array.from({ length: 60 }, (_, at) => ({
      PatientId: at,
      Town: at < 40 ? 'Zürich' : 'Bern',
      Asthma: +(at >= 20),
      Albuterol: +(at >= 25),
    }));
    const store = await openCrosstab({ environment: env });
    await store.load(writeDataset({}, { patient: { features, rows } })).finally(store.close);
  });

  it.each([
    ['utf-8', true],
    ['utf-16le', true],
    ['utf-16be', true],
    ['utf-16le', false],
    ['windows-1252', false],
  ])('is the same in %s, byte-order mark %s', async (encoding, addBOM) => {
    expect(await readJsonInput(saved(iconv.encode(TEXT, encoding, { addBOM })))).toEqual(QUERY);
  });

  it('is answered from a UTF-16 pipe with decomposed accents, and validated with a byte-order mark', async () => {
    const input = iconv.encode(TEXT.normalize('NFD'), 'utf-16le', { addBOM: true });
    const { stdout, stderr } = await crosstab(['query', '-'], { env, input });
    expect(stderr).toBe('');
    expect(leadOf(boundEdges(JSON.parse(stdout))[0]).contingency_table.counts.flat()).toEqual([20, 0, 5, 15]);
    expect((await crosstab(['validate', saved(`\uFEFF${stdout}`)])).code).toBe(0);
  });

  it('is refused, like YAML, for a pasted Markdown fence', async () => {
    await expect(readJsonInput(saved(`\`\`\`json\n${TEXT}\n\`\`\``))).rejects.toThrow('remove the Markdown fence');
    expect(() => readYaml(saved('```yaml\nname: a\n```'))).toThrow(':1: this is a Markdown fence');
  });
});
