import { printable } from '../yaml-text.js';
import { type Codebook, type CodebookEntry, describeBins } from './codebook.js';

/** Users' text stays text: it opens no tag, link, emphasis, list or cell. */
function escaped(text: string): string {
  return printable(text.replace(/\s+/g, ' ').trim()).replace(/[\\`*_[\]<>|&#~$]|^[-+=]/g, '\\$&');
}

function values(entry: CodebookEntry): string {
  const { minimum, maximum, open } = entry.spec;
  const range = [minimum === undefined ? '' : `from ${minimum}`, maximum === undefined ? '' : `to ${maximum}`];
  const quoted = entry.levels?.map((level) => (String(level).includes(',') ? `"${level}"` : level));
  const listed = quoted ? quoted.join(', ') + (open ? ' and others' : '') : range.join(' ').trim();
  return [listed || 'as in the data', describeBins(entry)].filter(Boolean).join('; ');
}

const COLUMNS: Record<string, (entry: CodebookEntry) => string | undefined> = {
  Feature: ({ spec }) => spec.name,
  Type: ({ spec }) => spec.type,
  Levels: values,
  Ordered: ({ ordered }) => (ordered === undefined ? undefined : ordered ? 'yes' : 'no'),
  Unit: ({ spec }) => spec.unit,
  Concept: ({ spec }) => [spec.label, spec.id].filter(Boolean).join(', '),
  'Other identifiers': ({ spec }) => [...spec.equivalentIdentifiers, ...spec.identifiers].join(', '),
  Categories: ({ spec }) => spec.categories.join(', '),
  Description: ({ spec }) => spec.description,
};

/** A data dictionary for people. A column in which no feature has anything is left out. */
export function toMarkdown({ name, description, tables }: Codebook): string {
  const row = (cells: string[]): string => `| ${cells.join(' | ')} |`;
  const sections = [...tables].map(([table, entries]) => {
    const columns = Object.entries(COLUMNS).filter(([, cell]) => entries.some(cell));
    const rows = entries.map((entry) => row(columns.map(([, cell]) => escaped(cell(entry) ?? ''))));
    return [`## ${table}\n`, row(columns.map(([title]) => title)), row(columns.map(() => '---')), ...rows].join('\n');
  });
  return `${[`# ${escaped(name)}`, ...(description ? [escaped(description)] : []), ...sections].join('\n\n')}\n`;
}
