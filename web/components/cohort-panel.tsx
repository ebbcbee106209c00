import type { ComponentChildren, JSX } from 'preact';
import { fetchCohortSize } from '../api/cohorts.js';
import { cohortOf, counterpartOf, unitOf } from '../model/cohort.js';
import { hasRepeats, isPublished } from '../model/source.js';
import type { CohortChoice } from '../model/view.js';
import { formatCount, formatPercent } from '../text/numbers.js';
import { CohortEditor, PublishedCohorts } from './cohort-editor.js';
import { KeyForm } from './key-form.js';
import { usePlace } from './place.js';
import type { CohortProps } from './saved-cohorts.js';
import { useRequest } from './use-request.js';

function Size({ choice }: { choice: CohortChoice }): JSX.Element {
  const { source } = usePlace();
  const cohort = cohortOf(choice, source);
  const { value, refusal, isLoading } = useRequest(JSON.stringify([cohort.year, cohort.conditions]), (signal) =>
    fetchCohortSize(source, cohort, signal),
  );
  const { name, rows, patients } = source.table;
  const whole = name === 'visit' ? rows : patients;
  const share = value !== undefined && whole ? Math.min(value / whole, 1) : undefined;
  const failure = refusal?.kind === 'small' ? 'Too small to show' : 'Not counted';
  return (
    <div class="size" role="status" aria-label="Cohort size" aria-busy={isLoading}>
      <p>
        {value === undefined ? (
          <span class="unsized">{refusal ? failure : 'Counting…'}</span>
        ) : (
          <span>
            {source.version.disclosure !== 'exact' && 'about '}
            <strong>{formatCount(value)}</strong> {name}s
          </span>
        )}{' '}
        {share !== undefined && share < 1 && <span>{formatPercent(share)} of all</span>}
      </p>
      <div class="bar">
        <div style={{ width: `${(share ?? 0) * 100}%` }} />
      </div>
    </div>
  );
}

function CohortPanel({
  title,
  children,
  ...cohort
}: CohortProps & { title: string; children?: ComponentChildren }): JSX.Element {
  const { name } = cohort.choice;
  return (
    <section class="panel" aria-label={title}>
      <h2 class="eyebrow">
        {title} {name && <span class="name">{name}</span>}
      </h2>
      <Size choice={cohort.choice} />
      {isPublished(usePlace().source) ? <PublishedCohorts {...cohort} /> : <CohortEditor {...cohort} />}
      {children}
    </section>
  );
}

export function CohortPanels(): JSX.Element {
  const { source, view, go } = usePlace();
  const mayCountRows = (hasRepeats(source) && !isPublished(source)) || unitOf(view) === 'row';
  return (
    <>
      <CohortPanel title="Cohort" choice={view.cohort} onChange={(cohort) => go({ cohort, page: undefined })}>
        {mayCountRows && (
          <label class="tick">
            <input
              type="checkbox"
              checked={unitOf(view) === 'patient'}
              onChange={(event) => go({ unit: event.currentTarget.checked ? undefined : 'row' })}
            />
            Count each patient once
          </label>
        )}
      </CohortPanel>
      {view.view === 'cohort' && view.second && (
        <CohortPanel title="Second cohort" choice={view.second} onChange={(second) => go({ second })} />
      )}
      {isPublished(source) && (
        <section class="panel" aria-label="Access">
          <h2 class="eyebrow">Access</h2>
          <p class="quiet">To define cohorts of your own, ask this dataset’s steward for a key.</p>
          <KeyForm />
        </section>
      )}
    </>
  );
}

/** Adds a second cohort to Table 1, or takes it away. */
export function CompareButton(): JSX.Element {
  const { source, view, go } = usePlace();
  return (
    <button type="button" onClick={() => go({ second: view.second ? undefined : counterpartOf(view.cohort, source) })}>
      {view.second ? 'Remove the second cohort' : 'Compare with a second cohort'}
    </button>
  );
}
