// The part of `qc` that says how much of a dataset reasoners can reach. Unlike the rest, it reads the rows.
import type { LoadContext } from '../../ingest/context.js';
import { draftDataset } from '../../ingest/draft.js';
import { coverageOf, describeCoverage } from '../../ingest/mappings/coverage.js';
import { manifestOf } from '../../ingest/request.js';

/** `path` is a manifest, its folder, or a folder of events. No lines for a dataset with neither events nor mappings. */
export async function coverageReport(
  path: string,
  mappings: string[] | undefined,
  context: LoadContext,
): Promise<string[]> {
  const request = { paths: [path], mappings };
  const manifest = manifestOf(request);
  if (!manifest.events && manifest.mappings.length === 0) return [];
  const draft = await draftDataset(request, manifest, context);
  return describeCoverage(coverageOf(draft.uses(), manifest.profile));
}
