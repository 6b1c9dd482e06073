import { describe, expect, it } from 'vitest';
import { graft } from '../support/cli.ts';
import { fault, report, startModel, tool } from '../support/model.ts';
import { type Files, TestRepo } from '../support/repo.ts';
import { reviewerReport } from '../support/review-replies.ts';
import { describeWithSandbox } from '../support/sandbox.ts';
import { scratchFolder } from '../support/scratch.ts';
import {
  byContributor,
  CHECKOUT,
  CONTRIBUTOR,
  changedFiles,
  creditOf,
  fileAt,
  MAINTAINER,
  staleContribution,
} from './support.ts';

const adopt = (dir: string, args: string[] = [], env: Record<string, string> = {}) =>
  graft(
    ['adopt', '-C', dir, '--base', 'main', '--head', 'feature', '--branch', 'adopted', ...args],
    { env },
  );

describe('graft adopt', () => {
  it('does the git part in a bare repository, and says that tests have not run', async () => {
    const { repo, victim } = staleContribution();
    const dir = scratchFolder();
    repo.git(
      'clone',
      '--quiet',
      '--bare',
      '-c',
      'user.name=Maintainer',
      '-c',
      'user.email=maintainer@example.com',
      '.',
      dir,
    );
    const bare = { git: (...args: string[]) => repo.git('--git-dir', dir, ...args) };

    const run = await adopt(dir, ['--json']);

    expect(run.status).toBe(0);
    expect(run.json()).toMatchObject({
      branch: 'adopted',
      commit: bare.git('rev-parse', 'adopted'),
      findings: [{ undoes: [victim], restored: true }],
      contributions: [{ tier: 'full', tests: { status: 'not-run' } }],
    });
    expect(bare.git('show', 'adopted:checkout.js')).toBe(
      (CHECKOUT.fixed + CHECKOUT.feature).trimEnd(),
    );
    expect(creditOf(bare, 'adopted')).toEqual({
      author: MAINTAINER,
      trailers: [`Co-authored-by: ${CONTRIBUTOR}`],
    });
    expect((await adopt(dir, ['--tier', 'light'])).stdout).toContain('Tests have not run');
    expect(creditOf(bare, 'adopted').author).toBe(CONTRIBUTOR);
  });

  it("disturbs neither a checkout nor someone's branch", async () => {
    const { repo } = staleContribution();
    repo.write({ 'checkout.js': 'unsaved' });

    expect((await adopt(repo.dir, ['--dry-run'])).stdout).toContain('Dry run');
    repo.git('branch', 'adopted', 'main^');
    const refused = await adopt(repo.dir, ['--json']);

    expect([refused.status, refused.json().error.code]).toEqual([2, 'branch-exists']);
    expect(repo.sha('adopted')).toBe(repo.sha('main^'));
    expect(repo.git('status', '--short', '--branch')).toBe('## main\n M checkout.js');
  });

  it('names the branch after the work unless it is told a name', async () => {
    const { repo } = staleContribution();

    const run = await graft([
      'adopt',
      '-C',
      repo.dir,
      '--base',
      'main',
      '--head',
      'feature',
      '--json',
    ]);

    expect(repo.sha(`graft/adopt-${repo.sha('feature').slice(0, 7)}`)).toBe(run.json().commit);
  });

  it("does not take a person's branch for its own because sync has moved it", async () => {
    const { repo } = staleContribution();
    repo.git('branch', 'adopted', 'main^');
    await graft(['sync', '-C', repo.dir, '--local', '--base', 'main', '--staging', 'adopted']);

    const refused = await adopt(repo.dir, ['--json']);

    expect(refused.json().error.code).toBe('branch-exists');
    expect(repo.sha('adopted')).toBe(repo.sha('main'));
  });

  it('withholds a file in which the contributor committed conflict markers', async () => {
    const repo = new TestRepo({ 'a.js': 'one();\n' });
    repo.branch('feature');
    const marked = `${'<'.repeat(7)} HEAD\none();\n${'='.repeat(7)}\ntwo();\n${'>'.repeat(7)} other\n`;
    repo.commit('Contribute', { 'a.js': marked, 'b.js': 'b();\n' }, byContributor);

    const run = await adopt(repo.dir, ['--tier', 'direct']);

    expect(run.status).toBe(1);
    expect(run.stdout).toMatch(/\[ \] a\.js:1: A merge conflict/);
    expect(changedFiles(repo, 'adopted')).toEqual(['b.js']);
  });
});

