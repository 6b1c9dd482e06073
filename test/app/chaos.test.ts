import { expect, it } from 'vitest';
import { runChaos } from '../support/chaos.ts';

it('loses and doubles nothing through kills and failing services', {
  timeout: 1_200_000,
}, async () => {
  const result = await runChaos({ pulls: 9, kills: 3, rate: 0.1, seed: 1 });
  expect(result.flaws, result.log).toEqual([]);
  expect(result.githubFaults).toBeGreaterThan(0);
  expect(result.missedDeliveries).toBeGreaterThan(0);
});
