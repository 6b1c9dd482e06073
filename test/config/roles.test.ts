import { expect, it } from 'vitest';
import { parseConfig } from '../../src/config/parse.ts';

it('takes a model for a role, and no misspelt role', async () => {
  const good = await parseConfig('model:\n  roles:\n    reviewer: opus\n');
  expect(good.config?.model.roles).toEqual({ reviewer: 'opus' });

  const { problems } = await parseConfig('model:\n  roles:\n    reveiwer: opus\n');
  expect(problems).toEqual([
    { line: 3, message: expect.stringContaining('Did you mean `reviewer`?') },
  ]);
});
