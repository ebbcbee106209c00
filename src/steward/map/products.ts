// Sees through a drug product's strength, form, brand and salt, to the names of its ingredients.
import { nameKey } from './names.js';

const setOf = (words: string): Set<string> => new Set(words.trim().split(/\s+/));

const UNITS = 'mg|mcg|ug|µg|g|gm|grams?|kg|ml|l|meq|mmol|unt|units?|iu|u|hr|hours?|h|days?|actuat|actuations?|doses?';
const NUMBER = String.raw`(?:\d[\d,]*(?:\.\d+)?|\.\d+)`;
/** As `500 MG`, `5-325 mg`, `0.09 MG/ACTUAT`, `250 mg/5 mL` and `0.9%`. A number with no unit is part of a name. */
const STRENGTH = new RegExp(
  String.raw`(?<![\p{L}\d])${NUMBER}(?:[-/:]${NUMBER})* ?(?:%|(?:${UNITS})\b)(?: ?(?:/|per) ?(?:${NUMBER} ?)?(?:${UNITS}|spray|inh|act)\b)*`,
  'giu',
);
const APPLICATION_NUMBER = /^(NDA|ANDA|BLA)\d+ /i;
/** A brand or a remark. Brackets that touch a word, as in `(R)-warfarin`, are part of the name. */
const REMARK = /\s(\([^()]*\)|\[[^[\]]*\])(?=[\s,;]|$)/g;
/** An order to hold, stop or measure a drug does not say that it was given. */
const NOT_GIVEN = /\b(hold|held|not|no|trough|peak|level|remove|removal|stop|discontinued?|placebo|allergy)\b/i;
const PACK_ITEM = /\d+ \(((?:[^()]|\([^()]*\))*)\)/g;
const DILUENT =
  / in (sterile water|water|dextrose|d5w|ns|nacl|normal saline|saline|sodium chloride|lactated ringer)\b.*/i;
const BETWEEN_INGREDIENTS = / \/ |;| \+ | and | with | & /i;

const FORMS = setOf(`
  oral orally po iv ivpb im sc sq subq subcutaneous intravenous intramuscular sublingual sl buccal topical ex transdermal td
  nasal na ophthalmic op otic ot eye ear rectal re vaginal va mucosal intrauterine inhalation inhalant inhaled in ij or
  tablet tablets tab tabs tbec tbcr tbdp tb12 tb24 capsule capsules cap caps cpdr cpep cpcr cp12 cp24 caplet chew chewable
  solution soln sol solr suspension susp susr syrup syrp elixir elix liquid liqd drops concentrate emulsion granules powder
  injection injectable inj injector auto prefilled syringe pen cartridge vial bag infusion premix bolus flush
  inhaler hfa aers aero aerosol metered dose dry nebulizer nebu neb spray actuation
  cream crea ointment oint gel lotion foam shampoo paste patch ptch film system ring implant drug suppository supp enema lozenge
  extended delayed sustained controlled modified immediate release er xr xl sr cr dr ec ir la odt disintegrating enteric coated
  effervescent micronized macrocrystals product containing only for pf usp`);

/** Salts, esters and waters that leave the drug what it is. A nitrate may not: isosorbide is another drug. */
const SALTS = setOf(`
  hydrochloride dihydrochloride hcl hydrobromide hbr chloride bromide sodium disodium potassium calcium magnesium
  sulfate sulphate bisulfate phosphate acetate tartrate bitartrate succinate maleate malate fumarate citrate lactate gluconate
  mesylate mesilate dimesylate besylate besilate tosylate oxalate pamoate hyclate tromethamine xinafoate
  propionate dipropionate furoate valerate acetonide cypionate enanthate decanoate palmitate
  medoxomil cilexetil axetil proxetil etexilate anhydrous monohydrate dihydrate trihydrate hemihydrate`);

/** After one of these, the salt is the drug: sodium chloride is not sodium, nor dimethyl fumarate a dimethyl. */
const INSEPARABLE = setOf(`
  sodium disodium potassium calcium magnesium ammonium aluminum aluminium barium bismuth chromic copper cupric ferric ferrous
  gallium hydrogen iron manganese radium selenium silver strontium thallous zinc
  methyl dimethyl monomethyl ethyl benzyl vinyl adenosine cellulose choline creatine glucose`);

