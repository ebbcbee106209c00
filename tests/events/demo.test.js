import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { LARGE_PARENT } from '../../seeds/omop/concepts.js';
import {
  AGE_LINKED,
  BENCHMARK_CONCEPTS,
  CARE_LINKED,
  INDICATIONS,
  LABORATORY,
  SIDE_EFFECTS,
} from '../../seeds/omop/effects.js';
import { writeOmopDemo } from '../../seeds/omop/write-omop.js';
import { crosstab } from '../support/cli.js';
import { useService } from '../support/service.js';
import { scratchFolder } from '../support/stores.js';
import { boundEdges, leadOf, oneHop } from '../support/trapi.js';
import { drafted } from './support.js';

const PATIENTS = 12_000;

describe('the synthetic OMOP folder', () => {
  const folder = scratchFolder();
  beforeAll(() => writeOmopDemo(folder, { patients: PATIENTS, concepts: 4200 }));
  const service = useService(() => [folder]);
  const edgesOf = async ({ curie }, options) => {
    const edges = boundEdges(await service.query(oneHop(curie, {}, options)));
    return edges.filter(({ subject }) => subject === curie);
  };

  it('is synthetic, with a large family and concepts of known shares, and loses no record', async () => {
    const { profile, sizes, subclasses, records } = await drafted(folder);
    expect(profile.synthetic).toBe(true);
    expect(subclasses.filter((edge) => edge.endsWith(`< ${LARGE_PARENT.curie}`)).length).toBeGreaterThan(990);
    for (const [{ curie }, share] of BENCHMARK_CONCEPTS.slice(0, 3)) {
      expect(Math.abs(sizes[curie] - share * PATIENTS)).toBeLessThan(4 * Math.sqrt(share * PATIENTS));
    }
    for (const account of Object.values(records)) expect(Object.keys(account)).toEqual(['counted']);
  });

  it('gives each planted effect to a default query, after its cause', async () => {
    for (const { cause, effect } of [...INDICATIONS, ...SIDE_EFFECTS]) {
      const edge = (await edgesOf(cause)).slice(0, 3).find(({ object }) => object === effect.curie);
      expect(edge?.predicate, `${cause.name} and ${effect.name}`).toBe('biolink:positively_correlated_with');
      expect(leadOf(edge).order).toEqual({
        subject_first: leadOf(edge).contingency_table.counts[1][1],
        same_day: 0,
        object_first: 0,
      });
    }
    const objects = (await edgesOf(LABORATORY.cause)).map(({ object }) => object);
    expect(objects.slice(0, 3)).toContain(`${LABORATORY.test.curie}_high`);
  });

  it.each([
    ['age', AGE_LINKED],
    ['care', CARE_LINKED],
  ])(
    'serves at most one in twenty of the pairs linked only by %s, though a crude query serves them all',
    async (_, linked) => {
      const shareServed = async (options) => {
        let served = 0;
        for (const concept of linked) {
          const edges = await edgesOf(concept, options);
          served += edges.filter(({ object }) => linked.some(({ curie }) => curie === object)).length;
        }
        return served / (linked.length * (linked.length - 1));
      };
      expect(await shareServed()).toBeLessThanOrEqual(0.05);
      expect(await shareServed({ adjust_for: [], max_results: 20 })).toBe(1);
    },
  );
});

describe('crosstab demo omop', () => {
  it('writes the same files for the same seed, and overwrites none unasked', async () => {
    const filesIn = (folder) => readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')]);
    const [written, same, other] = [scratchFolder(), scratchFolder(), scratchFolder()];
    const args = ['demo', 'omop', '-o', written, '--patients', '50', '--concepts', '200'];
    expect((await crosstab(args)).stdout).toMatch(/^Wrote 50 synthetic patients and [\d,]+ records/);
    await writeOmopDemo(same, { patients: 50, concepts: 200 });
    await writeOmopDemo(other, { patients: 50, concepts: 200, seed: 2 });
    expect(filesIn(same)).toEqual(filesIn(written));
    expect(filesIn(other)).not.toEqual(filesIn(written));
    expect(await crosstab(args)).toMatchObject({ code: 2, stderr: expect.stringContaining('is not empty') });
  });
});
