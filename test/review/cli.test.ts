import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { graft } from '../support/cli.ts';
import { fault, report, startModel } from '../support/model.ts';
import { TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';
import { AFTER_FIX, BEFORE_FIX, FOCUSED, PROJECT, TIDY } from './project.ts';

function contribution(files) {
  const repo = new TestRepo(PROJECT);
  repo.branch('feature');
  repo.commit('Round \u001B[2Jthe total', files);
  return repo;
}

it('prints a readable review of HEAD against the default branch, and leaves the checkout alone', async () => {
  const repo = contribution(FOCUSED);
  repo.write({ 'src/cart.ts': 'uncommitted\n' });

  const { status, stdout, stderr } = await graft(['review'], { cwd: join(repo.dir, 'src') });

  expect(status).toBe(1);
  expect(stdout).toMatch(
    /must {2}test\/cart.test.ts:2 {2}focused-test[\s\S]*model was skipped[\s\S]*1 thing must change\n$/,
  );
  expect(stderr).toContain('Checking 1 changed file');
  expect(repo.git('status', '--porcelain')).toBe(' M src/cart.ts');
});

it('gives JSON and SARIF in a bare repository, with undone work among the findings', async () => {
  const repo = new TestRepo({ 'src/cart.js': BEFORE_FIX });
  const fix = repo.commit('Count quantities', {
    'src/cart.js': AFTER_FIX,
  });
  repo.commit('Add a guide', { 'src/cart.js': BEFORE_FIX, 'guide.md': 'A guide.\n' });
  const bare = join(scratchFolder(), 'bare.git');
  repo.git('clone', '--quiet', '--bare', '.', bare);
  const sarif = join(scratchFolder(), 'review.sarif');

  const run = await graft(['review', '-C', bare, '--base', 'HEAD^', '--json', '--sarif', sarif]);

  expect(run.json()).toMatchObject({
    model: 'skipped',
    tier: 'full',
    unreviewed: [],
    findings: [{ path: 'src/cart.js', undoes: [fix] }],
  });
  expect(JSON.parse(readFileSync(sarif, 'utf8')).runs[0].results).toMatchObject([
    { locations: [{ physicalLocation: { artifactLocation: { uri: 'src/cart.js' } } }] },
  ]);
});

it('exits 2 when the model fails, and 0 without it', async () => {
  const model = await startModel({ reviewer: () => fault(401) });
  onTestFinished(() => model.close());
  const options = { cwd: contribution(TIDY).dir, env: model.env };

  const failed = await graft(['review', '--json'], options);
  expect([failed.status, failed.json().model]).toEqual([2, 'failed']);
  const skipped = await graft(['review', '--json', '--no-model'], options);
  expect([skipped.status, skipped.json().model]).toEqual([0, 'skipped']);
});

it('refuses a change past its limit, with the remedy', async () => {
  const repo = new TestRepo(PROJECT);
  const blob = repo.sha('HEAD:src/cart.ts');
  const names = Array.from({ length: 5001 }, (_, index) => [
    '--cacheinfo',
    `100644,${blob},many/${index}`,
  ]);
  repo.git('update-index', '--add', ...names.flat());
  repo.git('commit', '-m', 'Add many');

  const run = await graft(['review', '--base', 'HEAD^', '--json'], { cwd: repo.dir });

  expect([run.status, run.json().error.code]).toEqual([2, 'change-too-large']);
  expect(run.stderr).toMatch(/5,001 files.*\n.*split it/);
});

it.each([
  [['review', '--base', 'nowhere'], /"nowhere" is not a commit/],
  [['review', '--bse', 'main'], /Did you mean --base/],
  [['reveiw'], /Did you mean review/],
  [['review', '-C', 'no/such/folder'], /does not exist/],
  [['ask', 'Why?'], /ANTHROPIC_API_KEY/],
])('explains %j', async (args, cause) => {
  const { status, stderr } = await graft(args, { cwd: contribution(TIDY).dir });
  expect(status).toBe(2);
  expect(stderr).toMatch(cause);
});

it('answers a question with file and line', async () => {
  const citations = [{ path: 'src/cart.ts', line: 1, quote: 'total = 0' }];
  const model = await startModel({
    answerer: [report({ known: true, answer: 'At zero.', citations })],
  });
  onTestFinished(() => model.close());
  const { stdout } = await graft(['ask', 'Where', 'does it start?'], {
    cwd: contribution(TIDY).dir,
    env: model.env,
  });
  expect(stdout).toBe('At zero.\n\nsrc/cart.ts:1\n');
});
