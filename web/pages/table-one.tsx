// A cohort described, alone or beside a second.
import type { JSX } from 'preact';
import { type DescribedCohort, fetchTableOne, MOST_FEATURES } from '../api/table-one.js';
import { ChartCard } from '../components/chart-card.js';
import { CompareButton } from '../components/cohort-panel.js';
import { Finder } from '../components/finder.js';
import { usePlace } from '../components/place.js';
import { Methods } from '../components/share.js';
import { SheetCard } from '../components/sheet-card.js';
import { Outcome } from '../components/states.js';
import { Top } from '../components/top.js';
import { callsOf, useRequest } from '../components/use-request.js';
import { cohortOf } from '../model/cohort.js';
import { isMetByAnyRow, scopeOf } from '../model/question.js';
import { isPublished } from '../model/source.js';
import { balanceChart, tableOneSheet } from '../reports/table-one.js';
import { tableOneMethods } from '../text/methods.js';
import { formatCount } from '../text/numbers.js';
import { describeScope } from '../text/scope.js';

const namesOf = (cohorts?: DescribedCohort[]): string[] =>
  cohorts?.[0].distributions.map(({ feature }) => feature.name) ?? [];

function Description({ cohorts }: { cohorts: DescribedCohort[] }): JSX.Element {
  const { source, view, go } = usePlace();
  const names = namesOf(cohorts);
  const remove = (name: string): void => go({ row: names.filter((kept) => kept !== name) });
  const mayRemove = names.length > 1 && view.rows !== 'all';
  return (
    <>
      {cohorts.length > 1 && cohorts.some(({ scope }) => isMetByAnyRow(scope)) && (
        <p class="notice" role="note">
          A patient is in a cohort if any of their rows meets its conditions, so these two may share patients.
          {source.table.name === 'patient' && !isPublished(source) && ' Pick one year for both to avoid that.'}
        </p>
      )}
      <SheetCard label="Table 1" sheet={tableOneSheet(cohorts)} onRemove={mayRemove ? remove : undefined} />
      {cohorts.length > 1 && <ChartCard label="Standardized differences" chart={balanceChart(cohorts)} />}
      <Methods>{tableOneMethods(cohorts)}</Methods>
    </>
  );
}

export function TableOnePage(): JSX.Element {
  const { source, view, go } = usePlace();
  const scope = scopeOf(view, source);
  const second = view.second && cohortOf(view.second, source);
  const asked = JSON.stringify([scope.cohort, scope.unit, second, view.row, view.rows]);
  const request = useRequest(asked, (signal) => fetchTableOne(view, source, signal));
  const names = view.row ?? namesOf(request.value?.cohorts);
  const hasAll = view.rows === 'all';
  return (
    <>
      <Top
        title={second ? 'Two cohorts compared' : 'The cohort described'}
        scope={describeScope(scope, second)}
        calls={callsOf(request)}
      />
      <div class="controls">
        {!hasAll && (
          <Finder
            label="Add a feature to the table"
            placeholder="Add a feature to the table"
            except={names}
            onPick={(name) => go({ row: [...names, name] })}
          />
        )}
        {source.table.features <= MOST_FEATURES && (
          <button type="button" onClick={() => go({ rows: hasAll ? undefined : 'all' })}>
            {hasAll ? 'Choose features' : `All ${formatCount(source.table.features)} features`}
          </button>
        )}
        <CompareButton />
      </div>
      <Outcome of={request}>{({ cohorts }) => <Description cohorts={cohorts} />}</Outcome>
    </>
  );
}
