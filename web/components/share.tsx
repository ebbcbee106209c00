import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { type Call, keyHeader } from '../api/client.js';
import { curlOf } from '../text/curl.js';
import { Card } from './card.js';
import { usePlace } from './place.js';
import { Copy } from './take-away.js';

function Copyable({ title, text }: { title: string; text: string }): JSX.Element {
  return (
    <div class="copyable">
      <Card label={title} tools={<Copy make={() => ({ text })} />}>
        <pre>{text}</pre>
      </Card>
    </div>
  );
}

/** There are no calls while an answer is loading, or after a refusal. */
export function Share({ calls }: { calls?: Call[] }): JSX.Element {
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
        <button type="button" disabled={!calls} {...toggle('curl')}>
          Show curl
        </button>
        <button type="button" disabled={!calls} onClick={() => print()}>
          Print
        </button>
      </div>
      {open === 'link' && <Copyable title="Link to this view" text={location.origin + location.pathname + href({})} />}
      {open === 'curl' && calls && (
        <Copyable
          title="The request behind this view"
          text={calls.map((call) => curlOf(call, location.href, keyHeader())).join('\n\n')}
        />
      )}
    </>
  );
}

export function Methods({ children }: { children: string }): JSX.Element {
  return (
    <Card label="Methods" tools={<Copy make={() => ({ text: children })} />}>
      <p class="prose">{children}</p>
    </Card>
  );
}
