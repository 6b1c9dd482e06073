export const ENGINES = ['embedded', 'postgres'];

/** The names that were given, or all of them. */
export function chosen(names: string[], given: string[] = []): string[] {
  const unknown = given.find((name) => !names.includes(name));
  if (unknown !== undefined) throw new Error(`"${unknown}" is none of: ${names.join(', ')}.`);
  return given.length > 0 ? given : names;
}

export function count(option: string, text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new Error(`--${option} takes a whole number, 1 or more.`);
  return Number(text);
}
