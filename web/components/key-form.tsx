import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { forgetKey, keyHeader, rememberKey } from '../api/client.js';
import { asSentence } from '../text/words.js';

/** The event by which the page learns that all it knows was told to another caller. */
export const KEY_CHANGED = 'keychange';

const announce = (): void => void dispatchEvent(new Event(KEY_CHANGED));

export function KeyForm(): JSX.Element {
  const [problem, setProblem] = useState('');
  const submit = (event: SubmitEvent): void => {
    event.preventDefault();
    const input = (event.currentTarget as HTMLFormElement).querySelector('input') as HTMLInputElement;
    rememberKey(input.value.trim()).then(announce, (error) => setProblem(error.message));
  };
  return (
    <form class="entry" onSubmit={submit}>
      <label class="field">
        <span>API key</span>
        {/* With no name, it cannot be submitted into the address. */}
        <input type="password" autocomplete="off" required />
      </label>
      <button type="submit" class="primary">
        Use key
      </button>
      {problem && (
        <p class="problem" role="alert">
          That key was not accepted. {asSentence(problem)}
        </p>
      )}
      <p class="notes">It is kept in this tab only, and is never part of a link or a copied command.</p>
    </form>
  );
}

export function ForgetKey(): JSX.Element | null {
  if (!keyHeader()) return null;
  const forget = (): void => {
    forgetKey();
    announce();
  };
  return (
    <button type="button" class="small" onClick={forget}>
      Forget key
    </button>
  );
}
