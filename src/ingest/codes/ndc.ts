// The National Drug Code has three parts: labeler, product and package. Labels print ten digits in all, in one of three
// layouts; claims and OMOP pad each part with zeros to 5, 4 and 2 digits, and drop the dashes.

const PART_LENGTHS = [5, 4, 2];
const PRODUCT_LENGTH = 9;
const FULL_LENGTH = 11;

/** In eleven digits, or nine for a product with no package, wherever the parts can be told apart. */
export function spellNdc(code: string): string {
  const parts = code.replaceAll('*', '0').split(/[-\s]/);
  const isInParts = parts.length === 2 || parts.length === 3;
  const fits = parts.every((part, at) => /^\d+$/.test(part) && part.length <= PART_LENGTHS[at]);
  if (isInParts && fits) return parts.map((part, at) => part.padStart(PART_LENGTHS[at], '0')).join('');
  // Some systems give the labeler six digits, of which the first is always zero.
  return /^0\d{11}$/.test(code) ? code.slice(1) : code;
}

/** The product of which a code is a package. */
export const ndcPrefixes = (code: string): string[] => (/^\d{11}$/.test(code) ? [code.slice(0, PRODUCT_LENGTH)] : []);

/** The full codes that a short one with no dashes may be: it has lost its leading zeros, or has a label's ten digits. */
export function ndcReadings(code: string): string[] {
  if (!/^\d+$/.test(code) || code.length >= FULL_LENGTH) return [];
  const zeroPlaces = code.length === FULL_LENGTH - 1 ? [5, PRODUCT_LENGTH] : [];
  const fromLabel = zeroPlaces.map((at) => `${code.slice(0, at)}0${code.slice(at)}`);
  return [...new Set([code.padStart(FULL_LENGTH, '0'), ...fromLabel])];
}
