// The ways in which a result leaves the page: as a file, or through the clipboard.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { type Source, titleByName } from '../model/source.js';
import type { View } from '../model/view.js';
import { joined } from '../text/words.js';
import { usePlace } from './place.js';

const LONGEST_NAME = 100;

function fileName(source: Source, view: View, kind: string): string {
  const features = view.view ? [] : [view.feature, view.with].map((name) => name && titleByName(source, name));
  const topic = joined([source.dataset.name, source.version.synthetic && 'synthetic', ...features]);
  return `${topic.slice(0, LONGEST_NAME)} ${kind}`.replace(/[^\p{L}\p{N}.]+/gu, '-').toLowerCase();
}

interface DownloadProps {
  /** The last part of the file's name. */
  kind: string;
  format: 'CSV' | 'SVG' | 'PNG';
  make(): Blob | Promise<Blob>;
}

export function Download({ kind, format, make }: DownloadProps): JSX.Element {
  const { source, view } = usePlace();
  const save = async (): Promise<void> => {
    const link = document.createElement('a');
    link.download = `${fileName(source, view, kind)}.${format.toLowerCase()}`;
    link.href = URL.createObjectURL(await make());
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  };
  return (
    <button type="button" class="small" aria-label={`Download ${format}`} onClick={save}>
      <span aria-hidden="true">↓</span> {format}
    </button>
  );
}

/** What is copied, as plain text and perhaps with its layout too. */
export interface Clip {
  text: string;
  html?: string;
}

/** By the older command, since a page served over plain HTTP has no `navigator.clipboard`. */
function copy({ text, html }: Clip): boolean {
  const fill = (event: ClipboardEvent): void => {
    event.preventDefault();
    event.clipboardData?.setData('text/plain', text);
    if (html) event.clipboardData?.setData('text/html', html);
  };
  document.addEventListener('copy', fill);
  const isCopied = document.execCommand('copy');
  document.removeEventListener('copy', fill);
  return isCopied;
}

export function Copy({ make }: { make(): Clip }): JSX.Element {
  const [outcome, setOutcome] = useState('');
  const onClick = (): void => {
    setOutcome(copy(make()) ? 'Copied' : 'The browser forbids copying');
    setTimeout(() => setOutcome(''), 3000);
  };
  return (
    <>
      <small role="status">{outcome}</small>
      <button type="button" class="small" onClick={onClick}>
        Copy
      </button>
    </>
  );
}
