import type { JSX } from 'preact';
import type { TableSummary } from '../../src/icees/answers.js';
import { readView, type View } from '../model/view.js';
import { asSentence, counted } from '../text/words.js';
import { Choice } from './choice.js';
import { usePlace } from './place.js';

/** Another table has other features, so nothing of the view carries over. */
const afresh = (change: Partial<View>): View => ({ ...readView(''), ...change });

function describeSize({ rows, patients, name }: TableSummary): string {
  if (patients === null) return 'Hidden';
  const people = counted(patients, 'patient');
  return rows === null || rows === patients
    ? people
    : `${people} in ${counted(rows, name === 'visit' ? 'visit' : 'row')}`;
}

function describeYears(years: number[]): string {
  const isRun = years.length > 2 && years.every((year, at) => year === years[0] + at);
  return isRun ? `${years[0]}–${years.at(-1)}` : years.join(', ');
}

export function DatasetPanel(): JSX.Element {
  const { source, href, go } = usePlace();
  const { datasets, dataset, version, table } = source;
  const named = (all: { name: string }[]) => all.map(({ name }): [string, string] => [name, name]);
  return (
    <section class="panel" aria-label="Dataset">
      <p class="eyebrow">Dataset</p>
      <h2>
        {dataset.name} <small>version {version.version}</small>{' '}
        {version.synthetic && <span class="badge">synthetic</span>}
      </h2>
      {version.description && <p class="quiet">{version.description}</p>}
      {version.version !== dataset.version && (
        <p class="notice">
          This is not the version now served. <a href={href({ version: undefined })}>Open version {dataset.version}</a>
        </p>
      )}
      <dl class="facts">
        <dt>Size</dt>
        <dd>{describeSize(table)}</dd>
        {table.years.length > 0 && <dt>Years</dt>}
        {table.years.length > 0 && <dd>{describeYears(table.years)}</dd>}
        <dt>Holds</dt>
        <dd>
          {counted(table.features, 'feature')}, {counted(table.concepts, 'concept')}
        </dd>
        {version.sources.length > 0 && <dt>Source</dt>}
        {version.sources.map(({ name, url }) => (
          <dd key={name}>{url ? <a href={url}>{name}</a> : name}</dd>
        ))}
        <dt>Disclosure</dt>
        <dd>{asSentence(version.disclosure_rule)}</dd>
      </dl>
      <div class="fields">
        {datasets.length > 1 && (
          <Choice
            label="Dataset"
            value={dataset.name}
            options={named(datasets)}
            onChoose={(name) => go(afresh({ dataset: name }))}
          />
        )}
        {version.tables.length > 1 && (
          <Choice
            label="Table"
            value={table.name}
            options={named(version.tables)}
            onChoose={(name) => go(afresh({ dataset: dataset.name, version: String(version.version), table: name }))}
          />
        )}
      </div>
    </section>
  );
}
