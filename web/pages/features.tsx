// The table's features, a page at a time.
import type { JSX } from 'preact';
import { fetchFeatures } from '../api/catalogue.js';
import { fetchDistributions } from '../api/cohorts.js';
import { FeatureFilters } from '../components/controls.js';
import { usePlace } from '../components/place.js';
import { SheetCard } from '../components/sheet-card.js';
import { Outcome, State } from '../components/states.js';
import { Top } from '../components/top.js';
import { callsOf, useRequest } from '../components/use-request.js';
import type { Distribution } from '../model/distribution.js';
import { type Scope, scopeOf } from '../model/question.js';
import { about } from '../model/view.js';
import { featuresSheet } from '../reports/features.js';
import { formatCount } from '../text/numbers.js';
import { describeScope } from '../text/scope.js';

const PAGE_SIZE = 50;

interface Listing {
  scope: Scope;
  page: number;
  total: number;
  distributions: Distribution[];
}

function Features({ scope, page, total, distributions }: Listing): JSX.Element {
  const { href } = usePlace();
  if (distributions.length === 0) {
    return (
      <State title="Nothing to show">
        {total === 0 ? (
          <p>No feature has that name and category.</p>
        ) : (
          <a href={href({ page: undefined })}>Go to the first page</a>
        )}
      </State>
    );
  }
  const first = (page - 1) * PAGE_SIZE + 1;
  const last = first + distributions.length - 1;
  const title = `${formatCount(first)} to ${formatCount(last)} of ${formatCount(total)}`;
  const sheet = featuresSheet(title, scope, distributions, (name) => href(about(name)));
  return (
    <SheetCard label="Features" sheet={sheet} caption="A name opens its associations.">
      <nav class="below" aria-label="Pages">
        {page > 1 && <a href={href({ page: String(page - 1) })}>Previous page</a>}
        {last < total && <a href={href({ page: String(page + 1) })}>Next page</a>}
      </nav>
    </SheetCard>
  );
}

export function FeaturesPage(): JSX.Element {
  const { source, view } = usePlace();
  const scope = scopeOf(view, source);
  const page = Math.max(1, Number.parseInt(view.page ?? '', 10) || 1);
  const wanted = { search: view.search, category: view.category, limit: PAGE_SIZE, offset: (page - 1) * PAGE_SIZE };
  const request = useRequest(JSON.stringify([scope.cohort, scope.unit, wanted]), async (signal) => {
    const { features, total } = await fetchFeatures(source, wanted, signal);
    return { scope, page, total, ...(await fetchDistributions(scope, features, signal)) };
  });
  return (
    <>
      <Top title="Features" scope={describeScope(scope)} calls={callsOf(request)} />
      <div class="controls">
        <FeatureFilters />
      </div>
      <Outcome of={request}>{(listing) => <Features {...listing} />}</Outcome>
    </>
  );
}
