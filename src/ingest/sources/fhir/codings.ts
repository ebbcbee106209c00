// The CURIEs of a FHIR CodeableConcept.
import { standardSystem, systemName } from '../../codes/system-urls.js';
import { curieOf } from '../../mappings/spelling.js';
import { listAt, textAt } from './resources.js';

export interface Coding {
  id: string;
  label?: string;
}

/** Their codes say why there is no code. */
const NULL_SYSTEMS = /data-absent-reason|NullFlavor/;

/** Reads codings, and remembers each, since an export repeats a few thousand of them millions of times. */
export class Codings {
  private readonly known = new Map<string, { id: string; isStandard: boolean }>();

  /** A site's own codes are taken only where no standard one stands beside them. */
  read(concept: unknown, isProcedure: boolean): Coding[] {
    const standard: Coding[] = [];
    const local: Coding[] = [];
    for (const coding of listAt(concept, 'coding')) {
      const system = textAt(coding, 'system');
      const code = textAt(coding, 'code')?.trim();
      if (!system || !code || NULL_SYSTEMS.test(system)) continue;
      const key = `${+isProcedure}${system} ${code}`;
      const found = this.known.get(key) ?? identify(system, code, isProcedure);
      this.known.set(key, found);
      (found.isStandard ? standard : local).push({ id: found.id, label: textAt(coding, 'display') });
    }
    return standard.length > 0 ? standard : local;
  }
}

function identify(system: string, code: string, isProcedure: boolean): { id: string; isStandard: boolean } {
  const known = standardSystem(system);
  // One URL serves ICD-9's diagnoses and its procedures, whose codes overlap when written without the dot.
  const prefix = known === 'ICD9CM' && isProcedure && !/^[VE]|^\d{3}\./i.test(code) ? 'ICD9Proc' : known;
  const bare = prefix && code.startsWith(`${prefix}:`) ? code.slice(prefix.length + 1) : code;
  return { id: curieOf(prefix ?? systemName(system), bare), isStandard: prefix !== undefined };
}
