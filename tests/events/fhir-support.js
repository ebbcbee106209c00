// Small FHIR exports for tests.
import { draftDataset } from '../../src/ingest/draft.js';
import { manifestOf } from '../../src/ingest/request.js';
import { folderWith, ndjson, quietContext, range } from './support.js';

export const SNOMED = 'http://snomed.info/sct';
export const RXNORM = 'http://www.nlm.nih.gov/research/umls/rxnorm';
export const ASTHMA = 'SNOMEDCT:195967001';
export const GOUT = 'SNOMEDCT:90560007';

export const coded = (...codings) => ({
  coding: codings.map(([system, code, display]) => ({ system, code, display })),
});
export const patients = (more = () => ({})) =>
  range(1, 40).map((id) => ({ resourceType: 'Patient', id: `p${id}`, ...more(id) }));

/** A resource for each patient. `fields` may be a function of the patient's number. */
export const each = (ids, resourceType, fields) =>
  ids.map((id) => ({
    resourceType,
    subject: { reference: `Patient/p${id}` },
    ...(typeof fields === 'function' ? fields(id) : fields),
  }));

export const asthma = { code: coded([SNOMED, '195967001', 'Asthma']), recordedDate: '2020-05-05' };
export const gout = { code: coded([SNOMED, '90560007', 'Gout']), recordedDate: '2020-05-05' };

/** Each item is a resource, or a whole entry. */
export const bundle = (items, more) => ({
  resourceType: 'Bundle',
  type: 'transaction',
  entry: items.map((item) => (item.resourceType ? { resource: item } : item)),
  ...more,
});
export const deleting = (urls, more) =>
  bundle(
    urls.map((url) => ({ request: { method: 'DELETE', url } })),
    more,
  );

/** An export with 40 Patients, unless it gives its own. A list is written as NDJSON, and an object as JSON. */
export function exportOf(files, events = {}) {
  const written = Object.entries({ 'Patient.ndjson': patients(), ...files }).flatMap(([name, content]) => {
    if (content === undefined) return [];
    if (typeof content === 'string' || Buffer.isBuffer(content)) return [[name, content]];
    return [[name, Array.isArray(content) ? ndjson(content) : JSON.stringify(content, null, 2)]];
  });
  return folderWith({ events: { fhir: '.', ...events } }, Object.fromEntries(written));
}

/** What a load says is read differently than before. */
export async function corrections(folder) {
  const lines = [];
  await draftDataset({ paths: [folder] }, manifestOf({ paths: [folder] }), quietContext(lines));
  return lines.flatMap((line) => /^read differently than by [^:]*: (.*)/.exec(line)?.[1] ?? []);
}
