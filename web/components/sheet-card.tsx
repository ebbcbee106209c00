import { type ComponentChildren, Fragment, type JSX } from 'preact';
import { nextSort, type Order } from '../model/order.js';
import { clipOf } from '../reports/clip.js';
import { type Cell, csvOf, type Row, type Sheet } from '../reports/sheet.js';
import { joined } from '../text/words.js';
import { Card } from './card.js';
import { Fitted } from './fitted.js';
import { usePlace } from './place.js';
import { Copy, Download } from './take-away.js';

type Column = Sheet['columns'][number];

function Heading({ column, order }: { column: Column; order?: Order }): JSX.Element {
  const { go } = usePlace();
  const { title, aside, sort, isText } = column;
  const direction = order?.isFalling ? 'descending' : 'ascending';
  return (
    <th scope="col" class={isText ? 'text' : undefined} aria-sort={order && order.key === sort ? direction : undefined}>
      {order && sort ? (
        <button type="button" onClick={() => go({ sort: nextSort(sort, order) })}>
          {title}
        </button>
      ) : (
        title
      )}{' '}
      {aside && <small>{aside}</small>}
    </th>
  );
}

function Value({ cell: { text, power, aside, tone }, column }: { cell: Cell; column: Column }): JSX.Element {
  const isFigure = !column.isText && /\d/.test(text);
  return (
    <td data-label={text ? column.title : undefined} class={column.isText ? 'text' : undefined}>
      <span class={joined([isFigure && 'figure', tone])}>
        {/* A line may break before a bracket, but not at the dash inside it. */}
        {text.split(/(?= \()/).map((part, at) => (
          <Fragment key={part}>
            {at > 0 && ' '}
            <span>{part.trim()}</span>
          </Fragment>
        ))}
        {power !== undefined && <sup>−{-power}</sup>}
      </span>{' '}
      {aside && <small>{aside}</small>}
    </td>
  );
}

function Name({ row, onRemove }: { row: Row; onRemove?(feature: string): void }): JSX.Element {
  const { name, detail, href, feature } = row;
  return (
    <th scope="row">
      {href ? <a href={href}>{name}</a> : name} {detail && <small>{detail}</small>}
      {onRemove && feature && (
        <button
          type="button"
          class="remove"
          aria-label={`Remove ${name} from the table`}
          onClick={() => onRemove(feature)}
        />
      )}
    </th>
  );
}

export function SheetTools({ label, sheet }: { label: string; sheet: Sheet }): JSX.Element {
  return (
    <>
      <Copy make={() => clipOf(sheet)} />
      <Download kind={label} format="CSV" make={() => new Blob([csvOf(sheet)], { type: 'text/csv' })} />
    </>
  );
}

interface Props {
  label: string;
  sheet: Sheet;
  caption?: string;
  /** Given where the columns sort. */
  order?: Order;
  /** How many rows are shown. Copies have them all. */
  most?: number;
  onRemove?(feature: string): void;
  /** Goes under the table. */
  children?: ComponentChildren;
}

/** A table that can be copied and saved. */
export function SheetCard({ label, sheet, caption, order, most, onRemove, children }: Props): JSX.Element {
  const { title, columns, rows, notes } = sheet;
  return (
    <Card label={label} title={title} caption={caption} tools={<SheetTools label={label} sheet={sheet} />}>
      <Fitted>
        <table class={order ? 'listing sortable' : 'listing'}>
          <thead>
            <tr>
              {columns.map((column, at) => (
                <Heading key={at} column={column} order={order} />
              ))}
            </tr>
          </thead>
          <tbody>
            {rows.slice(0, most).map((row, place) => (
              <tr key={place} class={row.isIndented ? 'indented' : undefined}>
                <Name row={row} onRemove={onRemove} />
                {row.cells.map((cell, at) => (
                  <Value key={at} cell={cell} column={columns[at + 1]} />
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Fitted>
      {children}
      <p class="notes">{notes}</p>
    </Card>
  );
}
