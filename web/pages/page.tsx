import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import { Refusal } from '../api/client.js';
import { usePlace } from '../components/place.js';
import { Refused } from '../components/states.js';
import { questionOf } from '../model/question.js';
import { FeaturesPage } from './features.js';
import { ListPage } from './list.js';
import { PairPage } from './pair.js';
import { TableOnePage } from './table-one.js';

/** The view that the address asks for. */
export function Page(): JSX.Element {
  const { source, view } = usePlace();
  const topic = JSON.stringify([view.view, view.feature, view.with, view.page]);
  const shown = useRef(topic);
  useLayoutEffect(() => {
    if (shown.current === topic) return;
    shown.current = topic;
    // The link that led here is gone, so the keyboard and the screen reader start again from the heading.
    document.querySelector('h1')?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [topic]);

  if (view.view === 'cohort') return <TableOnePage />;
  if (view.view === 'features') return <FeaturesPage />;
  const question = questionOf(view, source);
  if (question instanceof Refusal) return <Refused refusal={question} />;
  return question.other ? (
    <PairPage key={topic} question={question} other={question.other} />
  ) : (
    <ListPage key={topic} question={question} />
  );
}
