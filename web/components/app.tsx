import type { ComponentChildren, JSX } from 'preact';
import { useMemo, useRef } from 'preact/hooks';
import type { ListedDataset } from '../../src/icees/answers.js';
import { fetchDatasets, fetchSource } from '../api/catalogue.js';
import { subjectEntries } from '../model/search.js';
import type { Source } from '../model/source.js';
import { pinnedView, type View, writeView } from '../model/view.js';
import { CohortPanel } from './cohort-panel.js';
import { DatasetPanel } from './dataset-panel.js';
import { Finder } from './finder.js';
import { about, type Place, PlaceContext, useAddress } from './place.js';
import { Results } from './results.js';
import { Loading, Refused } from './states.js';
import { useRequest } from './use-request.js';

function Frame({ search, children }: { search?: ComponentChildren; children: ComponentChildren }): JSX.Element {
  return (
    <>
      <header class="masthead">
        <a class="brand" href="./">
          <img src="assets/icon.svg" alt="" width="20" height="20" />
          Crosstab
        </a>
        <search>{search}</search>
        <a href="apidocs">API</a>
      </header>
      {children}
    </>
  );
}

function Explorer(props: {
  datasets: ListedDataset[];
  source: Source;
  asked: View;
  open(view: View): void;
}): JSX.Element {
  const { datasets, source, asked, open } = props;
  const view = pinnedView(asked, source);
  const place: Place = {
    source,
    view,
    href: (change) => writeView({ ...view, ...change }),
    go: (change) => open({ ...view, ...change }),
  };
  const entries = useMemo(() => subjectEntries(source), [source]);
  const search = (
    <Finder
      label="Search features and concepts"
      placeholder="Search name or CURIE"
      entries={entries}
      onPick={({ kind, key }) => place.go(about(kind, key))}
    />
  );
  return (
    <PlaceContext.Provider value={place}>
      <button type="button" class="skip" onClick={() => document.querySelector('h1')?.focus()}>
        Skip to the results
      </button>
      <Frame search={search}>
        <div class="columns">
          <aside>
            <DatasetPanel datasets={datasets} />
            <CohortPanel />
          </aside>
          <Results />
        </div>
      </Frame>
    </PlaceContext.Provider>
  );
}

/** Whether a view is of a source, once its defaults are filled in. */
function isOf(view: View, { dataset, version, table }: Source): boolean {
  return (
    (view.dataset ? view.dataset === dataset.name : dataset.default) &&
    (view.version ?? String(dataset.version)) === String(version.version) &&
    (view.table ?? version.tables[0].name) === table.name
  );
}

export function App(): JSX.Element {
  const [view, open] = useAddress();
  const last = useRef<{ datasets: ListedDataset[]; source: Source }>(undefined);
  // Spelling out the defaults changes the address but not the source, and must not close the page to fetch it again.
  const kept = last.current && isOf(view, last.current.source) ? last.current : undefined;
  const { value, refusal, isLoading } = useRequest(
    JSON.stringify([view.dataset, view.version, view.table]),
    async (signal) => {
      if (kept) return kept;
      const datasets = await fetchDatasets(signal);
      return { datasets, source: await fetchSource(datasets, view, signal) };
    },
  );
  last.current = isLoading ? kept : value;
  if (last.current) {
    return <Explorer datasets={last.current.datasets} source={last.current.source} asked={view} open={open} />;
  }
  return (
    <Frame>
      <main class="alone">
        {refusal && !isLoading ? <Refused refusal={refusal} /> : <Loading>Opening the dataset…</Loading>}
      </main>
    </Frame>
  );
}
