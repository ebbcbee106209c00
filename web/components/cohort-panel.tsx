import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { fetchCohortSize } from '../api/icees.js';
import { cohortOf } from '../model/question.js';
import { titleOf } from '../model/source.js';
import { levelNames } from '../text/levels.js';
import { formatCount, formatPercent } from '../text/numbers.js';
import { Choice } from './choice.js';
import { FeatureFinder } from './finder.js';
import { usePlace } from './place.js';
import { useRequest } from './use-request.js';

function Size(): JSX.Element {
  const { source, view } = usePlace();
  const cohort = cohortOf(view, source);
  const { value, refusal, isLoading } = useRequest(JSON.stringify(cohort), (signal) =>
    fetchCohortSize(source, cohort, signal),
  );
  const { name, rows, patients } = source.table;
  const whole = name === 'visit' ? rows : patients;
  const share = value !== undefined && whole ? Math.min(value / whole, 1) : undefined;
  return (
    <div class="size" role="status" aria-label="Cohort size" aria-busy={isLoading}>
      <p>
        {value === undefined ? (
          <span class="unsized">
            {!refusal ? 'Counting…' : refusal.kind === 'small' ? 'Too small to show' : 'Not counted'}
          </span>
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

function Condition({ name, picked, onRemove }: { name: string; picked: string[]; onRemove(): void }): JSX.Element {
  const { source, view, go } = usePlace();
  const feature = source.features.get(name);
  const names = feature ? levelNames(feature) : [];
  // A level from the address that the feature lacks is listed too, so that it can be unpicked.
  const levels = [...new Set([...(feature?.levels.map(String) ?? []), ...picked])];
  const toggle = (level: string): void => {
    const next = levels.filter((one) => picked.includes(one) !== (one === level));
    go({ cohort: view.cohort.map(([other, kept]) => [other, other === name ? next : kept]) });
  };
  const title = feature ? titleOf(feature) : name;
  return (
    <fieldset class="condition">
      <legend>{title}</legend>
      <button type="button" class="remove" aria-label={`Remove ${title} from the cohort`} onClick={onRemove}>
        ×
      </button>
      <div class="levels">
        {levels.map((level, at) => (
          <label key={level} title={names[at]?.detail}>
            <input type="checkbox" checked={picked.includes(level)} onChange={() => toggle(level)} />
            {names[at]?.name ?? level}
          </label>
        ))}
      </div>
      {picked.length === 0 && <p class="quiet">Pick the levels to keep.</p>}
    </fieldset>
  );
}

export function CohortPanel(): JSX.Element {
  const { source, view, go } = usePlace();
  const { years, rows, patients } = source.table;
  const panel = useRef<HTMLElement>(null);
  const remove = (name: string): void => {
    go({ cohort: view.cohort.filter(([other]) => other !== name) });
    panel.current?.querySelector<HTMLElement>('[role=combobox]')?.focus();
  };
  return (
    <section class="panel" aria-label="Cohort" ref={panel}>
      <h2 class="eyebrow">Cohort</h2>
      <Size />
      <div class="criteria">
        {(years.length > 0 || view.year) && (
          <Choice
            label="Year"
            value={view.year}
            options={[['', 'All years'], ...years.map((year): [string, string] => [`${year}`, `${year}`])]}
            onChoose={(year) => go({ year })}
          />
        )}
        <div class="field">
          <span>Restrict to</span>
          <FeatureFinder
            label="Restrict the cohort by a feature"
            placeholder="Add a feature"
            except={view.cohort.map(([name]) => name)}
            onPick={(name) => go({ cohort: [...view.cohort, [name, []]] })}
          />
        </div>
      </div>
      {view.cohort.map(([name, picked]) => (
        <Condition key={name} name={name} picked={picked} onRemove={() => remove(name)} />
      ))}
      {(rows === null || rows !== patients || view.unit) && (
        <label class="tick">
          <input
            type="checkbox"
            checked={view.unit !== 'row'}
            onChange={(event) => go({ unit: event.currentTarget.checked ? undefined : 'row' })}
          />
          Count only each patient’s latest row
        </label>
      )}
    </section>
  );
}
