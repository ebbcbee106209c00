// Saves a cohort under a name, and opens one that was saved.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { fetchNamedCohorts, saveCohort } from '../api/cohorts.js';
import { choiceOf, cohortOf } from '../model/cohort.js';
import type { CohortChoice } from '../model/view.js';
import { formatCount } from '../text/numbers.js';
import { asSentence } from '../text/words.js';
import { usePlace } from './place.js';
import { useRequest } from './use-request.js';

export interface CohortProps {
  choice: CohortChoice;
  onChange(choice: CohortChoice): void;
}

function SaveForm({ choice, onChange }: CohortProps): JSX.Element {
  const { source } = usePlace();
  const [problem, setProblem] = useState('');
  const [isSaving, setSaving] = useState(false);
  const submit = async (event: SubmitEvent): Promise<void> => {
    event.preventDefault();
    const input = (event.currentTarget as HTMLFormElement).querySelector('input') as HTMLInputElement;
    const name = input.value.trim();
    setSaving(true);
    try {
      await saveCohort(source, cohortOf(choice, source), name);
      onChange({ ...choice, name });
    } catch (error) {
      setProblem((error as Error).message);
    }
    setSaving(false);
  };
  return (
    <form class="entry" aria-busy={isSaving} onSubmit={submit}>
      <label class="field">
        <span>Name</span>
        {/* The name goes into a path, where dots alone would mean another folder. */}
        <input type="text" maxLength={200} pattern=".*[^\s.].*" required />
      </label>
      <button type="submit" class="primary" disabled={isSaving}>
        Save
      </button>
      {problem && (
        <p class="problem" role="alert">
          {asSentence(problem)}
        </p>
      )}
      <p class="notes">Others who may define cohorts here will see it.</p>
    </form>
  );
}

function SavedList({ onChange }: Pick<CohortProps, 'onChange'>): JSX.Element {
  const { source } = usePlace();
  const { value, refusal } = useRequest('', (signal) => fetchNamedCohorts(source, signal));
  if (refusal) return <p class="problem">{asSentence(refusal.message)}</p>;
  if (!value) return <p class="loading">Listing…</p>;
  if (value.size === 0) return <p class="notes">No cohort of this table is saved yet.</p>;
  return (
    <ul class="saved" aria-label="Saved cohorts">
      {[...value].map(([name, cohort]) => (
        <li key={name}>
          <button
            type="button"
            disabled={cohort.size === null}
            title={cohort.hint}
            onClick={() => onChange(choiceOf(cohort, name))}
          >
            {name} <small>{cohort.size === null ? 'not in this version' : formatCount(cohort.size)}</small>
          </button>
        </li>
      ))}
    </ul>
  );
}

export function SavedCohorts({ choice, onChange }: CohortProps): JSX.Element {
  const [open, setOpen] = useState<'save' | 'open'>();
  const toggle = (panel: 'save' | 'open') => ({
    'aria-expanded': open === panel,
    onClick: () => setOpen(open === panel ? undefined : panel),
  });
  const finish = (next: CohortChoice): void => {
    setOpen(undefined);
    onChange(next);
  };
  const isEveryone = !choice.saved && !choice.year && choice.picks.length === 0;
  return (
    <>
      <div class="actions">
        <button type="button" class="small" {...toggle('save')}>
          Save as…
        </button>
        <button type="button" class="small" {...toggle('open')}>
          Open…
        </button>
        <button type="button" class="small" disabled={isEveryone} onClick={() => finish({ picks: [] })}>
          Clear
        </button>
      </div>
      {open === 'save' && <SaveForm choice={choice} onChange={finish} />}
      {open === 'open' && <SavedList onChange={finish} />}
    </>
  );
}
