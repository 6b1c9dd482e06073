export const REVIEW = 'Graft review';
export const REGRESSIONS = 'Graft regressions';

const ADDS = "it('adds', () => {});\n";
export const PROJECT = { 'src/cart.ts': 'export const total = 0;\n', 'test/cart.test.ts': ADDS };
export const FOCUSED = { 'test/cart.test.ts': `${ADDS}it.only('rounds', () => {});\n` };
export const TIDY = { 'test/cart.test.ts': `${ADDS}it('rounds', () => {});\n` };

export const BEFORE_FIX =
  'export function total(items) {\n  return items.reduce((sum, item) => sum + item.price, 0);\n}\n';
export const AFTER_FIX = BEFORE_FIX.replace('item.price', 'item.price * item.quantity');

/** The text of the summary that Graft posted. */
export function summaryOf(world, pull): string {
  const summary = world
    .comments(pull)
    .find(({ author, body }) => author.endsWith('[bot]') && body.includes('## Graft review'));
  return summary?.body ?? '';
}
