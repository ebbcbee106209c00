import { useLayoutEffect, useState } from 'preact/hooks';
import { type Call, Refusal } from '../api/client.js';

export interface Request<Value> {
  /** The last outcome stays while the next is loading. */
  value?: Value;
  refusal?: Refusal;
  isLoading: boolean;
}

const retries = new Set<() => void>();

/** Asks everything again: what stopped one request, such as a service that was down, stopped them all. */
export function retryAll(): void {
  for (const retry of retries) retry();
}

/** Runs a request whenever its key changes. One that is overtaken is cancelled, and its answer is never shown. */
export function useRequest<Value>(key: string, run: (signal: AbortSignal) => Promise<Value>): Request<Value> {
  const [attempt, setAttempt] = useState(0);
  const [outcome, setOutcome] = useState<{ id?: string; value?: Value; refusal?: Refusal }>({});
  const id = `${attempt} ${key}`;
  useLayoutEffect(() => {
    const retry = (): void => setAttempt(attempt + 1);
    retries.add(retry);
    const control = new AbortController();
    run(control.signal)
      .then(
        (value) => ({ value }),
        (error) => ({ refusal: error instanceof Refusal ? error : new Refusal('error', String(error)) }),
      )
      .then((settled) => control.signal.aborted || setOutcome({ id, ...settled }));
    return () => {
      retries.delete(retry);
      control.abort();
    };
  }, [id]);
  return { ...outcome, isLoading: outcome.id !== id };
}

/** The calls behind an answer, once it is the answer to what is asked. */
export function callsOf({ value, isLoading }: Request<{ calls: Call[] }>): Call[] | undefined {
  return isLoading ? undefined : value?.calls;
}
