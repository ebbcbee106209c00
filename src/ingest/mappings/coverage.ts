// How much of a dataset a reasoner can reach, since it asks only by MONDO, HP and CHEBI ids.
import { policyOf } from '../../analysis/disclosure/rules.js';
import { lineage } from '../../biolink/model.js';
import type { Profile } from '../../dataset/version.js';
import { quote } from '../../fault.js';
import { plural } from '../problems.js';

/** No concept of this many patients or fewer is kept. */
export const FLOOR = 10;

/** No count this small is shown, even to the steward: reports get passed on. */
export const floorOf = (profile: Profile): number => FLOOR + policyOf(profile).maxNoise;

/** A recorded code, or a column of a table. */
export interface ConceptUse {
  /** As a mapping file would name it. */
  id: string;
  label?: string;
  categories: string[];
  /** Set for a column. A measure is one whose levels do not say whether a patient has something. */
  column?: { name: string; isMeasure: boolean };
  patients: number;
  /** By an id of its own, only as part of a broader concept, or not at all. */
  reach: 'own' | 'broader' | 'none';
}

export interface KindCoverage {
  kind: string;
  /** Pairs of a patient and a concept. */
  facts: number;
  reached: number;
  reachedAsBroader: number;
  /** The commonest concepts that cannot be reached. */
  missed: ConceptUse[];
}

const KINDS = [
  ['laboratory results', 'biolink:ClinicalFinding'],
  ['conditions', 'biolink:DiseaseOrPhenotypicFeature'],
  ['drugs and chemicals', 'biolink:ChemicalEntity'],
  ['procedures', 'biolink:Procedure'],
];
const OTHER_KIND = 'others';
const MOST_MISSED = 3;

function kindOf({ categories }: ConceptUse): string {
  return KINDS.find(([, root]) => categories.some((category) => lineage(category).has(root)))?.[0] ?? OTHER_KIND;
}

export const commonestFirst = (a: ConceptUse, b: ConceptUse): number =>
  b.patients - a.patients || (a.id < b.id ? -1 : 1);

export function coverageOf(uses: readonly ConceptUse[], profile: Profile): KindCoverage[] {
  // A column such as an age, of no category, states no fact about a concept.
  const isFact = ({ column, categories }: ConceptUse): boolean => !column?.isMeasure || categories.length > 0;
  const shown = uses.filter((use) => use.patients > floorOf(profile) && isFact(use)).sort(commonestFirst);
  const sum = (some: ConceptUse[]): number => some.reduce((total, { patients }) => total + patients, 0);
  return [...KINDS.map(([kind]) => kind), OTHER_KIND]
    .map((kind) => {
      const own = shown.filter((use) => kindOf(use) === kind);
      const by = (reach: ConceptUse['reach']): ConceptUse[] => own.filter((use) => use.reach === reach);
      const missed = by('none').slice(0, MOST_MISSED);
      return { kind, facts: sum(own), reached: sum(by('own')), reachedAsBroader: sum(by('broader')), missed };
    })
    .filter(({ facts }) => facts > 0)
    .sort((a, b) => b.facts - a.facts);
}

/** Never 0% for some, nor 100% for nearly all. */
function percent(part: number, whole: number): string {
  const rounded = Math.round((100 * part) / whole);
  return `${part === 0 || part === whole ? rounded : Math.min(99, Math.max(1, rounded))}%`;
}

export function describeCoverage(coverage: readonly KindCoverage[]): string[] {
  if (coverage.length === 0) return [];
  const lines = ['Patient-concept facts that a reasoner can reach by a MONDO, HP or CHEBI id:'];
  for (const { kind, facts, reached, reachedAsBroader, missed } of coverage) {
    const share = percent(reached + reachedAsBroader, facts);
    const broader = reachedAsBroader > 0 ? ` (${percent(reachedAsBroader, facts)} only under a broader concept)` : '';
    lines.push(`  ${kind}: ${share} of ${facts.toLocaleString('en-US')}${broader}`);
    for (const { id, label, patients } of missed) {
      lines.push(`    not ${id}${label ? ` ${quote(label)}` : ''}, ${plural(patients, 'patient')}`);
    }
  }
  return lines;
}
