import type { Command } from 'commander';
import {
  type NarrowAdjustment,
  type NearlyEqual,
  narrowAdjustments,
  nearlyEqualCohorts,
} from '../../analysis/differencing.js';
import { Catalogue } from '../../catalogue/catalogue.js';
import { describeConditions } from '../../dataset/cohort.js';
import { plural } from '../../ingest/problems.js';
import type { RecordedCohort } from '../../keys/keyed-request.js';
import type { CohortUse } from '../../runtime/caller.js';
import type { Limits } from '../../settings.js';
import { type AuditFilter, type RecordedRequest, type RecordedUse, readAudit } from '../../store/audit.js';
import { checkKeyName } from '../../store/keys.js';
import type { Database } from '../../store/store.js';
import { alignColumns, withStore, writeResult } from '../session.js';
import { startTime, toSeconds } from '../time.js';

type Request = RecordedRequest<RecordedCohort>;
type Use = RecordedUse<RecordedCohort>;

/** A cohort, and all who have asked about it. */
interface AskedCohort extends CohortUse {
  keys: string[];
}

interface Findings {
  nearlyEqual: NearlyEqual<AskedCohort>[];
  narrowAdjustments: NarrowAdjustment<AskedCohort>[];
}

/** Reads the audit once, noting each different cohort on the way, and then compares those. */
class Review {
  private readonly cohorts = new Map<string, AskedCohort>();
  /** A cohort is here once for each feature that it was adjusted for. */
  private readonly adjusted = new Map<string, AskedCohort>();

  constructor(
    private readonly database: Database,
    private readonly limits: Limits,
    private readonly filter: AuditFilter,
  ) {}

  async *pages(): AsyncGenerator<Request[]> {
    for await (const page of readAudit<RecordedCohort>(this.database, this.filter)) {
      for (const { key, uses } of page) for (const use of uses) this.note(key, use);
      yield page.map(({ key, askedAt, route, requestId, uses }) => ({
        key,
        askedAt,
        route,
        requestId,
        uses: withoutBareDatasets(uses),
      }));
    }
  }

  async findings(): Promise<Findings> {
    const catalogue = new Catalogue(this.database, this.limits);
    try {
      await catalogue.refresh();
      return {
        nearlyEqual: await nearlyEqualCohorts(catalogue, [...this.cohorts.values()]),
        narrowAdjustments: await narrowAdjustments(catalogue, [...this.adjusted.values()]),
      };
    } finally {
      await catalogue.close();
    }
  }

  private note(key: string, { dataset, version, cohort }: Use): void {
    if (!cohort) return;
    const { adjustment, ...definition } = cohort;
    const use = { dataset, version, ...definition };
    noteCohort(this.cohorts, key, use);
    if (!adjustment) return;
    for (const feature of adjustment.features) {
      noteCohort(this.adjusted, key, { ...use, adjustment: { ...adjustment, features: [feature] } });
    }
  }
}

function noteCohort(cohorts: Map<string, AskedCohort>, key: string, use: CohortUse): void {
  const text = JSON.stringify(use);
  const asked = cohorts.get(text) ?? { ...use, keys: [] };
  if (!asked.keys.includes(key)) asked.keys.push(key);
  cohorts.set(text, asked);
}

/** That a dataset was opened goes without saying once a cohort of it was counted. */
function withoutBareDatasets(uses: Use[]): Use[] {
  const counted = new Set(uses.filter(({ cohort }) => cohort).map(({ dataset }) => dataset));
  return uses.filter(({ dataset, cohort }) => cohort || !counted.has(dataset));
}

/** A client's text must not be able to move the cursor or forge a line. */
function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (character) => `\\u{${character.codePointAt(0)?.toString(16)}}`);
}

function inWords({ table, year, cohortYear, conditions, adjustment }: RecordedCohort): string {
  const who = describeConditions(conditions).join(' and ');
  const chosenIn = cohortYear === undefined || cohortYear === year ? '' : ` as of ${cohortYear}`;
  const countedIn = year === undefined ? '' : `, year ${year}`;
  const adjusted = adjustment ? `, adjusted for ${adjustment.features.join(', ')}` : '';
  return printable(`${who ? `${table}s with ${who}` : `all ${table}s`}${chosenIn}${countedIn}${adjusted}`);
}

function rowsOf({ askedAt, key, route, uses }: Request): string[][] {
  const start = [toSeconds(askedAt), key, printable(route)];
  if (uses.length === 0) return [[...start, '-', '-']];
  return uses.map(({ dataset, version, cohort }) => [
    ...start,
    `${dataset} v${version}`,
    cohort ? inWords(cohort) : '-',
  ]);
}

const askedLine = (cohort: AskedCohort): string =>
  `  ${inWords(cohort)} (v${cohort.version}; ${cohort.keys.join(', ')})\n`;

function describePair({ first, second, differing }: NearlyEqual<AskedCohort>): string {
  return `\nIn ${first.dataset}, these differ by ${plural(differing, 'patient')}:\n${askedLine(first)}${askedLine(second)}`;
}

function describeAdjustment({ adjustments, differing }: NarrowAdjustment<AskedCohort>): string {
  const patients = plural(differing, 'patient');
  const effect = adjustments.length === 1 ? `this sets ${patients} apart` : `the strata of these differ by ${patients}`;
  return `\nIn ${adjustments[0].dataset}, ${effect}:\n${adjustments.map(askedLine).join('')}`;
}

async function* asText(review: Review): AsyncGenerator<string> {
  let isEmpty = true;
  for await (const page of review.pages()) {
    yield alignColumns([['WHEN', 'KEY', 'ROUTE', 'DATASET', 'COHORT'], ...page.flatMap(rowsOf)]);
    isEmpty = false;
  }
  if (isEmpty) {
    yield 'No such request with a named key is recorded.\n';
    return;
  }
  const { nearlyEqual, narrowAdjustments } = await review.findings();
  if (nearlyEqual.length === 0) yield '\nNo pair of cohorts was found that differ by only a few patients.\n';
  yield* nearlyEqual.map(describePair);
  yield* narrowAdjustments.map(describeAdjustment);
}

async function* asJson(review: Review): AsyncGenerator<string> {
  yield '{"requests": [';
  let separator = '\n';
  for await (const page of review.pages()) {
    yield separator + page.map((request) => JSON.stringify(request)).join(',\n');
    separator = ',\n';
  }
  const { nearlyEqual, narrowAdjustments } = await review.findings();
  yield `\n], "nearlyEqual": ${JSON.stringify(nearlyEqual)}, "narrowAdjustments": ${JSON.stringify(narrowAdjustments)}}\n`;
}

export function define(command: Command): void {
  command
    .option('--key <name>', "only this key's requests")
    .option('--dataset <name>', 'only requests about this dataset')
    .option('--since <when>', 'from a day (UTC), a time, or a number of days ago such as 30d', startTime)
    .option('--json', 'as JSON')
    .addHelpText('after', '\nExample:\n  crosstab audit --key asthma-study --since 30d')
    .action(({ json, ...filter }: AuditFilter & { json?: boolean }) =>
      withStore(async (database, { limits }) => {
        if (filter.key !== undefined) await checkKeyName(database, filter.key);
        const review = new Review(database, limits, filter);
        await writeResult(json ? asJson(review) : asText(review));
      }),
    );
}
