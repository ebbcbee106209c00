import { existsSync } from 'node:fs';
import { isCurie } from '../../biolink/curie.js';
import { didYouMean, Fault, quote } from '../../fault.js';
import { binnedNames, markRanked } from '../../ingest/config/binned.js';
import type { ConfigWarning, Entry } from '../../ingest/config/entry.js';
import {
  type Declaration,
  readCategories,
  readIdentifiers,
  readLevels,
  readSpec,
} from '../../ingest/config/feature-spec.js';
import { declarations } from '../../ingest/config/features.js';
import { readSuppliedBins } from '../../ingest/config/manifest.js';
import { readSources } from '../../ingest/config/profile.js';
import { lenderFinder } from '../../ingest/config/suffixes.js';
import { readYaml, type YamlFile } from '../../ingest/config/yaml.js';
import { isFolder } from '../../ingest/request.js';
import { isRecord } from '../../json.js';
import { manifestAt } from '../schema/codebook.js';
import { lintConcepts, type Mention, readOntologies } from './lint-concepts.js';
import { lintFeature } from './lint-feature.js';
import type { LintIssue } from './lint-issue.js';
import { lintMapping } from './lint-mapping.js';
import type { FileType } from './name-file.js';

export interface LintOptions {
  /** Left out, it is told from the content. */
  type?: FileType;
  tables?: readonly string[];
  ontologies?: readonly string[];
}

const MAY_BE_MEANT: readonly ConfigWarning['kind'][] = ['repeated_level', 'unknown_feature', 'left_out'];

const read = (path: string): YamlFile => readYaml(path, { repeatedKeys: 'last' });
const isSourceList = (value: unknown): boolean => Array.isArray(value) && value.some((item) => item?.url);
const keysOf = ({ tables, name }: Declaration): string[] => tables.map((table) => `${table} ${name}`);

/** Gathers what the loader's own readers say of config files, and goes on past the faults that would stop a load. */
class Inspection {
  readonly findings: LintIssue[] = [];
  readonly mentions: Mention[] = [];
  readonly warnings: ConfigWarning[] = [];
  /** Entries of the identifiers file whose ids go to a feature with Rx or Dx after their name. */
  readonly lenders = new Set<Declaration>();
  private readonly withLooseIds = new Set<string>();

  constructor(private readonly tables?: readonly string[]) {}

  isWanted(table: string | undefined): boolean {
    return table === undefined || (this.tables?.includes(table) ?? true);
  }

  declared(file: YamlFile): Declaration[] {
    return declarations(file, this.warnings).filter(({ tables }) => tables.some((table) => this.isWanted(table)));
  }

  private each(declared: readonly Declaration[], inspect: (declaration: Declaration) => void): void {
    for (const declaration of declared) {
      try {
        inspect(declaration);
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
        const [, place = declaration.entry.place, message = error.message] =
          /^(.*?:\d+): (.*)/s.exec(error.message) ?? [];
        this.findings.push({ severity: 'error', place, feature: declaration.name, message });
      }
    }
  }

  private mention(feature: string, ids: Entry, label?: Entry): void {
    for (const entry of ids.items()) this.mentions.push({ feature, entry, label });
  }

  identifiers(declared: readonly Declaration[]): void {
    this.each(declared, (declaration) => {
      const { name, entry, warn } = declaration;
      const ids = isRecord(entry.value) ? entry.get('identifiers') : entry;
      readCategories(entry.get('categories'), warn);
      if (readIdentifiers(ids, warn).length > 0) for (const key of keysOf(declaration)) this.withLooseIds.add(key);
      this.mention(name, ids);
    });
  }

  valueSets(declared: readonly Declaration[]): void {
    this.each(declared, ({ entry, warn }) => readLevels(entry, warn));
  }

  /** `loose` are the entries of the identifiers file, and `binned` the names in bins.json. */
  features(declared: readonly Declaration[], loose: readonly Declaration[] = [], binned = new Set<string>()): void {
    const findLender = lenderFinder(loose);
    const names = new Set(declared.map(({ name }) => name));
    this.each(declared, (declaration) => {
      const { name, entry, warn } = declaration;
      const spec = readSpec(name, entry, warn);
      if (binned.has(name)) markRanked(spec);
      const lenders = declaration.tables.flatMap((table) => findLender(table, spec) ?? []);
      for (const lender of lenders) this.lenders.add(lender);
      const hasLooseIds = lenders.length > 0 || keysOf(declaration).some((key) => this.withLooseIds.has(key));
      this.findings.push(...lintFeature(spec, entry, hasLooseIds));
      for (const { feature } of spec.derivation?.conditions ?? []) {
        if (names.has(feature)) continue;
        const message = `is derived from ${quote(feature)}, which is not a feature${didYouMean(feature, names)}`;
        this.findings.push({ severity: 'error', place: entry.place, feature: name, message });
      }
      this.mention(name, entry.get('id'), entry.get('label'));
      for (const key of ['equivalent_identifiers', 'identifiers']) this.mention(name, entry.get(key));
    });
  }

