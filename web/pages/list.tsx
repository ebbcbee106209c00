// All that goes with one feature.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { fetchList, type ListAnswer } from '../api/associations.js';
import { ChartCard } from '../components/chart-card.js';
import { Adjustment, CompareWith, FeatureFilters, Significance } from '../components/controls.js';
import { Folding } from '../components/folding.js';
import { usePlace } from '../components/place.js';
import { Methods } from '../components/share.js';
import { SheetCard } from '../components/sheet-card.js';
import { Outcome, State, Warnings } from '../components/states.js';
import { Top } from '../components/top.js';
import { callsOf, useRequest } from '../components/use-request.js';
import type { Association } from '../model/association.js';
import { readOrder, sorted } from '../model/order.js';
import type { Question } from '../model/question.js';
import { judgesEffect, siblingsOf, titleOf } from '../model/source.js';
import { about } from '../model/view.js';
import { featureDetail } from '../reports/features.js';
import { forestChart, isPlottable, listSheet } from '../reports/list.js';
import { listMethods } from '../text/methods.js';
import { formatCount } from '../text/numbers.js';
import { describeScope } from '../text/scope.js';
import { describeLeftOut } from '../text/verdict.js';
import { counted } from '../text/words.js';

const FIRST_PLOTTED = 20;
const FIRST_LISTED = 100;
const MOST_SIBLINGS = 3;

/** How many of a list's rows to show, and a button for the rest. */
function useFirst(all: number, first: number, verb: string): [number, JSX.Element | false] {
  const [showsAll, setShowsAll] = useState(false);
  const button = all > first && (
    <button type="button" class="small" onClick={() => setShowsAll(!showsAll)}>
      {verb} {showsAll ? `the first ${first}` : `all ${formatCount(all)}`}
    </button>
  );
  return [showsAll ? all : first, button];
}

/** Counts the pairs that are no edges, beside the switch that lists them. */
function LeftOutSwitch({ answer: { leftOut, question, associations } }: { answer: ListAnswer }): JSX.Element | null {
  const { view, go } = usePlace();
  const isOn = view.all !== undefined;
  const hasSome = leftOut && leftOut.weak + leftOut.negative + leftOut.untested > 0;
  if (!hasSome || !(isOn || associations.length === 0 || judgesEffect(question.source))) return null;
  return (
    <p class="notice" role="note">
      <span>{describeLeftOut(leftOut)}</span>
      <label class="tick">
        <input type="checkbox" checked={isOn} onChange={() => go({ all: isOn ? undefined : '1' })} /> Show them
      </label>
    </p>
  );
}

function Associations({ answer }: { answer: ListAnswer }): JSX.Element {
  const { view, href } = usePlace();
  const { question, notes, truncatedFrom } = answer;
  const order = readOrder(view.sort, answer.associations);
  const associations = sorted(answer.associations, order);
  const plottable = associations.filter(isPlottable);
  const unplotted = associations.length - plottable.length;
  const [mostPlotted, plotMore] = useFirst(plottable.length, FIRST_PLOTTED, 'Plot');
  const [mostListed, listMore] = useFirst(associations.length, FIRST_LISTED, 'List');
  const linkOf = ({ a, b }: Association): string => href(about(a.name, b.name));
  if (associations.length === 0) {
    return (
      <>
        <LeftOutSwitch answer={answer} />
        <State title="Nothing to show">
          <p>No other feature passes these filters in this cohort.</p>
        </State>
      </>
    );
  }
  return (
    <>
      <Warnings notes={notes} />
      <LeftOutSwitch answer={answer} />
      {truncatedFrom && (
        <p class="notice" role="note">
          These are the strongest {formatCount(associations.length)} of {formatCount(truncatedFrom)}. Filter by name or
          category for the others.
        </p>
      )}
      <ChartCard label="Forest plot" chart={forestChart(question, plottable, mostPlotted, order, linkOf)}>
        <div class="below">
          {plotMore}
          {unplotted > 0 && (
            <p class="notes">The table also has {counted(unplotted, 'comparison')} with no odds ratio to plot.</p>
          )}
        </div>
      </ChartCard>
      <SheetCard
        label="Associations"
        sheet={listSheet(answer, associations, linkOf)}
        caption="Sort by any column. A name opens its pair."
        order={order}
        most={mostListed}
      >
        {listMore && <div class="below">{listMore}</div>}
      </SheetCard>
      <Methods>{listMethods(answer)}</Methods>
    </>
  );
}

export function ListPage({ question }: { question: Question }): JSX.Element {
  const { href } = usePlace();
  const { subject, cohort, unit, adjustFor, filters } = question;
  const request = useRequest(JSON.stringify([cohort, unit, adjustFor, filters]), (signal) =>
    fetchList(question, signal),
  );
  const trail = (
    <>
      {featureDetail(subject) || 'Feature'}
      {siblingsOf(subject)
        .slice(0, MOST_SIBLINGS)
        .map((name) => (
          <span key={name}>
            {' · also measured by '}
            <a href={href(about(name))}>{name}</a>
          </span>
        ))}
    </>
  );
  return (
    <>
      <Top
        trail={trail}
        title={`Associations with ${titleOf(subject)}`}
        scope={describeScope(question)}
        calls={callsOf(request)}
      />
      <Folding title="Filters and adjustment">
        <div class="controls">
          <FeatureFilters />
          <Significance question={question} />
        </div>
        <div class="controls">
          <Adjustment question={question} />
          <CompareWith question={question} />
        </div>
      </Folding>
      <Outcome of={request}>{(answer) => <Associations answer={answer} />}</Outcome>
    </>
  );
}
