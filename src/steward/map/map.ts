// `crosstab map`: drafts mappings for the codes and columns that no reasoner can yet ask for by their own id.
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { Fault } from '../../fault.js';
import type { LoadContext } from '../../ingest/context.js';
import { draftDataset } from '../../ingest/draft.js';
import { type ConceptUse, commonestFirst, floorOf } from '../../ingest/mappings/coverage.js';
import { manifestOf } from '../../ingest/request.js';
import { Matcher, wantedNames } from './matcher.js';
import { type DraftEntry, sssomText } from './sssom-text.js';

export interface MapRequest {
  /** Whatever `load` takes as one path. */
  path: string;
  mappings?: string[];
  /** The file that the draft is for. Its own rows are not read, or it would lose them when drafted again. */
  output?: string;
  force?: boolean;
}

export interface MapDraft {
  text: string;
  /** How many codes and columns have a live row, only suggestions, and neither. */
  matched: number;
  suggested: number;
  unmatched: number;
  /** A combination has one for each ingredient. */
  liveRows: number;
}

const liveRowsOf = ({ candidates }: DraftEntry): number => candidates.filter(({ isSure }) => isSure).length;

/** A rare code matters only where it could join a commoner concept, and one under a broader concept is served already. */
function lacksTerm({ use, floor, candidates }: DraftEntry): boolean {
  const isPlainMeasure = use.column?.isMeasure && use.categories.length === 0;
  return candidates.length === 0 && use.patients > floor && use.reach === 'none' && !isPlainMeasure;
}

export async function draftMappings(request: MapRequest, context: LoadContext): Promise<MapDraft> {
  const { path, mappings, output, force } = request;
  if (output !== undefined && existsSync(output) && !force) {
    throw new Fault('usage', `${output} exists, and may hold your edits; give another file, or add --force`);
  }
  const load = { paths: [path], mappings };
  const manifest = manifestOf(load);
  manifest.mappings = manifest.mappings.filter((file) => output === undefined || resolve(file) !== resolve(output));
  if (manifest.mappings.length === 0) {
    const remedy = "list an ontology's OBO file or SSSOM files under mappings, or after --mappings";
    context.report(`warning: there are no terms to match against, so the draft suggests nothing; ${remedy}`);
  }
  const draft = await draftDataset(load, manifest, context, { wantedNames });
  const matcher = new Matcher(draft.mappings);
  // The patient table and the visit table may have the same column.
  const unmapped = new Map<string, ConceptUse>();
  for (const use of draft.uses().sort(commonestFirst)) {
    if (use.reach !== 'own' && !unmapped.has(use.id)) unmapped.set(use.id, use);
  }
  const floor = floorOf(manifest.profile);
  const entries = [...unmapped.values()].map((use) => ({ use, floor, ...matcher.match(use) }));
  const matched = entries.filter((entry) => liveRowsOf(entry) > 0);
  const suggested = entries.filter((entry) => liveRowsOf(entry) === 0 && entry.candidates.length > 0);
  const unmatched = entries.filter(lacksTerm);
  return {
    text: sssomText(manifest.name, { matched, suggested, unmatched }),
    matched: matched.length,
    suggested: suggested.length,
    unmatched: unmatched.length,
    liveRows: matched.reduce((sum, entry) => sum + liveRowsOf(entry), 0),
  };
}
