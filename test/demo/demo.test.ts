import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { report, startModel } from '../support/model.ts';
import { reviewerReport } from '../support/review-replies.ts';
import { scratchFolder } from '../support/scratch.ts';

async function demo(args, env = {}) {
  const { stdout } = await promisify(execFile)(
    process.execPath,
    ['--import', 'tsx', 'demo/main.ts', ...args],
    {
      cwd: fileURLToPath(new URL('../..', import.meta.url)),
      env: { ...process.env, NO_COLOR: '1', ...env },
    },
  );
  // The story, without its boxes and line breaks.
  return stdout.replace(/[│\s]+/g, ' ');
}

it('plays every scene with no key, and saves the posts', async () => {
  const folder = join(scratchFolder(), 'posts');

  const story = await demo(['--save', folder]);

  expect(story).toContain('ANTHROPIC_API_KEY is not set');
  expect(story).toContain('graft[bot] on src/discounts.js:1 Must change');
  expect(story).toContain('✗ Graft review');
  expect(story).toMatch(/Graft regressions: \d+ .*silent revert/);
  expect(story).toMatch(/Author: Contributor .* Co-authored-by: Maintainer/);
  expect(story).toContain('#1 is now closed');
  expect(story).not.toMatch(/ghp_\w{36}|<!--|<details>/);
  expect(readFileSync(join(folder, 'review.md'), 'utf8')).toMatch(/^#+ Graft review/);
});

it("includes the model's part when there is a key", async () => {
  const model = await startModel({
    reviewer: () =>
      report(reviewerReport({ summary: 'It asks a coupon service for a percentage.' })),
  });

  const story = await demo(['review'], model.env).finally(() => model.close());

  expect(story).toContain('It asks a coupon service for a percentage.');
  expect(story).not.toContain('ANTHROPIC_API_KEY');
});
