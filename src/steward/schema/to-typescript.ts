import { printable } from '../yaml-text.js';
import { type Codebook, type CodebookEntry, typeName } from './codebook.js';
import { openTypes, remark } from './to-json-schema.js';

function comment(text: string, indent = ''): string[] {
  return text ? [`${indent}/** ${printable(text.replace(/\s+/g, ' ')).replaceAll('*/', '*\\/')} */`] : [];
}

function member(entry: CodebookEntry): string[] {
  const literal = (value: unknown): string => printable(JSON.stringify(value));
  const { name } = entry.spec;
  const key = /^[A-Za-z_$][\w$]*$/.test(name) ? name : literal(name);
  const open = openTypes(entry).map((type) => (type === 'integer' ? 'number' : type));
  const union = [...(entry.levels ?? []).map(literal), ...open, 'null'].join(' | ');
  return [...comment(remark(entry), '  '), `  ${key}: ${union};`];
}

/** An interface for each table's rows as they are served, with null for a missing value. */
export function toTypeScript({ name, description, tables }: Codebook): string {
  const interfaces = [...tables].map(([table, entries]) =>
    [
      ...comment(`A row of the ${table} table of ${name}. ${description ?? ''}`.trim()),
      `export interface ${typeName(table)} {`,
      ...entries.flatMap(member),
      '}\n',
    ].join('\n'),
  );
  return interfaces.join('\n');
}
