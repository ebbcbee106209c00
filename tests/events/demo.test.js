import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, it } from 'vitest';
import { LARGE_PARENT, tailConcepts } from '../../seeds/omop/concepts.js';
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
import { ANY_EFFECT, drafted } from './support.js';
import { scorerOf } from './truth.js';

const PATIENTS = 20_000;

describe('the synthetic OMOP folder', () => {
  const folder = scratchFolder();
  beforeAll(() => writeOmopDemo(folder, { patients: PATIENTS, concepts: 500 }));
  const service = useService(() => [folder]);
  const edgesOf = async ({ curie }, options, partners = {}) => {
    const edges = boundEdges(await service.query(oneHop(curie, partners, options)));
    return edges.filter(({ subject }) => subject === curie);
  };

  it('is synthetic, with a large family and concepts of known shares, and loses no record', async () => {
    const { profile, sizes, subclasses, records } = await drafted(folder);
    expect(profile.synthetic).toBe(true);
    expect(subclasses.filter((edge) => edge.endsWith(`< ${LARGE_PARENT.curie}`)).length).toBeGreaterThan(100);
    expect(tailConcepts(30_000).filter(({ parent }) => parent === LARGE_PARENT)).toHaveLength(1000);
    for (const [{ curie }, share] of BENCHMARK_CONCEPTS.slice(0, 3)) {
      expect(Math.abs(sizes[curie] - share * PATIENTS)).toBeLessThan(4 * Math.sqrt(share * PATIENTS));
    }
    for (const account of Object.values(records)) expect(Object.keys(account)).toEqual(['counted']);
  });

  it('gives each planted effect to a default query, after its cause', async () => {
    for (const { cause, effect } of [...INDICATIONS, ...SIDE_EFFECTS]) {
      const edge = (await edgesOf(cause)).slice(0, 3).find(({ object }) => object === effect.curie);
      expect(edge?.predicate, `${cause.name} and ${effect.name}`).toBe('biolink:positively_correlated_with');
      // What was there before observation began is recorded in any order.
      const { order, order_after_washout: washed } = leadOf(edge);
      expect(washed.object_first).toBeLessThan(washed.subject_first / 2);
      if (INDICATIONS.some((one) => one.effect === effect))
        expect(order.object_first).toBeGreaterThan(order.subject_first / 3);
    }
    const objects = (await edgesOf(LABORATORY.cause)).map(({ object }) => object);
    expect(objects.slice(0, 3)).toContain(`${LABORATORY.test.curie}_high`);
  });

  it('gives few edges that are only confounding, and most indications, where a plain cut-off would not', async () => {
    const score = scorerOf(folder);
    const every = async (options) => {
      const { body } = await service.post('/query', oneHop({}, {}, { max_results: 100_000, ...options }));
      return score(boundEdges(body));
    };
    const { edges, unlisted, indications } = await every();
    expect([edges > 300, unlisted <= 0.05, indications >= 0.85], `${edges} ${unlisted} ${indications}`).toEqual([
      true,
      true,
      true,
    ]);
    const old = { adjust_for: ['Age', 'Sex', 'CareIntensity'], correction: { method: 'fdr_bh' }, ...ANY_EFFECT };
    const { concepts } = (await service.catalogue.dataset()).table();
    const some = concepts.all.filter((_, at) => at % 40 === 0).map(({ id }) => id);
    expect(score(boundEdges((await service.post('/query', oneHop(some, {}, old))).body)).unlisted).toBeGreaterThan(0.4);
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
          const edges = await edgesOf(
            concept,
            options,
            linked.map(({ curie }) => curie),
          );
          served += edges.filter(({ object }) => linked.some(({ curie }) => curie === object)).length;
        }
        return served / (linked.length * (linked.length - 1));
      };
      expect(await shareServed()).toBeLessThanOrEqual(0.05);
      expect(await shareServed({ adjust_for: [], systematic_error: 0 })).toBe(1);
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
