import { describe, expect, it } from 'vitest';
import { graft } from '../support/cli.ts';
import { type Files, TestRepo } from '../support/repo.ts';
import { byContributor, lines } from './support.ts';

describe('graft order', () => {
  const repo = new TestRepo({ 'src/api/a.js': lines(), 'src/ui/b.js': lines() });
  const contribute = (name: string, files: Files, from = 'main') => {
    repo.branch(name, from);
    repo.commit(`Work on ${name}`, files, byContributor);
  };
  contribute('large', { 'src/api/a.js': lines({ 1: 'large', 10: 'large', 11: 'large' }) });
  contribute('small', { 'src/api/a.js': lines({ 1: 'small' }) });
  contribute('apart', { 'src/api/a.js': lines({ 18: 'apart', 19: 'apart' }) });
  contribute('lower', { 'lib/c.js': lines() });
  contribute('upper"#', { 'lib/d.js': 'd\n' }, 'lower');
  contribute('stale', { 'src/ui/b.js': lines({ 3: 'stale' }) });
  contribute('docs', { 'docs/long.md': lines() });
  repo.switch('main');
  repo.commit('Move on', { 'src/ui/b.js': lines({ 3: 'main' }) });

  it('puts independent work first, then the smaller of a subsystem, and stacks in order', async () => {
    const refs = repo.git('for-each-ref');

    const run = await graft(['order', '--json', '-C', repo.dir]);

    const { order, conflicts, mermaid } = run.json();
    expect(run.status).toBe(0);
    expect(order.map(({ name }: { name: string }) => name)).toEqual([
      'stale',
      'docs',
      'lower',
      'upper"#',
      'small',
      'apart',
      'large',
    ]);
    expect(order[0].conflictsWithBase).toEqual(['src/ui/b.js']);
    expect(order[3]).toMatchObject({ stackedOn: ['lower'], lines: 1 });
    expect(conflicts).toEqual([{ first: 'small', second: 'large', paths: ['src/api/a.js'] }]);
    expect(mermaid).toContain('n4["(4) upper#34;#35;"]');
    expect(mermaid).toContain('n3 --> n4\n  n5 -. conflict .- n7');
    expect(repo.git('for-each-ref')).toBe(refs);
  });

  it('names what it cannot place, and orders the rest', async () => {
    const orphan = repo.git('commit-tree', '-m', 'Unrelated', 'main^{tree}');

    const run = await graft(['order', 'large', 'small', orphan, '-C', repo.dir]);

    expect(run.status).toBe(2);
    expect(run.stdout).toMatch(/1\. small.*\n2\. large[\s\S]*Not placed:\n.*share no history/);
  });
});
