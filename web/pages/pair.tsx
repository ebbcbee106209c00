// One pair of features: its finding, counts, doses and course over time.
import type { JSX } from 'preact';
import type { ListedFeature } from '../../src/icees/answers.js';
import { fetchPair, fetchYears, type PairAnswer } from '../api/associations.js';
import { Card } from '../components/card.js';
import { ChartCard } from '../components/chart-card.js';
import { Choice } from '../components/choice.js';
import { Contingency } from '../components/contingency.js';
import { Adjustment, CompareWith } from '../components/controls.js';
import { Folding } from '../components/folding.js';
import { usePlace } from '../components/place.js';
import { Methods } from '../components/share.js';
import { SheetCard, SheetTools } from '../components/sheet-card.js';
import { Outcome, Warnings } from '../components/states.js';
import { Top } from '../components/top.js';
import { callsOf, useRequest } from '../components/use-request.js';
import { type Effect, wholeAxis } from '../model/association.js';
import { isFirstTheOutcome } from '../model/effect.js';
import type { Question } from '../model/question.js';
import { isPublished, judgesEffect, siblingsOf, titleOf } from '../model/source.js';
import { about } from '../model/view.js';
import { doseChart, doseSheet } from '../reports/dose-response.js';
import { featureDetail } from '../reports/features.js';
import { countsSheet, layoutOf, orderReport, testsSheet } from '../reports/pair.js';
import { yearsReport } from '../reports/years.js';
import { describeBinning, levelNames } from '../text/levels.js';
import { pairMethods } from '../text/methods.js';
import { describeScope } from '../text/scope.js';
import { describePair } from '../text/sentence.js';
import { describeVerdict } from '../text/verdict.js';
import { joined } from '../text/words.js';

const UNTESTED = 'One of them does not vary here, or too few patients can be shown.';

function Finding({ answer: { association, question, notes } }: { answer: PairAnswer }): JSX.Element {
  const reason = notes.find(({ code }) => code === 'RelatedByDefinition')?.message ?? UNTESTED;
  return (
    <section class="card finding" aria-label="Finding">
      <p>{describePair(association, question)}</p>
      {judgesEffect(question.source) && <p>{describeVerdict(association, question.source)}</p>}
      <p class="quiet">
        {association.test ? 'This describes these records. It does not show that either one causes the other.' : reason}
      </p>
    </section>
  );
}

function levelOptions(feature: ListedFeature, suffix: (level: number) => string = () => ''): [string, string][] {
  return levelNames(feature).map(({ name }, level) => [String(feature.levels[level]), name + suffix(level)]);
}

function DoseResponse({ question, effect }: { question: Question; effect: Effect }): JSX.Element {
  const { go } = usePlace();
  const { outcome, exposure, reference } = effect;
  const { levels, ordered } = outcome.feature;
  const cases = levelOptions(outcome.feature, (level) => (ordered && level < levels.length - 1 ? ' or above' : ''));
  return (
    <>
      <ChartCard label="Dose-response plot" chart={doseChart(question, effect)}>
        <div class="controls">
          <Choice
            label="Reference level"
            value={String(exposure.levels[reference.level])}
            options={levelOptions(exposure)}
            onChoose={(level) => go({ reference: level })}
          />
          {levels.length > 2 && (
            <Choice
              label="Count as cases"
              value={String(levels[outcome.bins[1][0]])}
              options={cases.slice(ordered ? 1 : 0)}
              onChoose={(level) => go({ outcome: level })}
            />
          )}
        </div>
      </ChartCard>
      <SheetCard label="Odds ratios by level" sheet={doseSheet(question, effect)} />
    </>
  );
}

/** Whether the pair can be asked year by year. Only everyone is published by year. */
function hasCourse({ source, cohort, subject, other }: Question): boolean {
  if (source.table.years.length < 2 || [subject.name, other?.name].includes('year')) return false;
  return !isPublished(source) || (source.version.publish?.years === true && cohort.conditions.length === 0);
}

