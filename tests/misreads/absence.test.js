import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { coverageReport } from '../../src/steward/map/coverage-report.js';
import { drafted, folderWith, quietContext, sssom } from '../events/support.js';
import { describeWith, shared } from '../support/needs.js';
import { scratchFolder } from '../support/stores.js';
import { ASTHMA, SALBUTAMOL } from '../support/trapi.js';
import { csv, repeated, useEdges, useStudy } from './study.js';

const { draft } = useStudy();
const OBO = `[Term]\nid: ${ASTHMA}\nname: asthma\n\n[Term]\nid: ${SALBUTAMOL}\nname: salbutamol\n`;
const mappings = () => [join(scratchFolder({ 'terms.obo': OBO }), 'terms.obo')];
const coverage = async (folder) => (await coverageReport(folder, undefined, quietContext())).join('\n');

/** 120 patients lack asthma, and 30 have each other level. The drug is taken by 20 of the first and most of the rest. */
function rows([absent, ...others]) {
  const asthma = repeated([[absent, 120], ...others.map((level) => [level, 30])]);
  return csv({ asthma, salbutamol: asthma.map((_, row) => String(+(row < 120 ? row < 20 : row % 10 > 0))) });
}

function declared(levels, keys) {
  const features = JSON.stringify({ patient: { asthma: { id: ASTHMA, ...keys }, salbutamol: { id: SALBUTAMOL } } });
  const manifest = { tables: { patient: { files: ['t.csv'] } }, features: 'f.yaml', mappings: mappings() };
  return folderWith(manifest, { 't.csv': rows(levels), 'f.yaml': features });
}

describe('one word for absence among others', () => {
  const edgeOf = useEdges();

  it.each([
    [['No', 'Steady', 'Up', 'Down']],
    [['No', 'Steady']],
    [['None', 'Mild', 'Severe']],
    [['Never', 'Former', 'Current']],
    [['absent', 'Intermittent', 'Chronic']],
    [['Not taken', 'Daily']],
  ])('%j is drafted with a check, has a sign, and is no fact', async (levels) => {
    const study = await draft({ 't.csv': rows(levels) }, { mappings: mappings() });
    expect(study.text).toContain('# Check:');
    expect(await coverage(study.output)).toContain(`conditions: 100% of ${30 * (levels.length - 1)}`);
    expect((await edgeOf(study.output, ASTHMA, SALBUTAMOL)).predicate).toBe('biolink:positively_correlated_with');
  });

  it('keeps its levels while the column has no concept', async () => {
    const study = await draft({ 't.csv': csv({ Cover: repeated({ Never: 20, Medicare: 20, Private: 20 }) }) });
    expect(study.text).toContain('# present: [Medicare, Private]');
    expect((await study.load()).counts('Cover')).toEqual({ Never: 20, Medicare: 20, Private: 20 });
  });

  it('is not taken for absence beside Normal', async () => {
    const study = await draft({ 't.csv': rows(['No', 'Normal', 'Raised']) }, { mappings: mappings() });
    expect(study.features.patient.asthma.present).toBeUndefined();
    expect(study.text).toContain('# present: Raised');
  });

  it.each([
    [['No', 'Steady'], {}, 'present: "Steady"'],
    [['No', 'Up', 'Down'], { ordered: false }, 'present: ["Down", "Up"]'],
    [['None', 'Mild', 'Severe'], { enum: ['Severe', 'Mild', 'None'], ordered: true }, 'present: ["Severe", "Mild"]'],
  ])('%j declared as %j keeps its levels, has no sign, and is told what to say', async (levels, keys, advice) => {
    const folder = declared(levels, keys);
    const { feature, warnings } = await drafted(folder);
    expect([feature.asthma.levels.length, feature.asthma.unsigned]).toEqual([levels.length, true]);
    expect(warnings.join()).toContain(advice);
    expect(await coverage(folder)).toContain(`conditions: 100% of ${30 * (levels.length - 1)}`);
  });

  it('is absent in a union of columns, and the load says so', async () => {
    const features = JSON.stringify({ patient: { asthma: { enum: ['None', 'Mild', 'Severe'], ordered: true } } });
    const manifest = { tables: { patient: { files: ['t.csv'] } }, features: 'f.yaml', mappings: ['m.tsv'] };
    const files = {
      't.csv': rows(['None', 'Mild', 'Severe']),
      'f.yaml': features,
      'm.tsv': sssom(['column:asthma', 'broadMatch', ASTHMA]),
    };
    const { values, warnings } = await drafted(folderWith(manifest, files));
    expect(Object.values(values[ASTHMA]).filter((level) => level === 1)).toHaveLength(60);
    expect(warnings.join()).toContain(`asthma: every level but "None" counts for ${ASTHMA}`);
  });

  it('is warned of where it is declared present', async () => {
    const levels = ['None', 'Mild', 'Severe'];
    const warningsOf = async (keys) => (await drafted(declared(levels, keys))).warnings.join();
    expect(await warningsOf({ enum: levels, ordered: true })).not.toContain('None');
    expect(await warningsOf({ present: 'None' })).toContain('present names "None", a word for absence');
  });
});

describeWith('shared', 'the drugs of a diabetes study', () => {
  it('are 285 facts', async () => {
    const study = await draft([shared('fixtures/events/no-steady/t.csv')], { mappings: [shared('data/mappings')] });
    expect(study.features.patient.metformin.present).toEqual(['Down', 'Steady', 'Up']);
    expect(await coverage(study.output)).toContain('drugs and chemicals: 100% of 285');
  });
});
