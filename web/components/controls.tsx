// The filters of a list, and the adjustment of a test.
import type { JSX } from 'preact';
import { useId, useLayoutEffect, useRef, useState } from 'preact/hooks';
import { askedAdjusters, defaultAdjusters, type Question } from '../model/question.js';
import { getsOnlyEdges, isPublished, titleByName } from '../model/source.js';
import { about } from '../model/view.js';
import { CORRECTIONS, categoryName, listed } from '../text/words.js';
import { Choice } from './choice.js';
import { Finder } from './finder.js';
import { usePlace } from './place.js';

const CUT_OFFS = [1, 0.05, 0.01, 0.001, 0.000001];

/** Narrows a list of features by their category and their name. */
export function FeatureFilters(): JSX.Element {
  const { source, view, go } = usePlace();
  const id = useId();
  const [text, setText] = useState('');
  useLayoutEffect(() => setText(view.search ?? ''), [view.search]);
  const categories = source.table.categories.toSorted().map((one): [string, string] => [one, categoryName(one)]);
  return (
    <>
      <div class="field named">
        <label for={id}>Name</label>
        <input
          id={id}
          type="search"
          placeholder="Any"
          enterkeyhint="search"
          value={text}
          onInput={(event) => setText(event.currentTarget.value)}
          onChange={(event) => go({ search: event.currentTarget.value.trim() || undefined, page: undefined })}
        />
      </div>
      {categories.length > 0 && (
        <Choice
          label="Category"
          value={view.category}
          options={[['', 'All'], ...categories]}
          onChoose={(category) => go({ category, page: undefined })}
        />
      )}
    </>
  );
}

export function Significance({ question: { filters, source } }: { question: Question }): JSX.Element {
  const { go } = usePlace();
  const isFixed = getsOnlyEdges(source);
  const cutOffs = CUT_OFFS.filter((most) => !isFixed || most <= source.version.maximum_p_value);
  return (
    <>
      <Choice
        label="p-value"
        value={String(filters.maximumP)}
        options={cutOffs.map((most) => [String(most), most === 1 ? 'Any' : `≤ ${most}`])}
        onChoose={(p) => go({ p })}
      />
      <Choice
        label="Correction"
        value={filters.correction ?? 'none'}
        options={[['none', 'None'], ...CORRECTIONS]}
        isDisabled={isFixed}
        onChoose={(correction) => go({ correction })}
      />
    </>
  );
}

/** Without a key there is only the dataset's own adjustment, or none where every pair is published. */
function PublishedAdjustment(): JSX.Element | null {
  const { source, view, go } = usePlace();
  const titles = (names: string[]): string => listed(names.map((name) => titleByName(source, name))) || 'Nothing';
  const own = titles(defaultAdjusters(source));
  const asked = titles(askedAdjusters(view, source));
  const options = [...new Set(getsOnlyEdges(source) ? [own] : [own, titles([])])].map((title): [string, string] => [
    title,
    title,
  ]);
  if (options.length === 1 && asked === own) return null;
  return (
    <Choice
      label="Adjust for"
      value={asked}
      options={options}
      onChoose={(title) => go({ adjust: title === own ? undefined : [] })}
    />
  );
}

function FreeAdjustment({ question: { subject, other } }: { question: Question }): JSX.Element {
  const { source, view, go } = usePlace();
  const asked = askedAdjusters(view, source);
  const field = useRef<HTMLDivElement>(null);
  const remove = (name: string): void => {
    go({ adjust: asked.filter((kept) => kept !== name) });
    field.current?.querySelector('input')?.focus();
  };
  return (
    <div class="field grows" ref={field}>
      <span>Adjust for</span>
      <div class="tokens">
        {asked.map((name) => (
          <button
            key={name}
            type="button"
            class="token"
            aria-label={`Stop adjusting for ${titleByName(source, name)}`}
            onClick={() => remove(name)}
          >
            {titleByName(source, name)} <span aria-hidden="true">×</span>
          </button>
        ))}
        <Finder
          label="Adjust for a feature"
          placeholder="Add a feature"
          except={[...asked, subject.name, ...(other ? [other.name] : [])]}
          onPick={(name) => go({ adjust: [...asked, name] })}
        />
      </div>
    </div>
  );
}

export function Adjustment({ question }: { question: Question }): JSX.Element {
  const { source, view } = usePlace();
  const unused = askedAdjusters(view, source).filter((name) => !question.adjustFor.includes(name));
  const titles = listed(unused.map((name) => titleByName(source, name)));
  return (
    <>
      {isPublished(source) ? <PublishedAdjustment /> : <FreeAdjustment question={question} />}
      {unused.length > 0 && <p class="quiet">Not adjusted for {titles} here, since that is what is being compared.</p>}
    </>
  );
}

/** Opens the subject's pair with any feature, whether or not that passes the filters. */
export function CompareWith({ question: { subject } }: { question: Question }): JSX.Element {
  const { go } = usePlace();
  return (
    <div class="field compare">
      <span>Compare with</span>
      <Finder
        label="Compare with a feature"
        placeholder="Any feature"
        except={[subject.name]}
        onPick={(name) => go(about(subject.name, name))}
      />
    </div>
  );
}
