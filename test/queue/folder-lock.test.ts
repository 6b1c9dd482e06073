import { join } from 'node:path';
import { expect, it } from 'vitest';
import { lockFolder } from '../../src/queue/folder-lock.ts';
import { scratchFolder } from '../support/scratch.ts';

it.each([
  ['short', 'data'],
  ['too long for a socket', 'é'.repeat(100)],
])('admits one holder at a time to a folder whose path is %s', async (_kind, name) => {
  const folder = join(scratchFolder(), name);
  const first = await lockFolder(folder);
  expect(first).toBeDefined();
  expect(await lockFolder(folder)).toBeUndefined();
  await first.release();
  const second = await lockFolder(folder);
  expect(second).toBeDefined();
  await second.release();
});

it('never admits two that ask at the same moment', async () => {
  for (let round = 0; round < 20; round++) {
    const folder = scratchFolder();
    const locks = await Promise.all([1, 2, 3].map(() => lockFolder(folder)));
    const held = locks.filter(Boolean);
    expect(held.length).toBeLessThanOrEqual(1);
    await held[0]?.release();
  }
});
