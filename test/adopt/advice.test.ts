import { expect, it } from 'vitest';
import { adviceFrom } from '../../src/adopt/advice.ts';

it("gives the review's reasons for an intensity as sentences", () => {
  const reasons = ['it conflicts with the base', 'it is a first contribution'];

  const advice = adviceFrom({ tier: 'full', reasons, findings: [], guideLines: [] }, undefined);

  expect(advice.tierReasons.join(' ')).toBe(
    'It conflicts with the base. It is a first contribution.',
  );
});
