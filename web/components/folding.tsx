import type { ComponentChildren, JSX } from 'preact';
import { useId, useState } from 'preact/hooks';

/** Controls that a narrow screen folds away, so that a result is the first thing seen. A wide one always shows them. */
export function Folding({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  const id = useId();
  const [isOpen, setOpen] = useState(false);
  return (
    <div class="folding">
      <button type="button" aria-expanded={isOpen} aria-controls={id} onClick={() => setOpen(!isOpen)}>
        {title}
      </button>
      <div id={id}>{children}</div>
    </div>
  );
}
