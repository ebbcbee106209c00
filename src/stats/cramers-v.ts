/** Cramér's V with Bergsma's (2013) correction for bias, from 0 to 1. */
export function correctedCramersV(chiSquared: number, total: number, rows: number, columns: number): number {
  const phiSquared = Math.max(0, chiSquared / total - ((rows - 1) * (columns - 1)) / (total - 1));
  const shrunk = (size: number): number => size - (size - 1) ** 2 / (total - 1);
  const room = Math.min(shrunk(rows), shrunk(columns)) - 1;
  return room > 0 ? Math.min(1, Math.sqrt(phiSquared / room)) : 0;
}
