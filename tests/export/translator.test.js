import { createHash } from 'node:crypto';
import { appendFileSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, it } from 'vitest';
import { parse } from 'yaml';
import { nodeRecord } from '../../src/export/nodes.js';
import { sssom } from '../events/support.js';
import { crosstab, spawnCrosstab } from '../support/cli.js';
import { describeWith, shared } from '../support/needs.js';
import { useService } from '../support/service.js';
import { scratchFolder } from '../support/stores.js';
import { attributesOf, boundEdges, is, leadOf, oneHop } from '../support/trapi.js';
import { readBiolink } from './biolink.js';
import {
  ASTHMA,
  COUGH,
  countRows,
  DRUG,
  eventStudy,
  oddsRatio,
  PUBLIC,
  plantedRows,
  plantedStudy,
  RASH,
} from './studies.js';

const FILES = ['edges.jsonl', 'metadata.json', 'nodes.jsonl', 'resource-ingest-guide.yaml'];
const edgeOf = ({ edges }, object) => edges.find((edge) => edge.subject === ASTHMA && edge.object === object);
const studiesOf = (edge) => Object.values(edge.has_supporting_studies);
const resultOf = (study) => study.has_study_results[0];
/** A correction that ranks, of plain p-values. */
const RANKED = ['--dataset', 'events', '--systematic-error', '0', '--negative-edges', '--correction', 'fdr_bh'];
const ofSex = (sex) => ['--cohort-features', JSON.stringify({ Sex: is(sex) })];

