// Picks a cohort: by ticking levels, or from those that are published.
import type { ComponentChildren, JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { cohortOf } from '../model/cohort.js';
import { titleByName } from '../model/source.js';
import type { CohortChoice } from '../model/view.js';
import { levelNames } from '../text/levels.js';
import { describeCohort } from '../text/scope.js';
import { asSentence } from '../text/words.js';
import { Choice } from './choice.js';
import { Finder } from './finder.js';
import { usePlace } from './place.js';
import { type CohortProps, SavedCohorts } from './saved-cohorts.js';

function Criterion(props: { title: string; onRemove(): void; children: ComponentChildren }): JSX.Element {
  return (
    <fieldset class="condition">
      <legend>{props.title}</legend>
      <button
        type="button"
        class="remove"
        aria-label={`Remove ${props.title} from the cohort`}
        onClick={props.onRemove}
      />
      {props.children}
    </fieldset>
  );
}

function Levels({
  name,
  picked,
  onPick,
}: {
  name: string;
  picked: string[];
  onPick(levels: string[]): void;
}): JSX.Element {
  const feature = usePlace().source.features.get(name);
  const names = feature ? levelNames(feature) : [];
  // A level from the address that the feature lacks is listed too, so that it can be unpicked.
  const levels = [...new Set([...(feature?.levels.map(String) ?? []), ...picked])];
  const toggle = (level: string): void =>
    onPick(levels.filter((one) => (one === level ? !picked.includes(one) : picked.includes(one))));
  return (
    <>
      <div class="levels">
        {levels.map((level, at) => (
          <label key={level} title={names[at]?.detail}>
            <input type="checkbox" checked={picked.includes(level)} onChange={() => toggle(level)} />
            {names[at]?.name ?? level}
          </label>
        ))}
      </div>
      {picked.length === 0 && <p class="quiet">Pick the levels to keep.</p>}
    </>
  );
}

const yearOptions = (years: number[]): [string, string][] => [
  ['', 'All years'],
  ...years.map((year): [string, string] => [`${year}`, `${year}`]),
];

export function CohortEditor({ choice, onChange }: CohortProps): JSX.Element {
  const { source } = usePlace();
  const { saved, picks } = choice;
  const savedYear = source.savedCohorts.get(saved ?? '')?.year;
  const criteria = useRef<HTMLDivElement>(null);
  const change = (changed: Partial<CohortChoice>): void => onChange({ ...choice, ...changed, name: undefined });
  const remove = (changed: Partial<CohortChoice>): void => {
    change(changed);
    criteria.current?.querySelector('input')?.focus();
  };
  return (
    <>
      <div class="criteria" ref={criteria}>
        {(source.table.years.length > 0 || choice.year) && (
          <Choice
            label="Year"
            value={cohortOf(choice, source).year}
            options={yearOptions(source.table.years)}
            isDisabled={savedYear !== undefined}
            onChoose={(year) => change({ year })}
          />
        )}
        <div class="field">
          <span>Restrict to</span>
          <Finder
            label="Restrict the cohort by a feature"
            placeholder="Add a feature"
            except={picks.map(([name]) => name)}
            onPick={(name) => change({ picks: [...picks, [name, []]] })}
          />
        </div>
      </div>
      {saved && (
        <Criterion title={saved} onRemove={() => remove({ saved: undefined })}>
          <p class="quiet">{asSentence(describeCohort(cohortOf({ saved, picks: [] }, source), source))}</p>
        </Criterion>
      )}
      {picks.map(([name, picked]) => (
        <Criterion
          key={name}
          title={titleByName(source, name)}
          onRemove={() => remove({ picks: picks.filter(([other]) => other !== name) })}
        >
          <Levels
            name={name}
            picked={picked}
            onPick={(levels) =>
              change({ picks: picks.map(([other, kept]) => [other, other === name ? levels : kept]) })
            }
          />
        </Criterion>
      ))}
      <SavedCohorts choice={choice} onChange={onChange} />
    </>
  );
}

/** Everyone, a published cohort, or everyone in a published year: all that is answered without a key. */
export function PublishedCohorts({ choice, onChange }: CohortProps): JSX.Element {
  const { version, table } = usePlace().source;
  const offered = new Map<string, CohortChoice>([['Everyone', { picks: [] }]]);
  for (const { cohort_id } of version.publish?.cohorts ?? []) {
    offered.set(cohort_id, { saved: cohort_id, name: cohort_id, picks: [] });
  }
  for (const year of version.publish?.years ? table.years : []) {
    offered.set(`Everyone in ${year}`, { year: String(year), picks: [] });
  }
  const isChosen = ({ saved, year }: CohortChoice): boolean =>
    saved === choice.saved && year === choice.year && choice.picks.length === 0;
  const [chosen = 'Another cohort'] = [...offered].find(([, one]) => isChosen(one)) ?? [];
  return (
    <Choice
      label="Published cohort"
      value={chosen}
      options={[...offered.keys()].map((name) => [name, name])}
      onChoose={(name = '') => onChange(offered.get(name) ?? choice)}
    />
  );
}
