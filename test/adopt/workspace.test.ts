import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, expect, it } from 'vitest';
import { report, startModel, tool } from '../support/model.ts';
import { reviewerReport } from '../support/review-replies.ts';
import { describeWithSandbox } from '../support/sandbox.ts';
import { createWorld } from '../support/world.ts';
import { changedFiles, commentsSaying, creditOf, integrationOf, noreplyOf } from './support.ts';

describeWithSandbox('adopting in the workspace', () => {
  let model: Awaited<ReturnType<typeof startModel>> | undefined;
  afterEach(() => model?.close());

  async function conflictingPull() {
    model = await startModel({
      reviewer: () => report(reviewerReport()),
      adapter: ({ turn, text }) =>
        turn === 0
          ? tool('edit', { path: 'a.txt', new: 'ours and theirs\n' })
          : report({
              changes: [
                { id: /Chore (\w{8})/.exec(text)?.[1], explanation: 'Kept both, @everyone.' },
              ],
              lessons: ['Keep one idea on a line.'],
            }),
    });
    const config = { workspace: { test: 'grep -q ours a.txt' }, protectedPaths: ['owners.txt'] };
    const world = await createWorld({ files: { 'a.txt': 'start\n' }, config, model });
    const pull = world.openPull({ files: { 'a.txt': 'theirs\n', 'b.txt': 'b\n' }, fork: true });
    world.push('main', { files: { 'a.txt': 'ours\n' } });
    return { world, pull };
  }

  it('resolves the conflict, runs the tests and credits the lead and the contributor', async () => {
    const { world, pull } = await conflictingPull();

    world.comment(pull, '/graft adopt');
    await world.settle();

    const { body, head } = integrationOf(world);
    expect(world.git('show', `${head.sha}:a.txt`)).toBe('ours and theirs');
    expect(creditOf(world, head.sha)).toEqual({
      author: noreplyOf(world.maintainer),
      trailers: [`Co-authored-by: ${world.contributor.author}`],
    });
    expect(body).toMatch(/Kept both[\s\S]*Tests passed[\s\S]*\+- Keep one idea on a line/);
    expect(body).not.toMatch(/@everyone|Left to do/);
    expect(commentsSaying(world, pull, /Thank you|being adopted/)).toHaveLength(1);
  });

  it('guards a hand-over again, and then vouches for no test', async () => {
    const { world, pull } = await conflictingPull();
    const other = world.push('main', { files: { 'owners.txt': 'changed\n' } });
    world.push('main', { files: { 'owners.txt': 'owners\n' } });
    const tamper = (folder: string) => {
      const file = join(folder, readdirSync(folder).find((name) => name.endsWith('.json')) ?? '');
      const tree = world.git('rev-parse', `${other}^{tree}`);
      writeFileSync(file, readFileSync(file, 'utf8').replace(/("tree":\s*")\w+/, `$1${tree}`));
    };

    world.comment(pull, '/graft adopt full');
    await world.settle({ tamper });

    const { body, head } = integrationOf(world);
    expect(changedFiles(world, head.sha)).toEqual(['b.txt']);
    expect(body).toMatch(/edits were refused.*owners\.txt[\s\S]*Tests have not run/);
  });

  it('lands a stack of two on one branch, and closes both after the merge', async () => {
    model = undefined;
    const world = await createWorld({
      files: { a: 'a\n' },
      config: { workspace: { test: 'test -e lower' } },
    });
    const lower = world.openPull({ branch: 'lower', files: { lower: 'l\nl\n' }, title: 'Lower' });
    const upper = world.openPull({ base: 'lower', files: { upper: 'u\n' }, title: 'Upper' });

    world.comment(upper, '/graft adopt light #1');
    await world.settle();

    const integration = integrationOf(world);
    expect(world.git('log', '--format=%s', 'main..graft/adopt-1-2')).toBe('Upper\nLower');
    expect(integration.body.match(/Tests passed/g)).toHaveLength(2);
    world.mergePull(integration, { method: 'rebase' });
    await world.settle();
    expect([lower, upper].map((pull) => world.pull(pull).state)).toEqual(['closed', 'closed']);
    expect(commentsSaying(world, integration, /Credit was lost/)).toEqual([]);
  });
});
