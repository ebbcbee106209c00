import type { ComponentChildren, JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { resolveView } from '../api/resolve.js';
import type { Source } from '../model/source.js';
import { about, turnTo, writeView } from '../model/view.js';
import { Page } from '../pages/page.js';
import { CohortPanels } from './cohort-panel.js';
import { DatasetPanel } from './dataset-panel.js';
import { Finder } from './finder.js';
import { Folding } from './folding.js';
import { ForgetKey, KEY_CHANGED } from './key-form.js';
import { type Place, PlaceContext, useAddress, usePlace } from './place.js';
import { Loading, Refused } from './states.js';
import { useRequest } from './use-request.js';

const PARTS = [
  [undefined, 'Associations'],
  ['cohort', 'Table 1'],
  ['features', 'Features'],
] as const;

function Masthead({ children }: { children?: ComponentChildren }): JSX.Element {
  return (
    <header class="masthead">
      <a class="brand" href="./">
        <img src="assets/icon.svg" alt="" width="20" height="20" />
        Crosstab
      </a>
      {children}
      <div class="service">
        <ForgetKey />
        <a href="apidocs">API</a>
      </div>
    </header>
  );
}

function Explorer(): JSX.Element {
  const { source, view, href, go } = usePlace();
  return (
    <>
      <Masthead>
        <button type="button" class="skip" onClick={() => document.querySelector('h1')?.focus()}>
          Skip to the results
        </button>
        <search>
          <Finder
            label="Search features and concepts"
            placeholder="Search name or CURIE"
            onPick={(name) => go(about(name))}
          />
        </search>
        <nav aria-label="Views">
          {PARTS.map(([part, title]) => (
            <a
              key={title}
              href={href({ ...turnTo(part), with: undefined })}
              aria-current={view.view === part ? 'page' : undefined}
            >
              {title}
            </a>
          ))}
        </nav>
      </Masthead>
      <div class="columns">
        <aside>
          <Folding title="Cohort and dataset">
            <CohortPanels />
            <DatasetPanel />
          </Folding>
        </aside>
        <main>
          <Page />
          <footer>
            <p>{source.version.terms}</p>
            <a href="assets/licenses.txt">Licences of this page’s libraries</a>
          </footer>
        </main>
      </div>
    </>
  );
}

/** The page as one caller sees it. */
function Visit(): JSX.Element {
  const [asked, open] = useAddress();
  const last = useRef<Source>(undefined);
  const { value, refusal, isLoading } = useRequest(writeView(asked), (signal) =>
    resolveView(asked, last.current, signal),
  );
  last.current = value?.source;
  if (!value) {
    return (
      <>
        <Masthead />
        <main class="alone">
          <h1 class="unseen">Crosstab</h1>
          {refusal && !isLoading ? <Refused refusal={refusal} /> : <Loading>Opening the dataset…</Loading>}
        </main>
      </>
    );
  }
  const { source, view } = value;
  const place: Place = {
    source,
    view,
    href: (change) => writeView({ ...view, ...change }),
    go: (change) => open({ ...view, ...change }),
  };
  return (
    <PlaceContext.Provider value={place}>
      {isLoading && <p class="loading opening">Opening…</p>}
      <Explorer key={JSON.stringify([view.dataset, view.version, view.table])} />
    </PlaceContext.Provider>
  );
}

export function App(): JSX.Element {
  const [keyChanges, setKeyChanges] = useState(0);
  useLayoutEffect(() => {
    const startAfresh = (): void => setKeyChanges((count) => count + 1);
    addEventListener(KEY_CHANGED, startAfresh);
    return () => removeEventListener(KEY_CHANGED, startAfresh);
  }, []);
  return <Visit key={keyChanges} />;
}
