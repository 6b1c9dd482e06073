import { describe, expect, it } from 'vitest';
import { graft } from '../support/cli.ts';
import { type Files, TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';
import { byContributor, lines } from './support.ts';

function withStaging(onStaging: Files | undefined, onMain: Files): TestRepo {
  const repo = new TestRepo({ a: lines() });
  repo.branch('staging');
  if (onStaging) repo.commit('Try something', onStaging, byContributor);
  repo.switch('main');
  repo.commit('Move on', onMain);
  return repo;
}

function bareCopy(repo: TestRepo): { dir: string; sha(name: string): string } {
  const dir = scratchFolder();
  repo.git('clone', '--quiet', '--bare', '.', dir);
  return { dir, sha: (name) => repo.git('--git-dir', dir, 'rev-parse', name) };
}

const sync = (repo: TestRepo, ...args: string[]) =>
  graft(['sync', '--json', '-C', repo.dir, ...args]);

describe('graft sync', () => {
  it('merges into staging, lists what staging alone has, and does nothing the second time', async () => {
    const repo = withStaging({ b: 'b\n' }, { c: 'c\n' });
    const before = repo.sha('staging');

    expect((await sync(repo, '--dry-run')).json().staging.outcome).toBe('merged');
    expect(repo.sha('staging')).toBe(before);
    const { staging } = (await sync(repo)).json();

    expect(staging.onlyOnStaging).toEqual([
      { sha: before, subject: 'Try something', author: 'Contributor' },
    ]);
    expect(repo.git('log', '-1', '--format=%P', 'staging')).toBe(`${before} ${repo.sha('main')}`);
    expect((await sync(repo)).json().staging.outcome).toBe('up-to-date');
  });

  it("moves the remote's staging branch, and no local one", async () => {
    const repo = withStaging(undefined, { c: 'c\n' });
    const origin = bareCopy(repo);
    repo.git('remote', 'add', 'origin', origin.dir);
    const local = repo.git('for-each-ref', 'refs/heads', 'refs/graft');

    expect((await sync(repo)).json().staging.outcome).toBe('fast-forward');

    expect(origin.sha('staging')).toBe(repo.sha('main'));
    expect(repo.git('for-each-ref', 'refs/heads', 'refs/graft')).toBe(local);
  });

  it('leaves staging alone in a conflict, and offers a branch to resolve it on', async () => {
    const repo = withStaging({ a: lines({ 1: 'staging' }) }, { a: lines({ 1: 'main' }) });
    const before = repo.sha('staging');

    const run = await sync(repo);

    expect(run.status).toBe(1);
    expect(run.json().staging).toMatchObject({ conflicts: ['a'], branch: 'graft/sync-staging' });
    expect(repo.sha('staging')).toBe(before);
    expect(repo.sha('graft/sync-staging')).toBe(repo.sha('main'));
  });

  it('fast-forwards mirrors, and never forces one that has diverged', async () => {
    const repo = new TestRepo({ a: 'a\n' });
    const behind = bareCopy(repo);
    const extra = repo.commit('Only on the mirror');
    const diverged = bareCopy(repo);
    repo.git('reset', '--hard', 'HEAD^');
    repo.commit('Add mirrors', {
      '.github/graft.yml': JSON.stringify({ sync: { mirrors: [diverged.dir, behind.dir] } }),
    });

    const run = await sync(repo);

    expect(run.status).toBe(1);
    expect(run.json().mirrors[0].failure).toContain('never forces');
    expect(diverged.sha('main')).toBe(extra);
    expect(behind.sha('main')).toBe(repo.sha('main'));
  });

  it('explains a missing staging branch, and refuses the default branch as one', async () => {
    const repo = new TestRepo({ a: 'a\n' });

    expect((await sync(repo)).json().error.code).toBe('no-staging-branch');
    expect((await sync(repo, '--staging', 'main')).json().error.code).toBe('staging-is-default');
  });
});
