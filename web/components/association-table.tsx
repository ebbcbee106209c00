import type { ComponentChildren, JSX } from 'preact';
import type { Association } from '../model/association.js';
import { nameOf, nextSort, type Order, type SortKey } from '../model/order.js';
import type { Question } from '../model/question.js';
import { contrastOf } from '../text/levels.js';
import { formatCount, formatFixed } from '../text/numbers.js';
import { isApproximate, TEST_NAMES } from '../text/words.js';
import { NONE, Odds, P, Scroller } from './figures.js';
import { about, usePlace } from './place.js';

type Column = [key: SortKey, title: string, cell: (association: Association) => ComponentChildren];

/** Where there is no odds ratio: the table's size, and its trend if it has one. */
function Shape({ association: { a, b, direction } }: { association: Association }): JSX.Element {
  const trend = direction ? (direction > 0 ? ', rising' : ', falling') : '';
  return (
    <span class="none">
      {a.levels.length} × {b.levels.length} table{trend}
    </span>
  );
}

function columnsOf({ adjustFor, correction }: Question, associations: Association[]): Column[] {
  const hasV = associations.some(({ test }) => test?.score !== undefined);
  const hasOdds = associations.some(({ crude }) => crude?.oddsRatio);
  const isAdjusted = adjustFor.length > 0;
  const cited = (one: Association) =>
    one.test?.oddsRatio ? <Odds of={one.test.oddsRatio} /> : <Shape association={one} />;
  const columns: (Column | false)[] = [
    ['n', 'N', ({ test }) => test && formatCount(test.total)],
    hasOdds && isAdjusted && ['or', 'Crude OR (95% CI)', ({ crude }) => <Odds of={crude?.oddsRatio} />],
    hasOdds && (isAdjusted ? ['adjusted', 'Adjusted OR (95% CI)', cited] : ['or', 'Odds ratio (95% CI)', cited]),
    !hasOdds && ['trend', 'Size and trend', cited],
    hasV && ['v', 'Score', ({ test }) => (test?.score === undefined ? NONE : formatFixed(test.score, 3))],
    isAdjusted && ['crude-p', 'Crude p', ({ crude }) => <P of={crude?.p} />],
    ['p', isAdjusted ? 'Adjusted p' : 'p', ({ test }) => <P of={test?.p} />],
    correction !== undefined && ['corrected', 'Corrected p', ({ correctedP }) => <P of={correctedP} />],
  ];
  return columns.filter((column) => column !== false);
}

function Name({ association, question }: { association: Association; question: Question }): JSX.Element {
  const { a, b, test, studies } = association;
  const name = nameOf(association);
  const details = [
    question.subject.features.length > 1 && `${a.name} ×`,
    (b.name.toLowerCase() !== name.toLowerCase() || question.subject.features.length > 1) && b.name,
    contrastOf(b) && `(${contrastOf(b)})`,
    studies > 1 && `· strongest of ${studies} feature pairs`,
  ];
  return (
    <th scope="row">
      <a href={usePlace().href(about('feature', a.name, b.name))}>{name}</a>
      {test?.method && !isApproximate(test.method) && <abbr title={TEST_NAMES[test.method]}>†</abbr>}{' '}
      <small>{details.filter(Boolean).join(' ')}</small>
    </th>
  );
}

export function AssociationTable(props: {
  question: Question;
  associations: Association[];
  order: Order;
}): JSX.Element {
  const { question, associations, order } = props;
  const { go } = usePlace();
  const columns = columnsOf(question, associations);
  return (
    <Scroller label="Table of associations">
      <table class="listing">
        <thead>
          <tr>
            {[['name', 'Name'] as const, ...columns].map(([key, title]) => (
              <th
                key={key}
                scope="col"
                aria-sort={key !== order.key ? undefined : order.isFalling ? 'descending' : 'ascending'}
              >
                <button type="button" onClick={() => go({ sort: nextSort(key, order) })}>
                  {title}
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {associations.map((association) => (
            <tr key={`${association.concept?.id} ${association.b.name}`}>
              <Name association={association} question={question} />
              {columns.map(([key, , cell]) => (
                <td key={key}>{cell(association)}</td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </Scroller>
  );
}
