import type { JSX } from 'preact';
import type { Count, ListedFeature } from '../../src/icees/answers.js';
import { expectedCounts, pearsonResidual, totalsOf } from '../model/cells.js';
import { titleOf } from '../model/source.js';
import type { Layout } from '../reports/pair.js';
import { type LevelName, levelNames } from '../text/levels.js';
import { formatCount, formatFixed, formatPercent } from '../text/numbers.js';
import { Fitted } from './fitted.js';

/** Fixed steps, so that a shade means the same in every table. */
const STEPS = [2, 4, 8];

function shadeOf(residual = 0): string {
  const depth = STEPS.filter((step) => Math.abs(residual) >= step).length;
  return depth === 0 ? 'even' : `${residual > 0 ? 'more' : 'fewer'}-${depth}`;
}

function LevelHeading({ level: { name, detail }, scope }: { level: LevelName; scope: 'row' | 'col' }): JSX.Element {
  return (
    <th scope={scope}>
      {name} {detail && <small>{detail}</small>}
    </th>
  );
}

function Cell(props: {
  /** Its column's name, for where the table is stacked. */
  label: string;
  count: Count;
  whole: Count;
  expected?: number;
  isTotal?: boolean;
}): JSX.Element {
  const { label, count, whole, expected, isTotal } = props;
  if (count === null)
    return (
      <td data-label={label} class={isTotal ? 'total withheld' : 'withheld'}>
        hidden
      </td>
    );
  const residual = pearsonResidual(count, expected);
  return (
    <td data-label={label} class={isTotal ? 'total' : shadeOf(residual)}>
      <span class="count">{formatCount(count)}</span>{' '}
      {whole ? <span class="share">{formatPercent(count / whole)}</span> : null}{' '}
      {residual !== undefined && (
        <small>
          <span class="expected">
            expected {formatFixed(expected as number, (expected as number) < 100 ? 1 : 0)} ·{' '}
          </span>
          {residual >= 0.05 && '+'}
          {formatFixed(residual, 1)}
        </small>
      )}
    </td>
  );
}

function Key(): JSX.Element {
  const marks = [...STEPS.toReversed().map((step) => -step), 0, ...STEPS];
  return (
    <div class="shades">
      <span>Fewer than expected</span>
      <div>
        {marks.map((mark) => (
          <span key={mark} class={shadeOf(mark)}>
            {mark === 0 ? '0' : mark > 0 ? `+${mark}` : `−${-mark}`}
          </span>
        ))}
      </div>
      <span>More than expected</span>
    </div>
  );
}

const withUnit = (feature: ListedFeature): string =>
  titleOf(feature) + (feature.unit && !feature.bins ? ` (${feature.unit})` : '');

export function Contingency({ down, across, counts }: Layout): JSX.Element {
  const totals = totalsOf(counts);
  const expected = expectedCounts(counts);
  const labels = levelNames(across).map(({ name }) => name);
  return (
    <>
      <Fitted>
        <table class="contingency">
          <thead>
            <tr>
              <td />
              <th scope="colgroup" colSpan={across.levels.length}>
                {withUnit(across)}
              </th>
              <td />
            </tr>
            <tr>
              <th scope="col">{withUnit(down)}</th>
              {levelNames(across).map((level) => (
                <LevelHeading key={level.name} level={level} scope="col" />
              ))}
              <th scope="col">Total</th>
            </tr>
          </thead>
          <tbody>
            {levelNames(down).map((level, row) => (
              <tr key={level.name}>
                <LevelHeading level={level} scope="row" />
                {across.levels.map((key, column) => (
                  <Cell
                    key={key}
                    label={labels[column]}
                    count={counts[row][column]}
                    whole={totals.rows[row]}
                    expected={expected?.[row][column]}
                  />
                ))}
                <Cell label="Total" count={totals.rows[row]} whole={null} isTotal />
              </tr>
            ))}
          </tbody>
          <tfoot>
            <tr>
              <th scope="row">Total</th>
              {across.levels.map((key, column) => (
                <Cell key={key} label={labels[column]} count={totals.columns[column]} whole={totals.all} isTotal />
              ))}
              <Cell label="Total" count={totals.all} whole={null} isTotal />
            </tr>
          </tfoot>
        </table>
      </Fitted>
      {expected && <Key />}
      <p class="notes">
        Percentages are of the row.{' '}
        {expected
          ? 'The signed number and the shade are the Pearson residual, (observed − expected) / √expected, where “expected” is what unrelated features would give.'
          : 'A hidden cell has too few patients to show; do not read it as zero. Totals and percentages that depend on one are left out, and so is the shading.'}
      </p>
    </>
  );
}
