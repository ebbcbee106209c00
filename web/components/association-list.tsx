import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Answer, Association } from '../model/association.js';
import type { Order, SortKey } from '../model/order.js';
import type { Question } from '../model/question.js';
import { CORRECTIONS } from '../model/view.js';
import { contrastOf } from '../text/levels.js';
import { formatCount } from '../text/numbers.js';
import { counted, isApproximate, listed } from '../text/words.js';
import { AssociationTable } from './association-table.js';
import { FeatureFinder } from './finder.js';
import { Forest } from './forest.js';
import { about, usePlace } from './place.js';
import { State } from './states.js';

const FIRST_PLOTTED = 20;
const FIRST_LISTED = 200;
const MOST_SUGGESTED = 12;

const ORDER_NAMES: Record<SortKey, string> = {
  name: 'name',
  n: 'N',
  or: 'crude odds ratio',
  adjusted: 'adjusted odds ratio',
  trend: 'trend',
  v: 'score',
  'crude-p': 'crude p-value',
  p: 'p-value',
  corrected: 'corrected p-value',
};

interface Props {
  answer: Answer;
  /** In `order`. */
  associations: Association[];
  order: Order;
}

/** The first rows of a list, and a button for the rest. */
function useFirst(all: Association[], most: number, verb: string): [Association[], JSX.Element | false] {
  const [showsAll, setShowsAll] = useState(false);
  const button = all.length > most && (
    <button type="button" onClick={() => setShowsAll(!showsAll)}>
      {verb} {showsAll ? `the first ${most}` : `all ${formatCount(all.length)}`}
    </button>
  );
  return [showsAll ? all : all.slice(0, most), button];
}

function OddsRatios({ answer: { question }, associations, order }: Props): JSX.Element {
  const { subject, adjustFor } = question;
  const all = associations.filter(({ test }) => test?.oddsRatio);
  const [shown, more] = useFirst(all, FIRST_PLOTTED, 'Plot');
  if (all.length === 0) {
    return (
      <p class="quiet">There is no forest plot: an odds ratio needs two levels on each side, and no empty cell.</p>
    );
  }
  const contrast = contrastOf(all[0].a);
  const unplotted = associations.filter(
    ({ a, b, test }) => a.levels.length * b.levels.length === 4 && !test?.oddsRatio,
  ).length;
  const which = shown.length < all.length ? `The first ${shown.length} of ${formatCount(all.length)}` : 'In order';
  return (
    <section class="card plotted" aria-label="Forest plot">
      <header>
        <div>
          <h2>
            Odds ratios for {subject.title} {contrast && `(${contrast})`}
          </h2>
          <p class="quiet">
            {which} by {ORDER_NAMES[order.key]},{' '}
            {adjustFor.length > 0 ? `crude and adjusted for ${listed(adjustFor)}` : 'unadjusted'}. Each row compares
            those with and without it{shown.some(({ b }) => contrastOf(b)) && ', or the two levels named'}.
          </p>
        </div>
        {more}
      </header>
      <Forest associations={shown} isAdjusted={adjustFor.length > 0} />
      {unplotted > 0 && (
        <p class="methods">
          An empty cell leaves {counted(unplotted, 'more comparison')} with no odds ratio to plot; see the table below.
        </p>
      )}
    </section>
  );
}

function Methods({ answer: { question, api, remarks }, associations }: Props): JSX.Element {
  const { adjustFor, correction, category } = question;
  const family = `every test${category && api === 'TRAPI' ? ' in this category' : ''}, before the p-value filter`;
  const lines = [
    'N counts the rows that have both values. p is Pearson’s chi-square, and intervals are Wald’s.',
    associations.some(({ test }) => test?.method && !isApproximate(test.method)) &&
      '† The table is sparse, so its p is from an exact or a permutation test.',
    associations.some(({ counts }) => counts.flat().includes(null)) &&
      'Where a table has a hidden cell, its row or column is left out of the test.',
    adjustFor.length > 0 &&
      'Adjusted figures are Mantel–Haenszel’s, over the rows that also have every adjusting feature.',
    correction
      ? `The correction is ${CORRECTIONS.get(correction)}, over ${family}. Intervals are not corrected.`
      : 'Nothing is corrected for multiple testing.',
    ...remarks,
  ];
  return <p class="methods">{lines.filter(Boolean).join(' ')}</p>;
}

/** TRAPI lists concepts, so features that have none are offered one at a time. */
function OtherFeatures({ question: { source, subject } }: { question: Question }): JSX.Element {
  const { href, go } = usePlace();
  const [own] = subject.features;
  const unmapped = [...source.features.values()].filter((feature) => feature.concepts.length === 0 && feature !== own);
  return (
    <section class="card others" aria-label="Other features">
      <h2>Compare {subject.features.length > 1 ? own.name : subject.title} with any feature</h2>
      {unmapped.length > 0 && (
        <p class="quiet">
          The list holds concepts. It leaves out {counted(unmapped.length, 'feature')} with no concept:
        </p>
      )}
      <div class="tokens">
        {unmapped.slice(0, MOST_SUGGESTED).map(({ name, label }) => (
          <a key={name} class="token" href={href(about('feature', own.name, name))}>
            {label}
          </a>
        ))}
        <FeatureFinder
          label="Compare with a feature"
          placeholder="Find a feature"
          except={[own.name]}
          onPick={(name) => go(about('feature', own.name, name))}
        />
      </div>
    </section>
  );
}

export function AssociationList(props: Props): JSX.Element {
  const { answer, associations, order } = props;
  const { question, api, remarks } = answer;
  const [shown, more] = useFirst(associations, FIRST_LISTED, 'List');
  const isFiltered = question.maximumP < 1 || (api === 'TRAPI' && question.category !== undefined);
  return (
    <>
      {associations.length === 0 ? (
        <State title="No associations to show">
          <p>
            {isFiltered ? 'None passes these filters in this cohort.' : 'Nothing can be tested in this cohort.'}{' '}
            {remarks.join(' ')}
          </p>
        </State>
      ) : (
        <>
          <OddsRatios {...props} />
          <section class="card" aria-label="Associations">
            <header>
              <div>
                <h2>
                  {counted(associations.length, 'comparison')}
                  {isFiltered && ' within the filters'}
                </h2>
                <p class="quiet">Sort by any column. A name opens its contingency table.</p>
              </div>
              {more}
            </header>
            <AssociationTable question={question} associations={shown} order={order} />
            <Methods {...props} />
          </section>
        </>
      )}
      {api === 'TRAPI' && <OtherFeatures question={question} />}
    </>
  );
}