function Years({ answer }: { answer: PairAnswer }): JSX.Element {
  const request = useRequest(JSON.stringify(answer.calls), async (signal) =>
    yearsReport(answer, await fetchYears(answer, signal)),
  );
  return (
    <Outcome of={request}>
      {({ charts, sheet }) => (
        <>
          <div class="beside">
            {charts.map((chart) => (
              <ChartCard key={chart.title} label={chart.title} chart={chart} />
            ))}
          </div>
          <SheetCard label="Year by year" sheet={sheet} />
        </>
      )}
    </Outcome>
  );
}

/** What a feature is, with links to the others that measure its concept. */
function Definition(props: { feature: ListedFeature; partner: string; linkTo(name: string): string }): JSX.Element {
  const { feature, partner, linkTo } = props;
  const { description, unit, levels } = feature;
  const facts = new Set([...featureDetail(feature).split(' · '), description, unit && `Unit: ${unit}`]);
  return (
    <>
      <dt>{titleOf(feature)}</dt>
      <dd>{joined([...facts, describeBinning(feature) ?? `${levels.length} levels`], ' · ')}</dd>
      {siblingsOf(feature)
        .filter((name) => name !== partner)
        .map((name) => (
          <dd key={name}>
            Also measured by <a href={linkTo(name)}>{name}</a>
          </dd>
        ))}
    </>
  );
}

function Pair({ answer }: { answer: PairAnswer }): JSX.Element {
  const { href } = usePlace();
  const { question, association, effect, notes } = answer;
  const { a, b } = association;
  const counts = countsSheet(answer);
  const order = orderReport(answer);
  const canSwap = isFirstTheOutcome(wholeAxis(a), wholeAxis(b)) && isFirstTheOutcome(wholeAxis(b), wholeAxis(a));
  const tools = (
    <>
      {canSwap && <a href={href(about(b.name, a.name))}>Swap rows and columns</a>}
      <SheetTools label="Counts" sheet={counts} />
    </>
  );
  return (
    <>
      <Warnings notes={notes} />
      <Finding answer={answer} />
      {effect && effect.levels.length > 2 && <DoseResponse question={question} effect={effect} />}
      <Card label="Counts" title={counts.title} tools={tools}>
        <Contingency {...layoutOf(answer)} />
      </Card>
      <div class="beside">
        {(association.crude ?? association.test) && <SheetCard label="Statistics" sheet={testsSheet(answer)} />}
        <Card label="Features">
          <dl class="definitions">
            <Definition feature={a} partner={b.name} linkTo={(name) => href(about(name, b.name))} />
            <Definition feature={b} partner={a.name} linkTo={(name) => href(about(a.name, name))} />
          </dl>
        </Card>
      </div>
      {order?.chart && <ChartCard label="Which came first" chart={order.chart} />}
      {order && <SheetCard label="Order of first records" sheet={order.sheet} />}
      {hasCourse(question) && <Years answer={answer} />}
      <Methods>{pairMethods(answer)}</Methods>
    </>
  );
}

export function PairPage({ question, other }: { question: Question; other: ListedFeature }): JSX.Element {
  const { view, href } = usePlace();
  const { subject, cohort, unit, adjustFor } = question;
  const asked = JSON.stringify([cohort, unit, adjustFor, view.reference, view.outcome]);
  const request = useRequest(asked, (signal) => fetchPair(question, view, signal));
  const trail = (
    <>
      All associations with <a href={href(about(subject.name))}>{titleOf(subject)}</a> or{' '}
      <a href={href(about(other.name))}>{titleOf(other)}</a>
    </>
  );
  return (
    <>
      <Top
        trail={trail}
        title={`${titleOf(subject)} and ${titleOf(other)}`}
        scope={describeScope(question)}
        calls={callsOf(request)}
      />
      <Folding title="Adjustment">
        <div class="controls">
          <Adjustment question={question} />
          <CompareWith question={question} />
        </div>
      </Folding>
      <Outcome of={request}>{(answer) => <Pair answer={answer} />}</Outcome>
    </>
  );
}
