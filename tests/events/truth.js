// Scores edges against the truth.csv of a synthetic OMOP folder.
// For an export: node tests/events/truth.js <the OMOP folder> <edges.jsonl>
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

const PREFIXES = { SNOMED: 'SNOMEDCT', RxNorm: 'RXCUI' };
const RECORDS = { condition_occurrence: 'condition', drug_exposure: 'drug', procedure_occurrence: 'procedure' };

const linesOf = (path) => readFileSync(path, 'utf8').trim().split('\n');
const keyOf = (a, b) => [a, b].sort().join(' ');

function* rowsOf(folder, name, columns) {
  const [header, ...lines] = linesOf(join(folder, `${name}.csv`));
  const places = columns.map((column) => header.split(',').indexOf(column));
  for (const line of lines) {
    const cells = line.split(',');
    yield places.map((place) => cells[place]);
  }
}

/** By id, the patients who have that very code on record. */
export function patientsById(folder) {
  const ids = new Map();
  for (const [id, vocabulary, code] of rowsOf(folder, 'concept', ['concept_id', 'vocabulary_id', 'concept_code'])) {
    ids.set(id, `${PREFIXES[vocabulary] ?? vocabulary}:${code}`);
  }
  const patients = new Map([...ids.values()].map((id) => [id, new Set()]));
  for (const [name, kind] of Object.entries(RECORDS)) {
    for (const [person, id] of rowsOf(folder, name, ['person_id', `${kind}_concept_id`]))
      patients.get(ids.get(id)).add(person);
  }
  return patients;
}

/** Gives the function that finds the share of some edges that are unlisted, and of each kind of link that they keep. */
export function scorerOf(folder) {
  const truth = [...rowsOf(folder, 'truth', ['a', 'b', 'kind'])];
  const related = new Set(truth.map(([a, b]) => keyOf(a, b)));
  const patients = patientsById(folder);
  const isShared = ([a, b]) => [...patients.get(a)].filter((one) => patients.get(b).has(one)).length >= 11;
  return (edges) => {
    const served = new Set(edges.map(({ subject, object }) => keyOf(subject, object)));
    const kept = (kind) => {
      const links = truth.filter((link) => link[2] === kind && isShared(link));
      return links.filter(([a, b]) => served.has(keyOf(a, b))).length / links.length;
    };
    return {
      edges: served.size,
      unlisted: [...served].filter((key) => !related.has(key)).length / served.size,
      indications: kept('indication'),
      complications: kept('complication'),
      sideEffects: kept('side_effect'),
    };
  };
}

if (process.argv[1] === import.meta.filename) {
  const [folder, edges] = process.argv.slice(2);
  console.log(JSON.stringify(scorerOf(folder)(linesOf(edges).map((line) => JSON.parse(line)))));
}
