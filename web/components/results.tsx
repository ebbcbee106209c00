import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { fetchAnswer } from '../api/answer.js';
import { Refusal } from '../api/client.js';
import type { Answer } from '../model/association.js';
import { readOrder, sorted } from '../model/order.js';
import { type Question, questionOf } from '../model/question.js';
import { titleOf } from '../model/source.js';
import { writeView } from '../model/view.js';
import { describeScope } from '../text/levels.js';
import { AssociationList } from './association-list.js';
import { Controls } from './controls.js';
import { Pair } from './pair.js';
import { about, usePlace } from './place.js';
import { Share } from './share.js';
import { Loading, Refused } from './states.js';
import { useRequest } from './use-request.js';

function Warning({ code, message }: Answer['warnings'][0]): JSX.Element {
  const { go } = usePlace();
  return (
    <p class="notice" role="note">
      <span>{message}</span>
      {code === 'RepeatedPatients' && (
        <button type="button" onClick={() => go({ unit: undefined })}>
          Count each patient once
        </button>
      )}
    </p>
  );
}

function headingOf({ subject, other }: Question): string {
  return other ? `${subject.title} and ${titleOf(other)}` : `Associations with ${subject.title}`;
}

function Heading({ question }: { question: Question }): JSX.Element {
  const { href } = usePlace();
  const { subject, other } = question;
  const names = subject.features.map(({ name }) => name).filter((name) => name !== subject.title);
  return (
    <div class="heading">
      {other ? (
        <nav class="trail" aria-label="All associations">
          All associations with <a href={href(about('feature', subject.features[0].name))}>{subject.title}</a> or{' '}
          <a href={href(about('feature', other.name))}>{titleOf(other)}</a>
        </nav>
      ) : (
        <p class="trail">{[subject.concept?.id ?? 'Feature', ...names].join(' · ')}</p>
      )}
      <h1 tabIndex={-1}>{headingOf(question)}</h1>
      <p class="scope">{describeScope(question).join(' · ')}</p>
    </div>
  );
}

function Answered({ question }: { question: Question }): JSX.Element {
  const { view } = usePlace();
  const asked = writeView({ ...view, sort: undefined, cohort: view.cohort.filter(([, picked]) => picked.length > 0) });
  const { value: answer, refusal, isLoading } = useRequest(asked, (signal) => fetchAnswer(question, signal));
  const order = readOrder(view.sort, answer?.associations ?? []);
  const associations = sorted(answer?.associations ?? [], order);
  return (
    <>
      <div class="top">
        <Heading question={question} />
        <Share answer={isLoading ? undefined : answer} associations={associations} />
      </div>
      <Controls question={question} />
      {isLoading && <Loading>Counting…</Loading>}
      <div class="answer" aria-busy={isLoading}>
        {refusal && !isLoading && <Refused refusal={refusal} />}
        {answer?.warnings.map((warning) => (
          <Warning key={warning.message} {...warning} />
        ))}
        {answer &&
          (answer.question.other ? (
            <Pair question={answer.question} association={associations[0]} />
          ) : (
            <AssociationList answer={answer} associations={associations} order={order} />
          ))}
      </div>
    </>
  );
}

export function Results(): JSX.Element {
  const { source, view } = usePlace();
  const question = questionOf(view, source);
  const title = question instanceof Refusal ? 'Not found' : headingOf(question);
  const topic = JSON.stringify([view.concept, view.feature, view.with]);
  const shown = useRef(topic);
  useLayoutEffect(() => {
    document.title = `${title} · ${source.dataset.name} · Crosstab`;
    if (shown.current === topic) return;
    shown.current = topic;
    // The link that led here is gone, so the keyboard and the screen reader start again from the heading.
    document.querySelector('h1')?.focus({ preventScroll: true });
    document.querySelector('main')?.scrollIntoView();
  }, [topic]);
  return (
    <main>
      {question instanceof Refusal ? <Refused refusal={question} /> : <Answered key={topic} question={question} />}
      <footer>
        <p>{source.version.terms}</p>
        <a href="assets/licenses.txt">Licences of this page’s libraries</a>
      </footer>
    </main>
  );
}
