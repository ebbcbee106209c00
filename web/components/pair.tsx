import type { ComponentChildren, JSX } from 'preact';
import type { Association, Test } from '../model/association.js';
import { transposed } from '../model/cells.js';
import type { Question } from '../model/question.js';
import { type Feature, titleOf } from '../model/source.js';
import { describeBinning } from '../text/levels.js';
import { formatCount, formatFixed } from '../text/numbers.js';
import { describePair } from '../text/sentence.js';
import { listed, TEST_NAMES } from '../text/words.js';
import { Contingency } from './contingency.js';
import { NONE, Odds, P, Scroller } from './figures.js';
import { about, usePlace } from './place.js';

const MEASURES: [title: string, cell: (test: Test) => ComponentChildren][] = [
  ['Odds ratio (95% CI)', ({ oddsRatio }) => oddsRatio && <Odds of={oddsRatio} />],
  ['Score', ({ score }) => (score === undefined ? undefined : formatFixed(score, 3))],
  ['Trend r', ({ trendR, dof }) => (trendR === undefined || dof === 1 ? undefined : formatFixed(trendR, 3))],
  [
    'Chi-square (df)',
    ({ statistic, dof }) => (statistic === undefined ? undefined : `${formatFixed(statistic, 1)} (${dof})`),
  ],
  ['p', ({ p }) => <P of={p} />],
  ['Test', ({ method }) => method && TEST_NAMES[method]],
  ['N', ({ total }) => formatCount(total)],
];

function Statistics({ association, adjustFor }: { association: Association; adjustFor: string[] }): JSX.Element {
  const { crude, adjusted, counts } = association;
  const tests = Object.entries({ Crude: crude, ...(adjustFor.length > 0 && { Adjusted: adjusted }) });
  return (
    <section class="card" aria-label="Statistics">
      <h2>Statistics</h2>
      <Scroller label="Tests">
        <table class="listing">
          <thead>
            <tr>
              <td />
              {tests.map(([title]) => (
                <th key={title} scope="col">
                  {title}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {MEASURES.filter(([, cell]) => tests.some(([, test]) => test && cell(test))).map(([title, cell]) => (
              <tr key={title}>
                <th scope="row">{title}</th>
                {tests.map(([name, test]) => (
                  <td key={name}>{(test && cell(test)) ?? NONE}</td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Scroller>
      <p class="methods">
        {adjustFor.length > 0 && `Adjusted figures are Mantel–Haenszel’s, within the strata of ${listed(adjustFor)}. `}
        {counts.flat().includes(null) && 'Rows or columns with a hidden cell are left out of the tests. '}
        Nothing here is corrected for multiple testing.
      </p>
    </section>
  );
}

/** What a feature is, with links to the others that measure its concept. */
function Definition({ feature, pairedAs }: { feature: Feature; pairedAs(name: string): string | false }): JSX.Element {
  const { name, description, unit, concepts } = feature;
  const siblings = [...new Set(concepts.flatMap(({ features }) => features))].filter(
    (one) => one !== feature && pairedAs(one.name),
  );
  const facts = [
    name !== titleOf(feature) && `Feature ${name}`,
    ...concepts.slice(0, 3).map(({ id }) => id),
    description,
    unit && `Unit: ${unit}`,
  ];
  return (
    <>
      <dt>{titleOf(feature)}</dt>
      <dd>{facts.filter(Boolean).join(' · ') || `${feature.levels.length} levels`}</dd>
      {feature.bins && <dd>{describeBinning(feature)}</dd>}
      {siblings.map((one) => (
        <dd key={one.name}>
          Also measured by <a href={pairedAs(one.name) as string}>{one.name}</a>
        </dd>
      ))}
    </>
  );
}

export function Pair({ question, association }: { question: Question; association: Association }): JSX.Element {
  const { href } = usePlace();
  const { a, b, counts, crude } = association;
  const { adjustFor } = question;
  // The side with fewer levels goes across: it fits a phone, and reads as the outcome.
  const isTurned = a.levels.length <= b.levels.length;
  const [across, down] = isTurned ? [a, b] : [b, a];
  return (
    <>
      <section class="card finding" aria-label="Finding">
        <p>{describePair(association, across, down, adjustFor)}</p>
        {association.test && (
          <p class="quiet">This describes these records. It does not show that either one causes the other.</p>
        )}
      </section>
      <div class="pair">
        <section class="card" aria-label="Contingency table">
          <header>
            <h2>{adjustFor.length > 0 ? 'Counts, before adjusting' : 'Counts'}</h2>
            {a.levels.length === b.levels.length && (
              <a href={href(about('feature', b.name, a.name))}>Swap rows and columns</a>
            )}
          </header>
          <Contingency across={across} down={down} counts={isTurned ? transposed(counts) : counts} />
        </section>
        <div>
          {crude && <Statistics association={association} adjustFor={adjustFor} />}
          <section class="card" aria-label="Features">
            <h2>Features</h2>
            <dl class="definitions">
              <Definition feature={a} pairedAs={(name) => name !== b.name && href(about('feature', name, b.name))} />
              <Definition feature={b} pairedAs={(name) => name !== a.name && href(about('feature', a.name, name))} />
            </dl>
          </section>
        </div>
      </div>
    </>
  );
}
