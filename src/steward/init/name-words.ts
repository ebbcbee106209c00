/** `HbA1c_firstFlag` as `Hb A1c first Flag`. */
export function nameWords(name: string): string {
  const parted = name.replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2').replace(/(\p{Lu}{2,})(\p{Lu}\p{Ll})/gu, '$1 $2');
  return parted.replace(/[\s_]+|(?<!\d)\.|\.(?!\d)/g, ' ').trim();
}
