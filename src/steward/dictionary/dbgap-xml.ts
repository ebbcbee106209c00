// The data_dict.xml that dbGaP publishes beside each phenotype table.
import { type ColumnNotes, plainText } from './column-notes.js';

export function readDbgapXml(xml: string): ColumnNotes[] {
  return xml
    .split(/<variable[\s>]/)
    .slice(1)
    .map((variable) => {
      const text = (tag: string): string => plainText(new RegExp(`<${tag}>([^<]*)`).exec(variable)?.[1] ?? '');
      const values = [...variable.matchAll(/<value\s+code=(["'])(.*?)\1\s*>([^<]*)/g)];
      return {
        name: text('name'),
        label: text('description'),
        unit: text('unit') || text('units'),
        isQuantity: /decimal|continuous/i.test(text('type')) || Boolean(text('unit') || text('units')),
        valueLabels: new Map(values.map(([, , code, label]) => [plainText(code), plainText(label) || plainText(code)])),
      };
    });
}
