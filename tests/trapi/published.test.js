import { readdirSync, readFileSync } from 'node:fs';
import { expect, it, onTestFinished, vi } from 'vitest';
import { describeWith, shared } from '../support/needs.js';
import { expectValidTrapi, UNCUT_DEMO, useService } from '../support/service.js';
import { ASTHMA, boundEdges, leadOf, logOf, SALBUTAMOL } from '../support/trapi.js';

const published = (folder, name) => JSON.parse(readFileSync(shared('fixtures', folder, `${name}.json`), 'utf8'));

/** On NHANES and on the demo: a number of results, the code of the log line that explains none, or a refusal. */
const OUTCOMES = {
  'asthma-correlated-chemical': [64, 22],
  'clinical-risk-no-predicate': 'UnknownIds',
  'cohd-ars-status-check': 'UnknownIds',
  'cohd-singular-query-options': 'UnknownOption',
  'cqs-asthma-cf-lookup-allowlist': [64, 22],
  'cqs-async-inferred-asthma': 'EdgeNotServed',
  'cqs-attribute-constraint-template': 'UnsupportedConstraint',
  'cqs-clinical-kps-template': 'EdgeNotServed',
  'cqs-fisher-ngd-workflow': /overlay_fisher_exact_test.*lookup, lookup_and_score/,
  'dili-nulls': 'UnknownIds',
  'dili-three-hop': 'EdgeNotServed',
  'icees-one-hop': ['UnknownIds', 42],
  'icees-one-hop-arrays': [63, 21],
  'icees-one-hop-singular': [63, 21],
  'icees-overlay': /no query_graph.*overlay_connect_knodes/,
  'icees-population-options-in-message': [/unknown feature "AgeStudyStart"/, 22],
  'icees-population-query-options': /unknown feature "AgeQualifyingLab"/,
  'imatinib-correlated-disease': 'UnknownIds',
  'machine-question': 'UnknownIds',
  // In NHANES only subclasses of its members are measured, and they are linked to every other concept.
  'multi-curie-many': [92, 42],
  'pathfinder-imatinib-asthma': /Pathfinder/,
  'qualifier-constraints-both-pinned': 'EdgeNotServed',
  'real-world-evidence-batch-is-set': 'UnknownIds',
  'workflow-fill-bind-top-n': /overlay_compute_ngd/,
};

/** All that was sent is there, as it was. Dictionaries may have gained keys, and lists items at their ends. */
function expectKept(found, sent, place = 'body') {
  if (typeof sent !== 'object' || sent === null) return found === sent || expect(found, place).toBe(sent);
  for (const key of Object.keys(sent)) expectKept(found?.[key], sent[key], `${place}.${key}`);
}

