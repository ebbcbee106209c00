import type { JSX } from 'preact';
import { useId, useLayoutEffect, useState } from 'preact/hooks';
import type { ListedFeature } from '../../src/icees/answers.js';
import { searchFeatures } from '../api/catalogue.js';
import { titleOf } from '../model/source.js';
import { featureDetail } from '../reports/features.js';
import { formatCount } from '../text/numbers.js';
import { asSentence } from '../text/words.js';
import { usePlace } from './place.js';
import { useRequest } from './use-request.js';

const MOST_SHOWN = 30;
/** A search waits this long for the next letter, which then cancels it. */
const TYPING_MS = 120;

interface Props {
  label: string;
  placeholder: string;
  /** The names of features not to offer. */
  except?: string[];
  onPick(name: string): void;
}

/** The features that match, while the list is open. */
function useMatches(text: string, isOpen: boolean, except: string[]) {
  const { source } = usePlace();
  const search = text.trim();
  const { value, refusal, isLoading } = useRequest(`${isOpen} ${search}`, async (signal) => {
    if (!isOpen) return undefined;
    if (search) await new Promise((resolve) => setTimeout(resolve, TYPING_MS));
    return searchFeatures(source, search, MOST_SHOWN, signal);
  });
  const { features = [], total = 0 } = value ?? {};
  const shown = features.filter(({ name }) => !except.includes(name));
  let status = '';
  if (refusal) status = asSentence(refusal.message);
  else if (shown.length === 0) status = isLoading ? 'Searching…' : 'Nothing here has that name or CURIE.';
  else if (total > features.length) status = `${formatCount(total - features.length)} more; type to narrow.`;
  return { shown, status, isLoading };
}

/** A box that searches the features on the server, after the WAI-ARIA combobox pattern. */
export function Finder({ label, placeholder, except = [], onPick }: Props): JSX.Element {
  const id = useId();
  const [text, setText] = useState('');
  const [isOpen, setOpen] = useState(false);
  const [active, setActive] = useState(0);
  /** Enter was pressed before the matches came. */
  const [isPickDue, setPickDue] = useState(false);
  const { shown, status, isLoading } = useMatches(text, isOpen, except);

  const show = (typed: string, open: boolean): void => {
    setText(typed);
    setOpen(open);
    setActive(0);
    setPickDue(false);
  };
  const pick = ({ name }: ListedFeature): void => {
    show('', false);
    onPick(name);
  };
  useLayoutEffect(() => {
    document.getElementById(`${id}-${active}`)?.scrollIntoView({ block: 'nearest' });
  }, [active]);
  useLayoutEffect(() => {
    if (isPickDue && !isLoading && shown[active]) pick(shown[active]);
  });
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step && isOpen && shown.length > 0) setActive((active + step + shown.length) % shown.length);
    else if (step) show(text, true);
    else if (event.key === 'Enter' && isOpen && !event.isComposing) setPickDue(true);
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
        <div
          id={id}
          role="listbox"
          tabIndex={-1}
          aria-label={label}
          aria-busy={isLoading}
          onMouseDown={(event) => event.preventDefault()}
        >
          {shown.map((feature, at) => (
            // biome-ignore lint/a11y/useKeyWithClickEvents: the box keeps the focus, and takes the keys
            <div
              key={feature.name}
              id={`${id}-${at}`}
              role="option"
              tabIndex={-1}
              aria-selected={at === active}
              onClick={() => pick(feature)}
            >
              {titleOf(feature)} <small>{featureDetail(feature)}</small>
            </div>
          ))}
        </div>
        <p role="status">{isOpen && status}</p>
      </div>
    </div>
  );
}
