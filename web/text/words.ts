import type { TestName } from '../../src/icees/answers.js';

export const listed = (names: string[]): string => new Intl.ListFormat('en-GB').format(names);

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;

/** The service words its refusals as clauses. */
export const asSentence = (clause: string): string =>
  clause.replace(/^[a-z]+(?=[ :])/, (word) => word[0].toUpperCase() + word.slice(1)).replace(/[^.?]$/, '$&.');

/** `biolink:SmallMolecule` is "Small molecule". */
export const categoryName = (category: string): string =>
  category.replace(/^biolink:/, '').replace(/(?<=[a-z])[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);

export const TEST_NAMES: Record<NonNullable<TestName>, string> = {
  chi_squared: 'Pearson’s chi-square',
  cmh: 'Cochran–Mantel–Haenszel',
  fisher_exact: 'Fisher’s exact',
  exact_cmh: 'exact Cochran–Mantel–Haenszel',
  permutation: 'permutation',
  partitioned_exact: 'partitioned exact',
};

export const CORRECTIONS = new Map([
  ['bonferroni', 'Bonferroni'],
  ['holm', 'Holm'],
  ['sidak', 'Šidák'],
  ['holm-sidak', 'Holm–Šidák'],
  ['simes-hochberg', 'Simes–Hochberg'],
  ['hommel', 'Hommel'],
  ['fdr_bh', 'Benjamini–Hochberg FDR'],
  ['fdr_by', 'Benjamini–Yekutieli FDR'],
  ['fdr_tsbh', 'Two-stage BH FDR'],
  ['fdr_tsbky', 'Two-stage BKY FDR'],
]);

/** The parts that are there, joined. */
export const joined = (parts: (string | false | null | undefined)[], between = ' '): string =>
  parts.filter(Boolean).join(between);
