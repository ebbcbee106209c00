import type { JSX } from 'preact';
import { useRef } from 'preact/hooks';
import { askedAdjusters, maximumP, type Question } from '../model/question.js';
import { CORRECTIONS } from '../model/view.js';
import { categoryName, listed } from '../text/words.js';
import { Choice } from './choice.js';
import { FeatureFinder } from './finder.js';
import { about, usePlace } from './place.js';

const CUT_OFFS = [1, 0.05, 0.01, 0.001, 0.000001];

function Filters({ question }: { question: Question }): JSX.Element {
  const { source, view, go } = usePlace();
  const others = [...source.concepts.values()].filter(
    ({ features }) => !features.includes(question.subject.features[0]),
  );
  const categories = [...new Set(others.flatMap((concept) => concept.categories))].sort();
  return (
    <>
      {categories.length > 0 && (
        <Choice
          label="Category"
          value={view.category}
          options={[['', 'All'], ...categories.map((one): [string, string] => [one, categoryName(one)])]}
          onChoose={(category) => go({ category })}
        />
      )}
      <Choice
        label="p-value"
        value={String(maximumP(view, source))}
        options={CUT_OFFS.map((most) => [String(most), most === 1 ? 'Any' : `≤ ${most}`])}
        onChoose={(p) => go({ p })}
      />
      <Choice
        label="Correction"
        value={question.correction ?? 'none'}
        options={[['none', 'None'], ...CORRECTIONS]}
        onChoose={(correction) => go({ correction })}
      />
    </>
  );
}

export function Controls({ question }: { question: Question }): JSX.Element {
  const { source, view, go } = usePlace();
  const { subject, other, adjustFor } = question;
  const asked = askedAdjusters(view, source);
  const unused = asked.filter((name) => !adjustFor.includes(name));
  const own = [...subject.features, ...(other ? [other] : [])].map(({ name }) => name);
  const adjusting = useRef<HTMLDivElement>(null);
  const remove = (name: string): void => {
    go({ adjust: asked.filter((kept) => kept !== name) });
    adjusting.current?.querySelector('input')?.focus();
  };
  return (
    <div class="controls">
      {other ? (
        <div class="field grows">
          <span>Compare with</span>
          <FeatureFinder
            label="Compare with a feature"
            placeholder="Another feature"
            except={own}
            onPick={(name) => go(about('feature', own[0], name))}
          />
        </div>
      ) : (
        <Filters question={question} />
      )}
      <div class="field grows" ref={adjusting}>
        <span>Adjust for</span>
        <div class="tokens">
          {asked.map((name) => (
            <button
              key={name}
              type="button"
              class="token"
              aria-label={`Stop adjusting for ${name}`}
              onClick={() => remove(name)}
            >
              {name} <span aria-hidden="true">×</span>
            </button>
          ))}
          <FeatureFinder
            label="Adjust for a feature"
            placeholder="Add a feature"
            except={[...asked, ...own]}
            onPick={(name) => go({ adjust: [...asked, name] })}
          />
        </div>
      </div>
      {unused.length > 0 && (
        <p class="quiet">Not adjusted for {listed(unused)} here, since that is what is being compared.</p>
      )}
    </div>
  );
}
