// Puts examples for the default dataset in place of the OpenAPI files' own, which are for the demo.
import type { Dataset } from '../../analysis/dataset.js';
import type { Catalogue } from '../../catalogue/catalogue.js';
import { Fault } from '../../fault.js';
import { type JsonRecord, mapValues } from '../../json.js';
import { RequestBudget } from '../../runtime/budget.js';
import type { Settings } from '../../settings.js';
import { type Paths, YEAR_IN_PATH } from './document.js';
import { chooseFacts, type ExampleFacts } from './example-facts.js';
import { type Bodies, exampleBodies, needsNamedKey, parameterExample } from './example-requests.js';

interface Body {
  content: Record<string, { example?: unknown; examples?: unknown }>;
}

interface Document {
  info: { description: string };
  paths: Paths;
  components: { parameters?: Record<string, JsonRecord>; requestBodies?: Record<string, Body> };
}

/** Anyone can fetch the document, so the counts for its examples are cached per dataset version. */
const knownFacts = new WeakMap<Dataset, Promise<ExampleFacts | undefined>>();

function isDemo(dataset: Dataset): boolean {
  const { name, profile } = dataset.version;
  return name === 'demo' && profile.synthetic && dataset.table().hasFeature('AvgDailyPM2.5Exposure_qcut');
}

async function defaultFacts({ limits }: Settings, catalogue: () => Catalogue): Promise<ExampleFacts | undefined> {
  let dataset: Dataset | undefined;
  try {
    dataset = await catalogue().dataset();
    if (isDemo(dataset)) return undefined;
    const facts = knownFacts.get(dataset) ?? chooseFacts(dataset.table(), new RequestBudget(limits));
    knownFacts.set(dataset, facts);
    return await facts;
  } catch (error) {
    // The document must still be served when there is no dataset, or the store is down.
    if (!(error instanceof Fault)) throw error;
    if (dataset && error.code === 'store_down') knownFacts.delete(dataset);
    return undefined;
  }
}

function setBodies({ content }: Body, bodies: Bodies): void {
  const media = content['application/json'];
  media.example = undefined;
  media.examples = mapValues(bodies, (value) => ({ value }));
}

function rewrite(document: Document, facts: ExampleFacts): void {
  const { parameters = {}, requestBodies = {} } = document.components;
  const bodies = exampleBodies(facts);
  const setExamples = (list: JsonRecord[], operationId: string): void => {
    for (const parameter of list.filter((one) => 'example' in one)) {
      parameter.example = parameterExample(facts, operationId, parameter.name as string);
    }
  };
  setExamples(Object.values(parameters), '');
  if (requestBodies.Query) setBodies(requestBodies.Query, bodies.query);

  for (const operation of Object.values(document.paths).flatMap((methods) => Object.values(methods))) {
    const id = operation.operationId as string;
    const plainId = id.replace(YEAR_IN_PATH, '');
    const body = operation.requestBody as Body | undefined;
    setExamples((operation.parameters ?? []) as JsonRecord[], id);
    if (body?.content) setBodies(body, bodies[id] ?? bodies[plainId]);
    if (id !== plainId && facts.year === undefined) operation.summary += ' (this dataset offers no year)';
    else if (needsNamedKey(facts, plainId)) operation.summary += ' (needs a named key)';
  }
}

export async function withExamples(
  given: JsonRecord,
  settings: Settings,
  catalogue: () => Catalogue,
): Promise<unknown> {
  // The document needs no key, so it must reveal nothing about a dataset that needs one.
  const facts = settings.apiKey === undefined ? await defaultFacts(settings, catalogue) : undefined;
  // A deep copy, in which no two operations share a part.
  const document: Document = JSON.parse(JSON.stringify(given));
  if (facts) rewrite(document, facts);
  const dataset = facts?.table.dataset;
  const subject = dataset ? `the dataset ${dataset.name}` : 'the demo';
  const isSynthetic = dataset?.profile.synthetic ?? true;
  document.info.description += ` The examples are for ${subject}${isSynthetic ? ', whose data are synthetic' : ''}.`;
  if (!dataset) document.info.description += ' For another dataset, take names from /datasets/{name}/features.';
  return document;
}
