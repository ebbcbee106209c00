// `helm test`: waits until the service is ready, then asks for an edge that its default dataset says it has.
import { setTimeout as sleep } from 'node:timers/promises';

const { SERVICE_URL, WAIT_SECONDS, API_KEY, API_KEY_NAME } = process.env;
const headers = { 'Content-Type': 'application/json', ...(API_KEY && { [API_KEY_NAME]: API_KEY.trim() }) };
const ANSWER_MS = 60_000;

async function ask(path, body) {
  const request = { method: body ? 'POST' : 'GET', headers, body: JSON.stringify(body) };
  const response = await fetch(SERVICE_URL + path, { ...request, signal: AbortSignal.timeout(ANSWER_MS) });
  if (!response.ok) throw new Error(`${path} answered ${response.status}: ${await response.text()}`);
  return response.json();
}

async function awaitReadiness() {
  const deadline = Date.now() + WAIT_SECONDS * 1000;
  for (;;) {
    try {
      return await ask('/ready');
    } catch (error) {
      if (Date.now() >= deadline) throw error;
      await sleep(500);
    }
  }
}

try {
  await awaitReadiness();
  const [triple] = (await ask('/test_triples')).edges;
  if (!triple) throw new Error('the default dataset has no edge to ask for; give its features ids');
  const { subject_id: subject, predicate, object_id: object } = triple;
  const nodes = { a: { ids: [subject] }, b: { ids: [object] } };
  const edges = { e: { subject: 'a', object: 'b', predicates: [predicate] } };
  const { message, status, description } = await ask('/query', { message: { query_graph: { nodes, edges } } });
  const claim = `${subject} ${predicate} ${object}`;
  if (status !== 'Success' || !message.results?.length) throw new Error(`no result for ${claim}: ${description}`);
  console.log(`Answered: ${claim}`);
} catch (error) {
  console.error(`Failed at ${SERVICE_URL}: ${error.cause?.message || error.message}`);
  process.exitCode = 1;
}
