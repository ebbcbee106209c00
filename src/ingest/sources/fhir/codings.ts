// The CURIEs of a FHIR CodeableConcept.
import { asList } from '../../../json.js';
import { meansNoCode } from '../../codes/no-code.js';
import { standardSystem, systemName } from '../../codes/system-urls.js';
import { curieOf } from '../../mappings/spelling.js';
import { listAt, textAt } from './fields.js';

export interface Coding {
  id: string;
  label?: string;
  /** As the export writes them. */
  system: string;
  code: string;
  isStandard: boolean;
  isFiller: boolean;
}

export interface Coded {
  /** All standard, or all the site's own. */
  codings: Coding[];
  /** Whether a code that means "no code" was dropped. */
  hadFiller: boolean;
  /** The site's own ids that gave way to standard ones. `exclude` may name them. */
  setAside?: string[];
}

/** Their codes say why there is no code. */
const NULL_SYSTEMS = /data-absent-reason|NullFlavor/;

/** What the spellings of one system's URL share. */
export const systemKey = (url: string): string => systemName(url.trim().toLowerCase());

/** Reads codings, and remembers each, since an export repeats a few thousand of them millions of times. */
export class Codings {
  private readonly known = new Map<string, Coding>();
  private readonly prefixes: Map<string, string>;
  private readonly seenSystems = new Set<string>();

  /** `systems` is the manifest's: for a URL, the standard vocabulary that it stands for. */
  constructor(private readonly systems: ReadonlyMap<string, string> = new Map()) {
    this.prefixes = new Map([...systems].map(([url, prefix]) => [systemKey(url), prefix]));
  }

  /** A site's own codes are taken only where no standard one stands beside them. */
  read(concept: unknown, isProcedure: boolean): Coded {
    const standard: Coding[] = [];
    const local: Coding[] = [];
    let hadFiller = false;
    for (const single of asList(concept)) {
      for (const coding of listAt(single, 'coding')) {
        const found = this.find(coding, isProcedure);
        if (found?.isFiller) hadFiller = true;
        else if (found) (found.isStandard ? standard : local).push(found);
      }
    }
    if (standard.length === 0) return { codings: local, hadFiller };
    return { codings: standard, hadFiller, setAside: local.map(({ id }) => id) };
  }

  /** The manifest's URLs that no coding has had. */
  unusedSystems(): string[] {
    return [...this.systems.keys()].filter((url) => !this.seenSystems.has(systemKey(url)));
  }

  private find(coding: unknown, isProcedure: boolean): Coding | undefined {
    const system = textAt(coding, 'system');
    const code = textAt(coding, 'code')?.trim();
    if (!system || !code || NULL_SYSTEMS.test(system)) return undefined;
    const key = `${+isProcedure}${system} ${code}`;
    let found = this.known.get(key);
    if (!found) {
      found = this.identify(system, code, isProcedure);
      this.known.set(key, found);
    }
    found.label ??= textAt(coding, 'display');
    return found;
  }

  private identify(system: string, code: string, isProcedure: boolean): Coding {
    this.seenSystems.add(systemKey(system));
    const known = this.prefixes.get(systemKey(system)) ?? standardSystem(system);
    // One URL serves ICD-9's diagnoses and its procedures, whose codes overlap when written without the dot.
    const prefix = known === 'ICD9CM' && isProcedure && !/^[VE]|^\d{3}\./i.test(code) ? 'ICD9Proc' : known;
    const bare = prefix && code.startsWith(`${prefix}:`) ? code.slice(prefix.length + 1) : code;
    const id = curieOf(prefix ?? systemName(system), bare);
    return { id, system, code, isStandard: prefix !== undefined, isFiller: meansNoCode(id) };
  }
}
