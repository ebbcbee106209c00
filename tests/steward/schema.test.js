import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import Ajv from 'ajv/dist/2020.js';
import { describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { declaredCodebook } from '../../src/steward/schema/codebook.js';
import { toJsonSchema } from '../../src/steward/schema/to-json-schema.js';
import { toMarkdown } from '../../src/steward/schema/to-markdown.js';
import { toTypeScript } from '../../src/steward/schema/to-typescript.js';
import { crosstab } from '../support/cli.js';
import { root } from '../support/needs.js';
import { emptyStore, scratchFolder } from '../support/stores.js';

const FILES = {
  'dataset.yaml': 'name: study\nsynthetic: true\ntables: {patient: {files: [p.csv]}}\nfeatures: features.yaml\n',
  'features.yaml': `patient:
  Asthma: {type: integer, enum: ['1', '0'], id: MONDO:0004979, label: asthma}
  Age: {type: number, unit: years, bins: {edges: [0, 18, .inf], labels: [0-17, 18+]}}
  Visits: {type: integer, minimum: 0, maximum: 2}
  A*02|01: {enum: ['<b>', x], open: true, description: "ends */ a\\ncomment"}
visit:
  Unused: {}
`,
  'p.csv': 'PatientId,Asthma,Age,Visits,A*02|01\n1,0,4,0,x\n2,1,40,2,y\n',
};
const codebook = () => declaredCodebook(scratchFolder(FILES), () => {});

describe('crosstab schema', () => {
  it('writes a JSON Schema that takes a served row and refuses others', () => {
    const isValid = new Ajv({ allowUnionTypes: true }).compile(JSON.parse(toJsonSchema(codebook())));
    expect(isValid({ Asthma: 1, Age: '18+', Visits: null, 'A*02|01': 'other' })).toBe(true);
    expect([{ Asthma: 2 }, { Age: 40 }, { Visits: 3 }, { Visits: 0.5 }].filter((row) => isValid(row))).toEqual([]);
  });

  it('writes TypeScript that the compiler holds rows to', () => {
    const use = `
export const row: Patient = { Asthma: 1, Age: '18+', Visits: null, 'A*02|01': 'other' };
// @ts-expect-error
export const wrong: Patient = { ...row, Age: '19+' };`;
    const cwd = scratchFolder({ 'row.ts': toTypeScript(codebook()) + use });
    const compiler = join(root, 'node_modules/typescript/bin/tsc');
    const run = spawnSync(process.execPath, [compiler, '--noEmit', '--strict', '--lib', 'es5', 'row.ts'], { cwd });
    expect([run.status, String(run.stdout)]).toEqual([0, '']);
  });

  it("writes Markdown in which users' text stays text", () => {
    expect(toMarkdown(codebook())).toBe(String.raw`# study

Synthetic data.

## patient

| Feature | Type | Levels | Ordered | Unit | Concept | Description |
| --- | --- | --- | --- | --- | --- | --- |
| Asthma | integer | 0, 1 | yes |  | asthma, MONDO:0004979 |  |
| Age | number | 0-17, 18+; bins \[a, b) with edges 0, 18, Infinity | yes | years |  |  |
| Visits | integer | from 0 to 2 |  |  |  |  |
| A\*02\|01 |  | \<b\>, x and others | no |  |  | ends \*/ a comment |
`);
  });

  it('describes a stored dataset by the levels that its load found', async () => {
    const options = { cwd: scratchFolder(FILES), env: await emptyStore() };
    expect((await crosstab(['load', '.'], options)).code).toBe(0);
    const { classes, enums } = parse((await crosstab(['schema', '--format', 'linkml'], options)).stdout);
    const { range } = classes.Patient.attributes['A*02|01'];
    expect(Object.keys(enums[range].permissible_values)).toEqual(['<b>', 'x', 'y']);
    const misspelt = await crosstab(['schema', 'studdy'], options);
    expect([misspelt.code, misspelt.stderr]).toEqual([1, expect.stringContaining('did you mean "study"?')]);
  });

  it('describes one table of a feature file with no store, and will not overwrite its source', async () => {
    const cwd = scratchFolder(FILES);
    const { stdout } = await crosstab(['schema', 'features.yaml', '--format', 'typescript', '--table', 'visit'], {
      cwd,
    });
    expect(stdout).toContain('export interface Visit {\n  Unused: string | number | null;\n}');
    expect((await crosstab(['schema', 'features.yaml', '-o', 'features.yaml'], { cwd })).code).toBe(2);
  });
});