describeWith(['shared', 'postgres'], 'export translator', () => {
  const service = useService(() => [plantedStudy(), plantedStudy(PUBLIC), shared('data/nhanes')]);
  let biolink;
  beforeAll(async () => {
    biolink = readBiolink();
    await service.load(await eventStudy(), 'events');
  });
  const run = (...args) => crosstab(['export', ...args], { env: service.environment });

  async function exported(form, ...flags) {
    const folder = join(scratchFolder(), 'release');
    const { code, stderr } = await run(form, '-o', folder, ...flags);
    expect(code, stderr).toBe(0);
    const text = (name) => readFileSync(join(folder, name), 'utf8');
    const records = (name) =>
      text(name)
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line));
    return { folder, stderr, text, nodes: records('nodes.jsonl'), edges: records('edges.jsonl') };
  }

  /** Every release that a test makes is held to Biolink, and to its own metadata. */
  async function release(...flags) {
    const graph = await exported('translator', ...flags);
    const { nodes, edges, text, folder } = graph;
    expect(biolink.faults(graph)).toEqual([]);
    expect(readdirSync(folder).sort()).toEqual(FILES);
    expect(new Set(edges.flatMap(({ subject, object }) => [subject, object]))).toEqual(
      new Set(nodes.map(({ id }) => id)),
    );
    expect(new Set(edges.map(({ subject, object }) => [subject, object].sort().join())).size).toBe(edges.length);
    const metadata = JSON.parse(text('metadata.json'));
    expect(metadata.counts).toMatchObject({ nodes: nodes.length, edges: edges.length });
    const sums = metadata.files.map(({ name }) => createHash('sha256').update(text(name)).digest('hex'));
    expect(metadata.files.map(({ sha256 }) => sha256)).toEqual(sums);
    return { ...graph, metadata, guide: parse(text('resource-ingest-guide.yaml')) };
  }

  it('is checked by a test that export kgx fails', async () => {
    const faults = biolink.faults(await exported('kgx', '--correction', 'none', '--minimum-support', '1'));
    expect(faults).toEqual(
      expect.arrayContaining([
        'edge.sources lacks id',
        'edge.has_supporting_studies is no map',
        'edge has total_sample_size, which is no slot of its class',
      ]),
    );
  });

  it('gives a concept of any category a node that fits', () => {
    const nodes = biolink.categories.map((category) =>
      JSON.parse(
        JSON.stringify(nodeRecord({ id: 'X:1', label: 'x', categories: [category], synonyms: [] }, 'infores:x')),
      ),
    );
    expect(biolink.faults({ nodes })).toEqual([]);
  });

  it.each(['nhanes', 'events'])("has the figures of TRAPI's edges on %s", async (dataset) => {
    const { edges } = await release('--dataset', dataset);
    const [{ subject }] = edges;
    const served = boundEdges(await service.query(oneHop(subject, {}, { dataset })));
    for (const edge of edges.filter((one) => one.subject === subject)) {
      const trapi = served.find((one) => one.subject === subject && one.object === edge.object);
      const { predicate } = trapi;
      const figures = { predicate, p_value: attributesOf(trapi).p_value, has_confidence_score: leadOf(trapi).score };
      expect(edge).toMatchObject(figures);
      expect(resultOf(studiesOf(edge)[0]).chi_squared_p).toBe(
        leadOf(trapi)[dataset === 'events' ? 'cmh_p' : 'chi_squared_p'],
      );
    }
  });

  it("gives a node one class, and counts a laboratory result's made-up id until a mapping gives it a real one", async () => {
    const folder = await eventStudy();
    const mappings = sssom(
      ['RXCUI:435', 'exactMatch', 'CHEBI:2549'],
      ['LOINC:4548-4_high', 'exactMatch', 'HP:0040217'],
    );
    writeFileSync(join(folder, 'ids.sssom.tsv'), mappings);
    appendFileSync(join(folder, 'dataset.yaml'), 'mappings: [ids.sssom.tsv]\n');
    await service.load(folder, 'mapped');
    const [before, after] = [await release('--dataset', 'events'), await release('--dataset', 'mapped')];
    const madeUp = ({ nodes }) => nodes.filter(({ id }) => /_(high|low)$/.test(id)).map(({ id }) => id);
    expect([madeUp(before), madeUp(after)]).toEqual([['LOINC:4548-4_high'], []]);
    const counts = ({ folder: written }) => JSON.parse(readFileSync(join(written, 'metadata.json'), 'utf8')).counts;
    expect([before, after].map((one) => counts(one).nodes_with_made_up_id)).toEqual([1, 0]);
    const unlisted = before.nodes.filter(({ id }) => /^Synthetic:|_high$/.test(id)).length;
    expect(counts(before).nodes_with_unlisted_prefix).toBeGreaterThanOrEqual(unlisted);
    const classOf = (id) => after.nodes.find((node) => node.id === id).category;
    expect([classOf('CHEBI:2549'), classOf('HP:0040217')]).toEqual([
      ['biolink:SmallMolecule'],
      ['biolink:PhenotypicFeature'],
    ]);
  });

  it('corrects among all pairs, so that chance edges are not most of a release', async () => {
    const { edges, folder } = await release(...RANKED);
    const { concepts } = (await service.catalogue.dataset('events')).table();
    const pairs = (concepts.all.length * (concepts.all.length - 1)) / 2;
    const sorted = edges.toSorted((a, b) => a.p_value - b.p_value);
    for (const [at, { adjusted_p_value }] of sorted.entries()) {
      const byRank = sorted.slice(at).map(({ p_value }, later) => (p_value * pairs) / (at + later + 1));
      expect(adjusted_p_value).toBeCloseTo(Math.min(...byRank), 12);
      expect(adjusted_p_value).toBeLessThanOrEqual(0.05);
    }
    expect(edges.length).toBeLessThan((await exported('kgx', ...RANKED)).edges.length);
    expect(readdirSync(folder).sort()).toEqual(FILES.toSorted());
  });

  it('passes over no concept that has a pair which passes among all pairs', async () => {
    const { edges } = await exported('translator', ...RANKED);
    const uncorrected = ['--correction', 'none', '--maximum-p-value', '0.001'];
    const all = (await exported('translator', ...RANKED, ...uncorrected)).edges;
    const { concepts } = (await service.catalogue.dataset('events')).table();
    const pairs = (concepts.all.length * (concepts.all.length - 1)) / 2;
    const sorted = all.toSorted((a, b) => a.p_value - b.p_value);
    const passing = sorted.slice(
      0,
      sorted.findLastIndex(({ p_value }, at) => p_value <= (0.05 * (at + 1)) / pairs) + 1,
    );
    const ends = (some) => some.map(({ subject, object }) => `${subject} ${object}`).sort();
    expect(ends(edges)).toEqual(ends(passing));
    expect([passing.length > 5, all.length > passing.length + 10]).toEqual([true, true]);
  });

  it.each(['translator', 'kgx'])('gives the same %s on one thread as on several', async (form) => {
    const women = { Sex: { operator: '=', value: 'Female' } };
    const { cohort_id } = await service.value('/patient/cohort?dataset=events', women);
    const edgesOn = async (MAX_REQUEST_THREADS) => {
      const folder = join(scratchFolder(), 'release');
      const args = ['export', form, '-o', folder, '--dataset', 'events', '--cohort-id', cohort_id];
      const { code, stderr } = await crosstab(args, { env: { ...service.environment, MAX_REQUEST_THREADS } });
      expect(code, stderr).toBe(0);
      return readFileSync(join(folder, 'edges.jsonl'), 'utf8');
    };
    const alone = await edgesOn('1');
    expect([await edgesOn('3'), alone]).toEqual([alone, expect.stringContaining('Sex = Female')]);
  });

  it('passes over no pair of events that TRAPI serves, in either export', async () => {
    const flags = ['--dataset', 'events', '--correction', 'none', '--adjust-for', '', '--maximum-p-value', '1e-5'];
    const pairs = (edges) => edges.map(({ subject, object }) => [subject, object].sort().join()).sort();
    const { edges } = await release(...flags);
    expect(pairs((await exported('kgx', ...flags)).edges)).toEqual(pairs(edges));
    for (const id of [edges[0].subject, edges.at(-1).subject, edges.at(-1).object]) {
      const options = {
        dataset: 'events',
        correction: { method: 'none' },
        adjust_for: [],
        maximum_p_value: 1e-5,
        max_results: 1e5,
      };
      const served = boundEdges(await service.query(oneHop(id, {}, options))).filter(({ subject }) => subject === id);
      expect(pairs(edges.filter(({ subject, object }) => subject === id || object === id))).toEqual(pairs(served));
    }
  });

  it('gives the same bytes twice, says that they are synthetic, and keeps an edited guide', async () => {
    const { folder, text, edges, metadata, guide } = await release();
    const before = FILES.map(text);
    expect((await run('translator', '-o', folder)).code).toBe(0);
    expect(FILES.map(text)).toEqual(before);
    expect(edgeOf({ edges }, DRUG).effect_size).toBeCloseTo(oddsRatio(countRows(plantedRows(), 'Asthma', 'Drug')), 9);
    for (const said of [...edges.map((edge) => edge.description), metadata.notice, guide.source_info.description])
      expect(said).toMatch(/^Synthetic/);

    appendFileSync(join(folder, FILES[3]), '# Reviewed.\n');
    expect(await run('translator', '-o', folder)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('--force'),
    });
    expect(text(FILES[3])).toContain('# Reviewed.');
  });

  it("drafts a guide with the template's required keys, and no others than it has", async () => {
    const { guide } = await release('--location', 'https://example.org/kg');
    const template = readFileSync(shared('standards/biolink/resource-ingest-guide-template.yaml'), 'utf8');
    const shape = parse(template.replace(/^( *(?:- )?\w+:) *# *\(required.*/gm, (_, key) => key.replace(':', '!:')));
    function compare(ours, theirs) {
      if (Array.isArray(theirs)) for (const item of ours) compare(item, theirs[0]);
      else if (theirs !== null) {
        for (const key of Object.keys(theirs)) if (key.endsWith('!')) expect(ours).toHaveProperty(key.slice(0, -1));
        for (const key of Object.keys(ours)) {
          const inner = `${key}!` in theirs ? theirs[`${key}!`] : theirs[key];
          expect(inner, key).not.toBeUndefined();
          compare(ours[key], inner);
        }
      }
    }
    compare(guide, shape);
    expect(guide.ingest_info.relevant_files[1].location).toBe('https://example.org/kg/edges.jsonl');
  });

  it('holds no crude figure in an adjusted study', async () => {
    const edge = edgeOf(await release('--dataset', 'nhanes', '--adjust-for', 'Age'), 'MONDO:0005002');
    const options = { dataset: 'nhanes', adjust_for: ['Age'] };
    const edges = boundEdges(await service.query(oneHop(ASTHMA, edge.object, options)));
    const served = leadOf(edgeOf({ edges }, edge.object));
    const [study] = studiesOf(edge);
    expect(study.description).toBe('Adjusted for Age.');
    expect(edge.effect_size).toBe(served.mh_odds_ratio);
    expect(resultOf(study)).toMatchObject({ log_odds_ratio: served.mh_log_odds_ratio, chi_squared_p: served.cmh_p });
    expect(Object.keys(resultOf(study)).filter((key) => key.startsWith('fisher'))).toEqual([]);
  });

  it("keeps everyone's figures, and claims no direction where the years disagree", async () => {
    const alone = await release();
    const both = await release('--each-year', '--with-everyone');
    expect(edgeOf(alone, RASH).predicate).toBe('biolink:positively_correlated_with');
    expect(edgeOf(both, RASH)).toMatchObject({
      predicate: 'biolink:correlated_with',
      p_value: edgeOf(alone, RASH).p_value,
    });
    expect(edgeOf(both, DRUG).predicate).toBe('biolink:positively_correlated_with');
    const [, ...years] = studiesOf(edgeOf(both, RASH));
    expect(years.map((study) => study.study_date_range)).toEqual(['2020', '2021']);
    for (const study of years) {
      const rows = plantedRows().filter(({ year }) => String(year) === study.study_date_range);
      expect(resultOf(study).fisher_exact_odds_ratio).toBeCloseTo(oddsRatio(countRows(rows, 'Asthma', 'Rash')), 9);
    }
  });

  it('corrects for the number of subgroups, and lists the study that shows nothing', async () => {
    const flags = [...ofSex('Female'), ...ofSex('Male'), '--with-everyone', '--correction', 'none'];
    const edge = edgeOf(await release(...flags), COUGH);
    expect(edge.adjusted_p_value).toBe(2 * edge.p_value);
    const everyone = studiesOf(edge).find(({ study_size }) => study_size === 4000);
    expect(resultOf(everyone).chi_squared_p).toBe(1);
    expect(edge.description).toContain(studiesOf(edge)[0].id);
    expect(edgeOf(await release(...flags, '--maximum-p-value', String(1.5 * edge.p_value)), COUGH)).toBeUndefined();
  });

  it('gives a public dataset as the public sees it, with each published view a study', async () => {
    const studies = studiesOf(edgeOf(await release('--dataset', 'open'), DRUG));
    const views = [{}, { cohort_id: 'women' }, { year: 2020 }, { year: 2021 }];
    expect(studies).toHaveLength(views.length);
    for (const [at, view] of views.entries()) {
      const served = leadOf(boundEdges(await service.query(oneHop(ASTHMA, DRUG, { dataset: 'open', ...view })))[0]);
      expect([studies[at].study_cohort, resultOf(studies[at]).log_odds_ratio]).toEqual([
        served.study_cohort,
        served.log_odds_ratio,
      ]);
    }
  });

  it.each([
    [['--dataset', 'open', ...ofSex('Male')], 'is not published'],
    [['--minimum-support', '4000'], 'nothing was written'],
    [['--year', '2020', '1999'], 'no rows for 1999'],
    [['--dataset', 'events', '--each-year'], 'has no years'],
  ])('refuses %j and leaves nothing', async (flags, reason) => {
    const parent = scratchFolder();
    const { code, stderr } = await run('translator', '-o', join(parent, 'release'), ...flags);
    expect([code > 0, stderr, readdirSync(parent)]).toEqual([true, expect.stringContaining(reason), []]);
  });

  it('leaves a whole release or nothing when it is stopped', async () => {
    const parent = scratchFolder();
    const args = ['export', 'translator', '--dataset', 'events', '-o', join(parent, 'release')];
    const { child, output, finished } = spawnCrosstab(args, { env: service.environment });
    child.stderr.on('data', () => output.stderr.includes('Testing') && !child.killed && child.kill('SIGINT'));
    await finished;
    const isWhole = existsSync(join(parent, 'release/metadata.json'));
    expect(readdirSync(parent)).toEqual(isWhole ? ['release'] : []);
  });
});
