// What one cell of a long table's codes stands for: in which system, and how many records.

import { codeOf, isCurie, prefixOf } from '../../../biolink/curie.js';
import { ASKED_IN } from '../../../biolink/reasoner-ids.js';
import { quote } from '../../../fault.js';
import { groupBy } from '../../../group-by.js';
import { hasDottedCodes } from '../../codes/icd.js';
import { meansNoCode } from '../../codes/no-code.js';
import { hasShapeOf } from '../../codes/shapes.js';
import { systemOfValue } from '../../codes/system-names.js';
import { systemName } from '../../codes/system-urls.js';
import type { LongTable } from '../../config/long-tables.js';
import { curieOf, spell, vocabularyPrefix } from '../../mappings/spelling.js';
import { isNull } from '../events/batches/batch.js';
import { CATEGORY } from '../events/source.js';

export interface WrittenCode {
  id: string;
  written: string;
  /** What it would be in another of the table's systems, if nothing but their order chose between them. */
  otherwise?: string;
}

/** Each record of a cell, as its codes. A record has several if the cell says one thing in several systems. */
export type CellRecords = WrittenCode[][];

/** Why a cell cannot be read, with the remedy. */
export interface CellFault {
  fault: string;
}

/** The vocabularies whose codes are all of one kind. */
const CATEGORY_OF_PREFIX = new Map([
  ...ASKED_IN,
  ...['ICD10CM', 'ICD10', 'ICD9CM', 'ICD9'].map((prefix) => [prefix, CATEGORY.condition] as const),
  ...['RXCUI', 'NDC', 'CVX', 'ATC'].map((prefix) => [prefix, CATEGORY.drug] as const),
  ...['CPT', 'HCPCS', 'ICD10PCS', 'ICD9Proc'].map((prefix) => [prefix, CATEGORY.procedure] as const),
]);

export const usualCategory = (prefix: string): string | undefined => CATEGORY_OF_PREFIX.get(prefix);

/** `9`, `09` and `9.0` are one version. */
export const systemValueKey = (text: string): string =>
  /^\d+(\.0)?$/.test(text) ? String(Number(text)) : text.toUpperCase();

/** The systems that a row's codes may be of, given its cell of the `system_column`. */
export function systemsOfRow({ systems, namedSystems, category }: LongTable, text: string): string[] | CellFault {
  if (text === '') {
    return systems.length > 0 ? systems : { fault: 'the code has no system; fill it in, or give system for such rows' };
  }
  const named = [...namedSystems].find(([value]) => systemValueKey(value) === systemValueKey(text));
  if (named) return [named[1]];
  const isVersion = /^I?[\d.]+$/i.test(text);
  // A version says too little by itself, since ICD-9 has diagnoses and procedures.
  const standard = isVersion && !category ? undefined : systemOfValue(text, category);
  if (standard) return [standard];
  // A slip in a system's name would put its codes beyond the reach of exclude.
  if (!isVersion && namedSystems.size === 0) return [systemName(text)];
  return { fault: `${quote(text)} names no system; say which it stands for, as in systems: {9: ICD9CM, 10: ICD10CM}` };
}

/** A cell may repeat its column's system, as in `ICD10CM:J45`. */
function idIn(system: string, text: string): string {
  const isPrefixed = isCurie(text) && vocabularyPrefix(prefixOf(text)) === vocabularyPrefix(system);
  return curieOf(system, isPrefixed ? codeOf(text) : text);
}

/** Whether a code, as it is written, has the form of a system's. */
export function fits(system: string, text: string): boolean {
  const id = idIn(system, text);
  // The dot that was written tells ICD-9's E849.0 from ICD-10's E84.90.
  const keepsDot = !hasDottedCodes(prefixOf(id)) || !/\.\w/.test(text) || codeOf(id) === text.toUpperCase();
  return keepsDot && hasShapeOf(id);
}

/** No code of ICD is made of two others, so such a cell is split even where no separator is given. */
function splitCell(text: string, systems: readonly string[], separator?: string): string[] {
  const parts =
    separator === undefined
      ? [text]
      : text
          .split(separator)
          .map((part) => part.trim())
          .filter((part) => !isNull(part));
  const icd = systems.map(vocabularyPrefix).filter(hasDottedCodes);
  return parts.flatMap((part) => {
    const pieces = part.split(/[\s,;|]+/);
    if (pieces.length === 1 || pieces.some((piece) => piece.length < 3)) return part;
    const areOfOneSystem = icd.some((system) => pieces.every((piece) => fits(system, piece)));
    const isCode = (piece: string): boolean => icd.some((system) => fits(system, piece));
    // "J45 909" is one code, though 909 is one of ICD-9.
    const isOneCode = isCode(part.replace(/\s+/, '.'));
    return areOfOneSystem || (pieces.every(isCode) && !isOneCode) ? pieces : part;
  });
}

/** A code is of the system whose form it has. One that has several forms goes by the others in its cell, or else by the order. */
function codesOf(written: readonly string[], systems: readonly string[]): WrittenCode[] {
  if (systems.length === 0) return written.map((part) => ({ id: spell(part), written: part }));
  const fitting = written.map((part) => systems.filter((system) => fits(system, part)));
  const sure = new Set(fitting.filter((own) => own.length === 1).flat());
  // As in "V42.7, Z94.4". A list of ICD-10 codes with no dots may start with E840, though.
  const isOneOfEach = written.length === systems.length && fitting.every((own, at) => own.includes(systems[at]));
  const isInOrder = isOneOfEach && !written.some((part) => /^E\d+$/i.test(part));
  return written.map((part, at) => {
    const own = fitting[at];
    const likeOthers = sure.size === 1 ? own.find((system) => sure.has(system)) : undefined;
    const system = isInOrder ? systems[at] : (likeOthers ?? own.at(0) ?? systems[0]);
    const isSettled = isOneOfEach ? isInOrder || likeOthers === systems[at] : likeOthers !== undefined;
    const others = systems.filter((other) => other !== system);
    // What follows a space may be a code of its own, as in "B20 042".
    const lastWord = part.slice(part.lastIndexOf(' ') + 1);
    const rival = isSettled && lastWord === part ? undefined : others.find((other) => fits(other, lastWord));
    return { id: idIn(system, part), written: part, otherwise: rival && idIn(rival, lastWord) };
  });
}

/** A cell of several systems is one record. Where each has as many codes, the first of each are one, and so on. */
export function recordsOfCell(text: string, systems: readonly string[], separator?: string): CellRecords | CellFault {
  const written = splitCell(text, systems, separator);
  const bare = written.find((part) => systems.length === 0 && !isCurie(part));
  if (bare) return { fault: `${quote(bare)} is not a CURIE; give the table's system, such as ICD10CM` };
  const codes = codesOf(written, systems).filter(({ id }) => !meansNoCode(id));
  const [first = [], ...others] = groupBy(codes, ({ id }) => prefixOf(id)).values();
  if (systems.length < 2 || others.length === 0) return codes.map((code) => [code]);
  const areParallel = others.every(({ length }) => length === first.length);
  return areParallel ? first.map((code, at) => [code, ...others.map((own) => own[at])]) : [codes];
}
