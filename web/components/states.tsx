// What is shown in place of an answer, or above it.
import type { ComponentChildren, JSX } from 'preact';
import type { Note } from '../../src/icees/answers.js';
import type { Refusal } from '../api/client.js';
import { asSentence } from '../text/words.js';
import { KeyForm } from './key-form.js';
import { usePlace } from './place.js';
import { type Request, retryAll } from './use-request.js';

export function Loading({ children }: { children: string }): JSX.Element {
  return (
    <p class="loading" role="status">
      {children}
    </p>
  );
}

export function State(props: { title: string; isFault?: boolean; children: ComponentChildren }): JSX.Element {
  return (
    <section class={props.isFault ? 'state fault' : 'state'} role={props.isFault ? 'alert' : 'status'}>
      <h2>{props.title}</h2>
      {props.children}
    </section>
  );
}

const TITLES: Record<Refusal['kind'], string> = {
  forbidden: 'This needs a key',
  small: 'Too few patients to show',
  empty: 'Nothing to show',
  unpublished: 'No published association',
  error: 'This could not be answered',
};

export function Refused({ refusal: { kind, message } }: { refusal: Refusal }): JSX.Element {
  const isOutcome = kind === 'small' || kind === 'empty' || kind === 'unpublished';
  return (
    <State title={TITLES[kind]} isFault={kind === 'error'}>
      <p>{asSentence(message)}</p>
      {(kind === 'forbidden' || kind === 'unpublished') && <KeyForm />}
      {!isOutcome && (
        <p class="actions">
          {kind === 'error' && (
            <button type="button" onClick={retryAll}>
              Try again
            </button>
          )}
          <a href="./">Start over</a>
        </p>
      )}
    </State>
  );
}

/** A request's answer, or why there is none. While the next loads, the last is dimmed. */
export function Outcome<Value>(props: { of: Request<Value>; children(value: Value): ComponentChildren }): JSX.Element {
  const { value, refusal, isLoading } = props.of;
  return (
    <>
      {isLoading && <Loading>Counting…</Loading>}
      <div class="answer" aria-busy={isLoading}>
        {refusal && !isLoading && <Refused refusal={refusal} />}
        {value !== undefined && props.children(value)}
      </div>
    </>
  );
}

/** The page says for itself that a list was cut short, with a remedy that the page offers. */
const isWarning = ({ level, code }: Note): boolean => level === 'WARNING' && code !== 'ResultsTruncated';

export function Warnings({ notes }: { notes: Note[] }): JSX.Element {
  const { go } = usePlace();
  return (
    <>
      {notes.filter(isWarning).map(({ code, message }) => (
        <p key={message} class="notice" role="note">
          <span>{message}</span>
          {code === 'RepeatedPatients' && (
            <button type="button" onClick={() => go({ unit: undefined })}>
              Count each patient once
            </button>
          )}
        </p>
      ))}
    </>
  );
}
