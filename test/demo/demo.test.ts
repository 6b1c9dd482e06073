import { execFile, execSync } from 'node:child_process';
import { readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { expect, it, vi } from 'vitest';
import { report, startModel } from '../support/model.ts';
import { reviewerReport } from '../support/review-replies.ts';
import { hasSandbox } from '../support/sandbox.ts';
import { scratchFolder } from '../support/scratch.ts';

// One test plays every scene, on an App that it starts itself.
vi.setConfig({ testTimeout: 600_000 });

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
  expect(story).toContain('error: PRICES.md is out of date');
  expect(story).toContain(hasSandbox ? '+- coffee: 520 cents' : 'The fix is not shown.');
  expect(story).not.toMatch(/ghp_\w{36}|<!--|<details>/);
  expect(readFileSync(join(folder, 'review.md'), 'utf8')).toMatch(/^#+ Graft review/);
});

it("includes the model's part when there is a key, and gets by without bubblewrap", async () => {
  const PATH = scratchFolder();
  symlinkSync(process.execPath, join(PATH, 'node'));
  symlinkSync(execSync('command -v git').toString().trim(), join(PATH, 'git'));
  const model = await startModel({
    reviewer: () =>
      report(reviewerReport({ summary: 'It asks a coupon service for a percentage.' })),
  });

  const story = await demo(['review', 'heal'], { ...model.env, PATH }).finally(() => model.close());

  expect(story).toContain('It asks a coupon service for a percentage.');
  expect(story).not.toContain('ANTHROPIC_API_KEY');
  expect(story).toMatch(/PRICES.md is out of date.* install the bubblewrap package/);
});