describeWithSandbox('graft adopt in a workspace', () => {
  const project = (test: string, files: Files) =>
    new TestRepo({ '.github/graft.yml': JSON.stringify({ workspace: { test } }), ...files });
  const contribute = (repo: TestRepo, name: string, files: Files) => {
    repo.branch(name, 'main');
    repo.commit(`Work on ${name}`, files, byContributor);
    repo.switch('main');
  };

  it('reports the tests that break outside the touched files', async () => {
    const check = (value: number) =>
      `require('node:test')('limit', () => require('node:assert').ok(require('../limit.js') > ${value}));\n`;
    const repo = project('node --test', {
      'limit.js': 'module.exports = 10;\n',
      'test/far.test.js': check(5),
      'test/fine.test.js': check(0),
    });
    contribute(repo, 'feature', {
      'limit.js': 'module.exports = 3;\n',
      'test/own.test.js': check(4),
    });

    const run = await adopt(repo.dir, ['--json', '--test']);

    expect(run.status).toBe(1);
    expect(run.json().contributions[0].tests).toMatchObject({
      status: 'failed',
      failedBefore: false,
      blastRadius: ['test/far.test.js'],
    });
  });

  it('adopts several in order, and names the pair that fails only together', async () => {
    const repo = project('! (test -e first && test -e last)', {});
    contribute(repo, 'feature', { last: '1\n2\n3\n' });
    contribute(repo, 'middle', { middle: '1\n2\n' });
    contribute(repo, 'small', { first: '1\n' });

    const run = await adopt(repo.dir, ['--head', 'middle', '--head', 'small', '--tier', 'light']);

    expect(run.status).toBe(1);
    expect(repo.git('log', '--reverse', '--format=%s', 'main..adopted')).toBe(
      'Work on small\nWork on middle\nWork on feature',
    );
    expect(run.stdout.match(/Tests passed/g)).toHaveLength(2);
    expect(run.stdout).toContain('small and feature each pass alone, and fail together.');
  });

  it('has the model resolve a conflict, and lands the git part where it may not or cannot', async () => {
    const repo = project('grep -q ours a.txt', { 'a.txt': 'start\n' });
    contribute(repo, 'feature', { 'a.txt': 'theirs\n', 'b.txt': 'b\n' });
    repo.commit('Move on', { 'a.txt': 'ours\n' });
    const model = await startModel({ reviewer: () => report(reviewerReport()) });
    const writes = (content: string) => (request: { turn: number; text: string }) =>
      request.turn === 0
        ? tool('edit', { path: 'a.txt', new: content })
        : report({
            changes: [{ id: /Chore (\w{8})/.exec(request.text)?.[1], explanation: 'Kept both.' }],
            lessons: [],
          });
    const attempt = async (adapter: Parameters<typeof model.script>[0][string]) => {
      model.script({ adapter });
      const run = await adopt(repo.dir, ['--json', '--tier', 'full'], model.env);
      return {
        status: run.status,
        file: fileAt(repo, 'adopted', 'a.txt'),
        ...run.json().contributions[0],
      };
    };

    expect(await attempt(writes('ours and theirs\n'))).toMatchObject({
      status: 0,
      file: 'ours and theirs\n',
      tests: { status: 'passed' },
    });
    expect(await attempt(writes(`${'<'.repeat(7)} HEAD\nours\n`))).toMatchObject({
      status: 1,
      file: 'ours\n',
      notAdapted: expect.stringContaining('conflict markers'),
    });
    expect(await attempt(() => fault(400))).toMatchObject({
      status: 2,
      file: 'ours\n',
      remaining: [{ rule: 'conflict' }],
    });
    await model.close();
  });
});
