import type { JSX } from 'preact';
import { useId, useLayoutEffect, useState } from 'preact/hooks';
import { type Entry, featureEntry, search } from '../model/search.js';
import { formatCount } from '../text/numbers.js';
import { usePlace } from './place.js';

const MOST_SHOWN = 50;

interface Props {
  label: string;
  placeholder: string;
  entries: Entry[];
  onPick(entry: Entry): void;
}

/** A search box with a list of matches, after the WAI-ARIA combobox pattern. */
export function Finder({ label, placeholder, entries, onPick }: Props): JSX.Element {
  const id = useId();
  const [text, setText] = useState('');
  const [isOpen, setOpen] = useState(false);
  const [active, setActive] = useState(0);
  const found = isOpen ? search(entries, text) : [];
  const shown = found.slice(0, MOST_SHOWN);
  useLayoutEffect(() => {
    document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: 'nearest' });
  }, [active]);

  const show = (typed: string, open: boolean): void => {
    setText(typed);
    setOpen(open);
    setActive(0);
  };
  const pick = (entry: Entry): void => {
    show('', false);
    onPick(entry);
  };
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && shown.length > 0) setActive((active + step + shown.length) % shown.length);
    else if (step) show(text, true);
    else if (event.key === 'Enter' && shown[active] && !event.isComposing) pick(shown[active]);
    else if (event.key === 'Escape') show(isOpen ? text : '', false);
    else return;
    event.preventDefault();
  };

  return (
    <div class="finder">
      <input
        type="text"
        role="combobox"
        aria-label={label}
        aria-autocomplete="list"
        aria-expanded={isOpen}
        aria-controls={id}
        aria-activedescendant={shown[active] && `${id}-${active}`}
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        placeholder={placeholder}
        value={text}
        onInput={(event) => show(event.currentTarget.value, true)}
        onClick={() => show(text, true)}
        onBlur={() => setOpen(false)}
        onKeyDown={onKeyDown}
      />
      <div class="matches" hidden={!isOpen}>
        {/* A press must not take the focus from the box, which would close the list under the pointer. */}
        <div id={id} role="listbox" tabIndex={-1} aria-label={label} onMouseDown={(event) => event.preventDefault()}>
          {shown.map((entry, at) => (
            // biome-ignore lint/a11y/useKeyWithClickEvents: the box keeps the focus, and takes the keys
            <div
              key={entry.kind + entry.key}
              id={`${id}-${at}`}
              role="option"
              tabIndex={-1}
              aria-selected={at === active}
              onClick={() => pick(entry)}
            >
              {entry.title} <small>{entry.detail}</small>
            </div>
          ))}
        </div>
        <p role="status">
          {isOpen && found.length === 0 && 'Nothing here has that name or CURIE.'}
          {found.length > shown.length && `${formatCount(found.length - shown.length)} more; type to narrow.`}
        </p>
      </div>
    </div>
  );
}

export function FeatureFinder(props: {
  label: string;
  placeholder: string;
  except: string[];
  onPick(name: string): void;
}): JSX.Element {
  const { label, placeholder, except, onPick } = props;
  const features = [...usePlace().source.features.values()].filter(({ name }) => !except.includes(name));
  return (
    <Finder
      label={label}
      placeholder={placeholder}
      entries={features.map(featureEntry)}
      onPick={({ key }) => onPick(key)}
    />
  );
}
