import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { keyHeader } from '../api/client.js';
import type { Answer, Association } from '../model/association.js';
import { curlOf } from '../text/curl.js';
import { csvOf } from '../text/sheets.js';
import { usePlace } from './place.js';

function download(answer: Answer, associations: Association[]): void {
  const { source, subject, other } = answer.question;
  const parts = [source.dataset.name, source.version.synthetic && 'synthetic', subject.title, other?.name];
  const link = document.createElement('a');
  link.download = `${parts
    .filter(Boolean)
    .join('-')
    .replace(/[^\p{L}\p{N}.]+/gu, '-')
    .slice(0, 100)}.csv`;
  link.href = URL.createObjectURL(new Blob([csvOf(answer, associations)], { type: 'text/csv' }));
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** Text to copy. It is shown too, since a page served over plain HTTP has no clipboard. */
function Copyable({ title, text }: { title: string; text: string }): JSX.Element {
  const [outcome, setOutcome] = useState('');
  useEffect(() => setOutcome(''), [text]);
  const copy = async (event: MouseEvent): Promise<void> => {
    const shown = (event.currentTarget as HTMLElement).closest('section')?.querySelector('pre') as HTMLElement;
    try {
      await navigator.clipboard.writeText(text);
      setOutcome('Copied');
    } catch {
      getSelection()?.selectAllChildren(shown);
      setOutcome('Selected: copy it with your keyboard or menu');
    }
  };
  return (
    <section class="copyable" aria-label={title}>
      <header>
        <h2>{title}</h2>
        <span role="status">{outcome}</span>
        <button type="button" onClick={copy}>
          Copy
        </button>
      </header>
      <pre>{text}</pre>
    </section>
  );
}

/** There is no answer while one is loading, or after a refusal. */
export function Share({ answer, associations }: { answer?: Answer; associations: Association[] }): JSX.Element {
  const { href } = usePlace();
  const [open, setOpen] = useState<'link' | 'curl'>();
  const toggle = (panel: 'link' | 'curl') => ({
    'aria-expanded': open === panel,
    onClick: () => setOpen(open === panel ? undefined : panel),
  });
  return (
    <>
      <div class="actions">
        <button type="button" {...toggle('link')}>
          Share link
        </button>
        <button
          type="button"
          disabled={!answer || associations.length === 0}
          onClick={() => answer && download(answer, associations)}
        >
          Download CSV
        </button>
        <button type="button" disabled={!answer} {...toggle('curl')}>
          Show curl
        </button>
      </div>
      {open === 'link' && <Copyable title="Link to this view" text={location.origin + location.pathname + href({})} />}
      {open === 'curl' && answer && (
        <Copyable
          title={`The ${answer.api} request behind this view`}
          text={curlOf(answer.call, location.href, keyHeader())}
        />
      )}
    </>
  );
}