  warn({ name, entry }: Declaration, message: string): void {
    this.findings.push({ severity: 'warning', place: entry.place, feature: name, message });
  }
}

function inspectDataset(manifest: NonNullable<ReturnType<typeof manifestAt>>, inspection: Inspection): void {
  // A folder of events that has no manifest has nothing to lint.
  if (isFolder(manifest.path)) return;
  const file = read(manifest.path);
  const refuse = (key: string, message: string): void =>
    void inspection.findings.push({ severity: 'error', place: file.place([key]), message });
  const { features, identifiers, valueSets, bins, subclasses } = manifest;
  const named = Object.entries({ features, identifiers, value_sets: valueSets, bins, subclasses });
  for (const [key, path] of [
    ...named,
    ...manifest.mappings.map((path) => ['mappings', path]),
    ...manifest.tables.flatMap(({ files, join = [] }) =>
      [...files, ...join.map(({ file }) => file)].map((path) => ['tables', path]),
    ),
  ]) {
    if (path !== undefined && !existsSync(path)) refuse(key as string, `there is no file ${path}; check the path`);
  }
  const [declared, loose, listed] = [features, identifiers, valueSets].map((path) =>
    path !== undefined && existsSync(path) ? inspection.declared(read(path)) : [],
  );
  inspection.identifiers(loose);
  inspection.valueSets(listed);
  inspection.features(declared, loose, binnedNames(bins !== undefined && existsSync(bins) ? bins : undefined));
  if (declared.length === 0) return;
  const [keys, names] = [new Set(declared.flatMap(keysOf)), new Set(declared.map(({ name }) => name))];
  for (const extra of [...loose, ...listed].filter((other) => !keysOf(other).some((key) => keys.has(key)))) {
    if (!inspection.lenders.has(extra)) inspection.warn(extra, `is ignored, since ${features} does not declare it`);
  }
  for (const { name } of manifest.tables.filter((table) => inspection.isWanted(table.name))) {
    if (!declared.some(({ tables }) => tables.includes(name))) refuse('tables', `${features} has no ${name} features`);
  }
  // Events bring features of their own.
  if (manifest.events) return;
  for (const name of manifest.profile.adjustFor.filter((feature) => !names.has(feature))) {
    refuse('adjust_for', `adjust_for names ${quote(name)}, which is not a feature${didYouMean(name, names)}`);
  }
}

function inspectFile(file: YamlFile, type: FileType | undefined, inspection: Inspection): void {
  if (type === 'mapping' || (!type && isRecord(file.value) && 'FHIR' in file.value)) {
    for (const finding of lintMapping(file)) inspection.findings.push(finding);
    return;
  }
  const keys = isRecord(file.value) ? Object.keys(file.value) : [];
  if (!type && (isSourceList(file.value) || (keys.length > 0 && keys.every((key) => /^\d{4}$/.test(key))))) {
    // ICEES's sources and bins name no concepts or levels, so reading them is all the check there is.
    (keys.length > 0 ? readSuppliedBins : readSources)(file.path);
    return;
  }
  const declared = inspection.declared(file);
  const lists = declared.map(({ entry }) => entry.value).filter(Array.isArray);
  const items = lists.flat();
  const holdsIds = items.filter((item) => isCurie(String(item))).length * 2 >= items.length;
  if (type === 'features' || (!type && lists.length * 2 <= declared.length)) inspection.features(declared);
  else if (!type && !holdsIds) inspection.valueSets(declared);
  else {
    inspection.identifiers(declared);
    const bare = declared.filter(({ entry }) => entry.items().length === 0);
    for (const declaration of bare) inspection.warn(declaration, 'has no identifier');
  }
}

/** Lints a dataset's config files, or one such file. The rows are for `load --check`. */
export function lint(path: string, options: LintOptions = {}): LintIssue[] {
  if (/\.(csv|tsv|txt|xlsx|parquet|xpt|z?sav|dta|sas7bdat)(\.gz)?$/i.test(path)) {
    throw new Fault(
      'usage',
      `${path} holds rows, which qc does not read; use \`crosstab load --check\` or \`crosstab init\``,
    );
  }
  const terms = readOntologies(options.ontologies ?? []);
  const inspection = new Inspection(options.tables);
  const manifest = options.type ? undefined : manifestAt(path);
  if (manifest) inspectDataset(manifest, inspection);
  else inspectFile(read(path), options.type, inspection);
  const warned = inspection.warnings
    .filter(({ table }) => inspection.isWanted(table))
    .map(({ kind, place, feature, message }): LintIssue => {
      return { severity: MAY_BE_MEANT.includes(kind) ? 'warning' : 'error', place, feature, message };
    });
  return [...warned, ...inspection.findings, ...lintConcepts(inspection.mentions, terms)];
}
