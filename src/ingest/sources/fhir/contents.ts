// What a record says, apart from whose it is and when. Millions of records say the same, so each content is kept once.

import type { LabResult } from '../events/laboratory.js';
import { CATEGORY } from '../events/source.js';
import type { Codings } from './codings.js';
import type { Entry, IdReach } from './entries.js';
import { hasModifier, valueAt } from './fields.js';
import { type DrugLink, linkKey } from './medications.js';
import { FHIR_REASON, ownReason, type RecordType } from './resources.js';
import { resultByFlag, resultByRange, resultParts } from './results.js';

/** What is counted as one record: a resource, or a component of an Observation. */
export interface Part {
  code: DrugLink;
  result?: LabResult;
  isByFlag?: boolean;
  hasModifier?: boolean;
}

export interface Content {
  type: RecordType;
  /** None for an Encounter. */
  parts: Part[];
  /** The same for contents that differ only in their status or their results. */
  codesKey: string;
  /** Why it does not count, whoever has it. */
  reason?: string;
  idReach: IdReach;
}

export class Contents {
  readonly list: Content[] = [];
  private readonly positions = new Map<string, number>();

  constructor(private readonly codings: Codings) {}

  /** Returns the position in `list` of what an entry says. `drug` is given in place of a code of its own. */
  add(type: RecordType, entry: Entry, drug: DrugLink | undefined, hasBadDate: boolean): number {
    const reason = ownReason(entry.resource) ?? (hasBadDate ? FHIR_REASON.badDate : undefined);
    const parts = drug === undefined ? this.partsOf(type, entry) : [{ code: drug }];
    return this.positionOf(type, parts, reason, entry.idReach);
  }

  /** The position of a content that is like another, but for its drug. */
  withDrug(position: number, drug: DrugLink): number {
    const { type, reason, idReach } = this.list[position];
    return this.positionOf(type, [{ code: drug }], reason, idReach);
  }

  private positionOf(type: RecordType, parts: Part[], reason: string | undefined, idReach: IdReach): number {
    const codesKey = parts.map(({ code }) => linkKey(code)).join('|');
    let key = `${type.name} ${reason} ${idReach} ${codesKey}`;
    for (const { result, isByFlag, hasModifier } of parts) key += ` ${result} ${isByFlag} ${hasModifier}`;
    let position = this.positions.get(key);
    if (position === undefined) {
      position = this.list.push({ type, parts, codesKey, reason, idReach }) - 1;
      this.positions.set(key, position);
    }
    return position;
  }

  private partsOf({ coded }: RecordType, { resource }: Entry): Part[] {
    if (!coded) return [];
    const { field, category } = coded;
    if (category === CATEGORY.laboratory) {
      return resultParts(resource).map((part) => {
        const byRange = resultByRange(part);
        const byFlag = byRange ? undefined : resultByFlag(part);
        const code = this.codings.read(valueAt(part, field), false);
        return { code, result: byRange ?? byFlag, isByFlag: byFlag !== undefined, hasModifier: hasModifier(part) };
      });
    }
    return [{ code: this.codings.read(resource[field], category === CATEGORY.procedure) }];
  }
}
