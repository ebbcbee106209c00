import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { forgetKey, keyHeader, type Refusal, rememberKey } from '../api/client.js';
import { asSentence } from '../text/words.js';
import { retryAll } from './use-request.js';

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

function KeyForm(): JSX.Element {
  const [problem, setProblem] = useState(keyHeader() ? 'that key was not accepted' : '');
  const submit = async (event: SubmitEvent): Promise<void> => {
    event.preventDefault();
    const input = (event.currentTarget as HTMLFormElement).querySelector('input') as HTMLInputElement;
    forgetKey();
    await rememberKey(input.value.trim()).then(retryAll, (error) => setProblem(error.message));
  };
  return (
    <form class="state" onSubmit={submit}>
      <h2>This service needs an API key</h2>
      <p>Ask its steward for one. It is kept in this tab only, and is never part of a link or a copied command.</p>
      <div class="key">
        <label class="field">
          API key
          {/* With no name, it cannot be submitted into the address. */}
          <input type="password" autocomplete="off" required />
        </label>
        <button type="submit" class="primary">
          Open
        </button>
      </div>
      {problem && (
        <p class="problem" role="alert">
          {asSentence(problem)}
        </p>
      )}
    </form>
  );
}

const TITLES = { small: 'Too few patients to show', empty: 'Nothing to show', error: 'This could not be answered' };

export function Refused({ refusal }: { refusal: Refusal }): JSX.Element {
  if (refusal.kind === 'key') return <KeyForm />;
  const isFault = refusal.kind === 'error';
  return (
    <State title={TITLES[refusal.kind]} isFault={isFault}>
      <p>{asSentence(refusal.message)}</p>
      {isFault && (
        <p class="actions">
          <button type="button" onClick={retryAll}>
            Try again
          </button>
          <a href="./">Start over</a>
        </p>
      )}
    </State>
  );
}
