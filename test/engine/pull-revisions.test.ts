import { expect, it } from 'vitest';
import { fetchPullRevisions } from '../../src/engine/pull-revisions.ts';
import { Clone } from '../../src/git/clone.ts';
import { Repository } from '../../src/git/repository.ts';
import { TestRepo } from '../support/repo.ts';
import { scratchFolder } from '../support/scratch.ts';

it('needs no ref of the pull request, and waits for a head that has not arrived', async () => {
  const origin = new TestRepo({ a: '1' });
  const base = origin.sha('HEAD');
  origin.branch('topic');
  const head = origin.commit('Change', { a: '2' });
  const clone = new Clone(await Repository.createBare(scratchFolder()), { url: origin.dir });
  const context = { clone, repository: { defaultBranch: 'main' }, defaultHead: base };
  const fetchAt = (sha) =>
    fetchPullRevisions(context, { number: 1, base: { ref: 'main' }, head: { sha } });

  expect(await fetchAt(head)).toEqual({ base, head });
  await expect(fetchAt('1'.repeat(40))).rejects.toMatchObject({ transient: true });
});
