import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import type { Call } from '../api/client.js';
import { usePlace } from './place.js';
import { Share } from './share.js';

interface Props {
  /** A line above the title. */
  trail?: ComponentChildren;
  title: string;
  scope: string;
  calls?: Call[];
}

/** The head of a view: what it is of, whom it is about, and how to share it. */
export function Top({ trail, title, scope, calls }: Props): JSX.Element {
  const { name } = usePlace().source.dataset;
  useLayoutEffect(() => {
    document.title = `${title} · ${name} · Crosstab`;
  }, [title, name]);
  return (
    <div class="top">
      <div class="heading">
        {trail && <p class="trail">{trail}</p>}
        <h1 tabIndex={-1}>{title}</h1>
        <p class="scope">{scope}</p>
      </div>
      <Share calls={calls} />
    </div>
  );
}