/** Names of one drug in the United States and elsewhere, that no rule of spelling joins. */
const OTHER_NAMES = `acetaminophen/paracetamol, albuterol/salbutamol, levalbuterol/levosalbutamol, aspirin/acetylsalicylic acid,
  nitroglycerin/glyceryl trinitrate, glyburide/glibenclamide, epinephrine/adrenaline, norepinephrine/noradrenaline,
  meperidine/pethidine, rifampin/rifampicin, mesalamine/mesalazine, norethindrone/norethisterone, methimazole/thiamazole,
  isoproterenol/isoprenaline, dicyclomine/dicycloverine, meclizine/meclozine, torsemide/torasemide, benztropine/benzatropine,
  niacin/nicotinic acid, cromolyn/cromoglicic acid, leucovorin/folinic acid, succinylcholine/suxamethonium,
  penicillin v/phenoxymethylpenicillin, penicillin g/benzylpenicillin, hydroxyurea/hydroxycarbamide,
  ursodiol/ursodeoxycholic acid, phytonadione/phytomenadione, clavulanate/clavulanic acid, valproate/valproic acid,
  sodium valproate/valproic acid`;
const USUAL_NAMES = new Map(OTHER_NAMES.split(/,\s+/).map((pair) => pair.split('/') as [string, string]));

/** What the national names of a drug share: cephalexin is cefalexin, acyclovir aciclovir, alendronate alendronic acid. */
export function drugKey(key: string): string {
  return (USUAL_NAMES.get(key) ?? key)
    .replace('dronic acid', 'dronate')
    .replaceAll('ph', 'f')
    .replaceAll('th', 't')
    .replace(/y(?!ne)/g, 'i')
    .replace(/(?<=\p{L}{6}in)e\b/gu, '');
}

/** An ingredient's name, then the same without each salt in turn: the last is the barest. */
export function withoutSalts(key: string): string[] {
  const words = key.split(' ');
  const names = [key];
  while (words.length > 1 && SALTS.has(words.at(-1) as string)) {
    words.pop();
    if (words.every((word) => INSEPARABLE.has(word))) break;
    names.push(words.join(' '));
  }
  return names;
}

/** Whether a name may be only a piece of a salt's, as in `sodium-chloride`. */
export const isPieceOfSalt = (key: string): boolean => INSEPARABLE.has(key) || SALTS.has(key);

/** Whether a drug's name needs all its words: iron sucrose is no kind of sucrose. */
export const isInseparable = (key: string): boolean => INSEPARABLE.has(key.split(' ')[0]);

export interface Ingredient {
  /** As by `nameKey`. */
  key: string;
  /** The names that a hyphen or a slash joins in it, as in `HYDROCODONE-ACETAMINOPHEN`. They may be one name. */
  joined: string[];
}

export interface Product {
  ingredients: Ingredient[];
  /** Whether it has a strength, a form, a brand or several ingredients, and so is narrower than any of them. */
  isNarrower: boolean;
}

function withoutForms(text: string): string {
  const words = nameKey(text).split(' ');
  while (words.length > 0 && FORMS.has(words.at(-1) as string)) words.pop();
  const first = words.findIndex((word) => !FORMS.has(word));
  return words.slice(first).join(' ');
}

export const withoutAdditives = (label: string): string =>
  label.replace(/\b(preservative|sugar|dye|alcohol)[- ]free\b/gi, '');

export function readProduct(label: string): Product {
  const packed = label.startsWith('{') ? [...label.matchAll(PACK_ITEM)].map(([, item]) => item) : [];
  const text = (packed.length > 0 ? packed.join(';') : withoutAdditives(label))
    .replace(APPLICATION_NUMBER, '')
    .replace(REMARK, (remark) => (NOT_GIVEN.test(remark) ? remark : ''))
    .replace(STRENGTH, ' ')
    .replace(/\s+/g, ' ')
    .replace(DILUENT, '');
  const ingredients = text
    .split(BETWEEN_INGREDIENTS)
    .map((part) => ({ key: withoutForms(part), joined: part.split(/[-/]/).map(withoutForms).filter(Boolean) }))
    .filter(({ key }) => key !== '');
  return { ingredients, isNarrower: ingredients.length !== 1 || ingredients[0].key !== nameKey(label) };
}
