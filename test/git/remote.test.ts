import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { fetchRefs, pushBranch } from '../../src/git/remote.ts';
import { TestRepo } from '../support/repo.ts';

const repo = await new TestRepo({ a: '1' }).open();

async function hostThat(answer) {
  const server = createServer((_request, response) => answer(response));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}/project.git`;
}

it("does not retry a push that GitHub refuses for another branch's name", async () => {
  const url = await hostThat((response) =>
    response
      .writeHead(422, { 'content-type': 'text/plain' })
      .end('! [remote rejected] main -> graft/fix (directory file conflict)'),
  );
  await expect(
    pushBranch(repo, { url }, { sha: 'main', branch: 'graft/fix' }),
  ).rejects.toMatchObject({ code: 'ref-name-taken', transient: false });
});

it('takes a transfer that never ends for a passing fault', async () => {
  const url = await hostThat(() => {});
  await expect(fetchRefs(repo, { url, timeLimitMs: 50 }, ['main'])).rejects.toMatchObject({
    code: 'remote-stalled',
    transient: true,
  });
});
