import type { ComponentChildren, JSX } from 'preact';

interface Props {
  /** What kind of result it holds. Its title may name the features too. */
  label: string;
  title?: string;
  caption?: string;
  tools?: ComponentChildren;
  children: ComponentChildren;
}

export function Card({ label, title = label, caption, tools, children }: Props): JSX.Element {
  return (
    <section class="card" aria-label={label}>
      <header>
        <h2>{title}</h2>
        {tools && <div class="tools">{tools}</div>}
        {caption && <p class="quiet">{caption}</p>}
      </header>
      {children}
    </section>
  );
}
