// An SSSOM file may give a vocabulary any prefix, and says in its `curie_map` which IRI that stands for.
import { parse } from 'yaml';
import { codeOf, isCurie, prefixOf } from '../../biolink/curie.js';
import { isRecord } from '../../json.js';
import { standardSystem } from '../codes/system-urls.js';
import { isKnownVocabulary, vocabularyPrefix } from './spelling.js';

/** IRIs, less their scheme, that spell out a vocabulary's name and then the code. */
const NAMING_IRIS = [
  /^purl\.obolibrary\.org\/obo\/([A-Za-z]+)_(.+)$/,
  /^purl\.bioontology\.org\/ontology\/([\w-]+)\/(.+)$/,
  /^(?:identifiers\.org|bioregistry\.io)\/([\w.-]+)[:/](.+)$/,
];

/** The start of each other IRI that is known, with its prefix. */
const IRI_STARTS = Object.entries({
  'snomed.info/id/': 'SNOMEDCT',
  'id.nlm.nih.gov/mesh/': 'MESH',
  'rxnav.nlm.nih.gov/REST/rxcui/': 'RXCUI',
  'icd.who.int/browse10/2019/en#/': 'ICD10',
  'athena.ohdsi.org/search-terms/terms/': 'OMOP',
  'loinc.org/rdf/': 'LOINC',
});

/** The CURIE of an IRI, if its vocabulary is a known one. */
function curieOfIri(iri: string): string | undefined {
  const plain = iri.replace(/^https?:\/\//, '');
  const [, name, code] = NAMING_IRIS.map((pattern) => pattern.exec(plain)).find(Boolean) ?? [];
  // identifiers.org repeats some prefixes, as in chebi/CHEBI:6801.
  if (name && isCurie(code) && isKnownVocabulary(prefixOf(code))) return code;
  if (name) return isKnownVocabulary(name) ? `${name}:${code}` : undefined;
  const [start, prefix] = IRI_STARTS.find(([known]) => plain.startsWith(known)) ?? [];
  if (start) return `${prefix}:${plain.slice(start.length)}`;
  const cut = plain.lastIndexOf('/');
  const system = standardSystem(plain.slice(0, cut));
  return system && `${system}:${plain.slice(cut + 1)}`;
}

/** The `curie_map` in the lines of comment that open a file. They are YAML, but need not be. */
function expansionsIn(comments: readonly string[]): Map<string, string> {
  // A spreadsheet pads each line with empty cells, and may put it in quotes.
  const lines = comments.map((line) =>
    line.replace(/[\t,;]+$/, '').replace(/^"(.*)"$/, (_, text) => text.replaceAll('""', '"')),
  );
  const texts = lines.map((line) => line.replace(/^#/, ''));
  const first = texts.findIndex((text) => /^\s*curie_map:/.test(text));
  if (first < 0) return new Map();
  const indentOf = (text: string): number => text.search(/\S|$/);
  const next = texts.findIndex(
    (text, at) => at > first && text.trim() !== '' && indentOf(text) <= indentOf(texts[first]),
  );
  try {
    const map: unknown = parse(texts.slice(first, next < 0 ? undefined : next).join('\n'), {
      uniqueKeys: false,
    }).curie_map;
    return new Map(Object.entries(isRecord(map) ? map : {}).map(([prefix, iri]) => [prefix, String(iri)]));
  } catch {
    return new Map();
  }
}

/** Gives each id under its vocabulary's usual prefix. One whose IRI is of no known vocabulary stays as it is written. */
export function idReader(comments: readonly string[]): (id: string) => string {
  const expansions = expansionsIn(comments);
  return (id) => {
    // ICD-9's procedures share their IRIs with its diagnoses.
    if (vocabularyPrefix(prefixOf(id)) === 'ICD9Proc') return id;
    const start = expansions.get(prefixOf(id));
    const iri = start === undefined ? id : start + codeOf(id);
    return (/^https?:\/\//.test(iri) && curieOfIri(iri)) || id;
  };
}