describeWith('shared', 'what others have published', () => {
  const service = useService(() => [UNCUT_DEMO, shared('data/nhanes')]);

  it('has an outcome for each query', () => {
    const names = readdirSync(shared('fixtures/queries')).filter((name) => name.endsWith('.json'));
    expect(names.sort()).toEqual(
      Object.keys(OUTCOMES)
        .map((name) => `${name}.json`)
        .sort(),
    );
  });

  it.each(Object.entries(OUTCOMES))('answers %s on both datasets in every version', async (name, outcomes) => {
    for (const [at, dataset] of ['nhanes', 'demo'].entries()) {
      const outcome = Array.isArray(outcomes) ? outcomes[at] : outcomes;
      for (const version of ['1.5', '1.6', '2.0']) {
        const { status, body } = await service.post(
          `/v${version}/query?dataset=${dataset}`,
          published('queries', name),
        );
        if (outcome instanceof RegExp) {
          expect([status, body]).toEqual([400, expect.stringMatching(outcome)]);
          continue;
        }
        expect(status).toBe(200);
        expectValidTrapi(body, version);
        expect(body.message.results).toHaveLength(typeof outcome === 'number' ? outcome : 0);
        if (typeof outcome === 'string') expect(body.logs.map(({ code }) => code)).toContain(outcome);
      }
    }
  });

  it('translates a retired term with a log line, and echoes it as sent', async () => {
    const request = published('queries', 'asthma-correlated-chemical');
    const response = await service.query(request);
    expect(response.message.query_graph).toEqual(request.message.query_graph);
    expect(logOf(response, 'RetiredTerm')).toMatch(/ChemicalSubstance.*ChemicalEntity/);
  });

  it('never reads a singular id as an open node', async () => {
    for (const name of ['icees-one-hop-singular', 'icees-one-hop-arrays']) {
      const edges = boundEdges(await service.query(published('queries', name)), 'e00');
      expect(new Set(edges.map(({ subject }) => subject))).toEqual(new Set([SALBUTAMOL]));
    }
  });

  it("gives edges for ICEES's examples of a cohort's graph and of an overlay, on the demo", async () => {
    const ask = (path, name) => service.value(`${path}?dataset=demo`, published('queries', name));
    const graph = await ask('/knowledge_graph', 'icees-population-options-in-message');
    expectValidTrapi(graph);
    const [edge] = boundEdges(graph, 'e00');
    expect(edge.subject).toMatch(/^COHORT:\d+$/);
    // Rural homes have less traffic.
    expect([edge.predicate, leadOf(edge).object_feature_name]).toEqual([
      'biolink:negatively_correlated_with',
      expect.stringMatching(/CO|NO2/),
    ]);
    const { edges } = (await ask('/knowledge_graph_overlay', 'icees-overlay')).message.knowledge_graph;
    expect(Object.values(edges).slice(1)).toMatchObject([{ subject: 'PUBCHEM:2083', object: 'PUBCHEM:281' }]);
  });

  const overlay = async (body) => {
    const { status, body: response } = await service.post('/knowledge_graph_overlay?reasoner=true', body);
    expect(status).toBe(200);
    return response;
  };
  const edgeCount = ({ message }) => Object.keys(message.knowledge_graph.edges).length;

  it.each(['asthma-chemicals', 'strider-cystic-fibrosis-four-edges', 'type2-diabetes'])(
    'returns the message %s unchanged from an overlay, and adds nothing the second time',
    async (name) => {
      const sent = { ...published('messages', name), query_options: { pairs: 'all' } };
      const once = await overlay(sent);
      expectKept(once.message, sent.message);
      for (const [id, edge] of Object.entries(sent.message.knowledge_graph.edges)) {
        expect(once.message.knowledge_graph.edges[id]).toEqual(edge);
      }
      expect(once.message.knowledge_graph.nodes).toEqual(sent.message.knowledge_graph.nodes);
      expect((await overlay(once)).message).toEqual(once.message);
    },
  );

  it("supports the asthma message's results with NHANES's edges", async () => {
    const sent = published('messages', 'asthma-chemicals');
    const response = await overlay(sent);
    const { knowledge_graph, auxiliary_graphs, results } = response.message;
    expect(edgeCount(response)).toBeGreaterThan(edgeCount(sent));
    const supported = results.filter(({ analyses }) => analyses.at(-1).resource_id === 'infores:crosstab');
    expect(supported).toHaveLength(edgeCount(response) - edgeCount(sent));
    for (const { node_bindings, analyses } of supported) {
      const [id] = auxiliary_graphs[analyses.at(-1).support_graphs[0]].edges;
      const { subject, object } = knowledge_graph.edges[id];
      expect([subject, object].sort()).toEqual(
        Object.values(node_bindings)
          .map(([{ id }]) => id)
          .sort(),
      );
      expect([subject, object]).toContain(ASTHMA);
    }
    expect(logOf(response, 'OverlayNodes')).toMatch(/\d+ unknown nodes are skipped/);
  });

  it("overlays a Pathfinder's message, whose query graph it need not read", async () => {
    const { message } = published('messages', 'asthma-chemicals');
    const { query_graph } = published('queries', 'pathfinder-imatinib-asthma').message;
    const response = await overlay({ message: { ...message, query_graph } });
    expect([response.message.query_graph, edgeCount(response) > edgeCount({ message })]).toEqual([query_graph, true]);
  });

  it('overlays a message of 50 MB, and sends it compressed with no warning from Node', async () => {
    const warn = vi.spyOn(process, 'emitWarning');
    onTestFinished(() => warn.mockRestore());
    const sent = published('messages', 'asthma-chemicals');
    const { edges } = sent.message.knowledge_graph;
    const own = Object.values(edges);
    const gained = edgeCount(await overlay(sent)) - own.length;
    const copies = Math.ceil((50e6 / JSON.stringify(own).length) * own.length);
    for (let at = 0; at < copies; at++) edges[`copy${at}`] = own[at % own.length];
    const response = await overlay(sent);
    expect(edgeCount(response)).toBe(edgeCount(sent) + gained);
    expect(response.message.knowledge_graph.edges[`copy${copies - 1}`]).toEqual(edges[`copy${copies - 1}`]);
    expect(warn.mock.calls.map(String).filter((text) => text.includes('drain'))).toEqual([]);
  });
});
