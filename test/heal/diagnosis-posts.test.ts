import { describe, expect, it } from 'vitest';
import { boardMarker } from '../../src/heal/ci/board.ts';
import { madeUp } from '../support/made-up-secrets.ts';
import { createWorld } from '../support/world.ts';
import { calculator, failedJob, workflow } from './projects.ts';

const TYPE_ERROR = "src/add.js(1,7): error TS2322: Type 'string' is not assignable.";
const typeJob = (name?: string) => failedJob('tsc', TYPE_ERROR, name);
const networkJob = failedJob('npm ci', 'npm error code ECONNRESET');

async function setUp(
  heal = {},
  { fork = false, ...options }: { fork?: boolean; workWorkflow?: boolean } = {},
) {
  const files = { ...calculator(), ...workflow('tsc') };
  const world = await createWorld({ files, config: { heal }, ...options });
  const pull = world.openPull({ files: { 'notes.md': 'A change.\n' }, fork, draft: true });
  await world.settle();
  return {
    world,
    pull,
    posts: () =>
      world
        .comments(pull)
        .filter(({ body }) => boardMarker.read(body))
        .map(({ body }) => body),
    dispatched: () => world.runs().filter(({ title }) => title.startsWith('heal (')),
    /** Dispatched runs stay queued. */
    async fail(jobs = [typeJob()], more = {}) {
      const run = world.failRun({ pull, jobs, ...more });
      await world.deliver();
      return run;
    },
  };
}

describe('the diagnosis on a pull request', () => {
  it('is one comment, with matrix jobs that fail alike as one failure', async () => {
    const { world, pull, posts, fail } = await setUp({ auto: false });
    const secret = madeUp.githubToken();
    const lint = failedJob('eslint .', `  1:1  error  @everyone ${secret}  no-undef`, 'lint');
    await fail([typeJob('check (20)'), typeJob('check (22)'), lint]);
    await fail([lint], { workflow: 'other.yml' });
    const [body = '', ...more] = posts();
    expect(more).toEqual([]);
    expect(body).toMatch(/\*\*Type error\*\* in \[check \(20\)\]\S+, \[check \(22\)\]/);
    expect(body.match(/\*\*(Type|Lint) error/g)).toHaveLength(3);
    expect(body).toContain('/src/add.js#L1');
    expect(body).not.toContain(secret);

    world.push(world.pull(pull).head.ref, { files: { 'notes.md': 'Better.\n' } });
    world.passRun({ pull });
    await world.deliver();
    expect(posts()).toEqual([expect.stringMatching(/OTHER.*failed.*\[CI\]\S+ passes at/s)]);
  });

  it('says when the base fails in the same way, and leaves the fix to the base', async () => {
    const { world, posts, fail, dispatched } = await setUp();
    world.failRun({ jobs: [typeJob()] });
    await fail();
    expect(posts()[0]).toContain('fails in the same way');
    expect(dispatched().map(({ title }) => title)).toEqual([
      expect.stringContaining(`#${world.issues()[0]?.number}`),
    ]);
  });

  it('is posted once although GitHub fails after taking it', async () => {
    const { world, posts, fail, dispatched } = await setUp();
    const route = 'POST /repos/{owner}/{repo}/issues/{issue_number}/comments';
    world.fault({ route, fail: 502, when: 'after', times: 1 });
    await fail();
    expect([posts().length, dispatched().length]).toEqual([1, 1]);
  });

  it('says so when the log has expired', async () => {
    const { world, pull, posts } = await setUp({ auto: false });
    world.failRun({ pull, jobs: [{ name: 'check' }] });
    await world.deliver();
    expect(posts()[0]).toContain('no log of this job');
  });

  it('is not posted for an overtaken commit or an ignored workflow', async () => {
    const { world, pull, posts, fail } = await setUp({ ignoreWorkflows: ['other.yml'] });
    await fail([typeJob()], { workflow: 'other.yml' });
    world.failRun({ pull, jobs: [typeJob()] });
    world.push(world.pull(pull).head.ref, { files: { 'notes.md': 'Newer.\n' } });
    await world.deliver();
    expect(posts()).toEqual([]);
  });
});

describe('a failing default branch', () => {
  it('has one issue, which closes when every workflow passes again', async () => {
    const world = await createWorld({ files: calculator(), config: { heal: { auto: false } } });
    const states = async () => {
      await world.settle();
      return world.issues().map(({ state }) => state);
    };
    world.failRun({ jobs: [typeJob()] });
    world.failRun({ jobs: [typeJob()], workflow: 'other.yml' });
    expect(await states()).toEqual(['open']);
    world.passRun();
    expect(await states()).toEqual(['open']);
    world.passRun({ workflow: 'other.yml' });
    expect(await states()).toEqual(['closed']);
  });
});

describe('a failure that no change can mend', () => {
  it('is re-run once when the network failed', async () => {
    const { world, posts, fail, dispatched } = await setUp();
    const run = await fail([networkJob]);
    expect(posts()[0]).toContain('re-running');
    world.finishRerun(run, [networkJob]);
    await world.deliver();
    expect(world.runs().find(({ id }) => id === run.id)).toMatchObject({
      attempt: 2,
      status: 'completed',
    });
    expect(posts()[0]).toContain('once the service is back');
    expect(dispatched()).toEqual([]);
  });

  it('is called flaky when the re-run passes', async () => {
    const { world, posts, fail } = await setUp();
    world.finishRerun(await fail([networkJob]));
    await world.deliver();
    expect(posts()[0]).toContain('flaky');
  });

  it('is explained when a permission is missing', async () => {
    const { posts, fail, dispatched } = await setUp();
    await fail([
      failedJob('gh release create', 'HTTP 403: Resource not accessible by integration'),
    ]);
    expect(posts()[0]).toContain("Check the job's `permissions`");
    expect(dispatched()).toEqual([]);
  });
});

describe('the limits on healing', () => {
  it('allow one attempt at a failure, also across pushes', async () => {
    const { world, pull, posts, fail, dispatched } = await setUp();
    await fail();
    await fail();
    world.push(world.pull(pull).head.ref, { files: { 'notes.md': 'Again.\n' } });
    await fail();
    expect(dispatched()).toHaveLength(1);
    expect(posts()[0]).toContain('its one attempt');
  });

  it('stop at the daily cap', async () => {
    const { world, pull, posts, fail, dispatched } = await setUp({ dailyLimit: 1 });
    await fail();
    world.push(world.pull(pull).head.ref, { files: { 'notes.md': 'Again.\n' } });
    await fail([failedJob('tsc', 'src/b.ts(1,1): error TS2304: Cannot find name.')]);
    expect(dispatched()).toHaveLength(1);
    expect(posts()[0]).toContain('daily limit of 1');
  });

  it("leave Graft's own fix alone", async () => {
    const { world, pull, posts, fail, dispatched } = await setUp();
    const { ref, sha } = world.pull(pull).head;
    world.push(ref, {
      files: { 'notes.md': 'Fixed.\n' },
      message: `Mend it\n\nGraft-Heals: ${sha}`,
    });
    await fail();
    expect(posts()[0]).toContain("Graft's own fixes");
    expect(dispatched()).toEqual([]);
  });

  it('give a fork the diagnosis only, until a maintainer asks', async () => {
    const { world, pull, posts, fail, dispatched } = await setUp({}, { fork: true });
    await fail();
    world.comment(pull, '/graft heal', 'contributor');
    await world.deliver();
    expect(posts()[0]).toContain('only diagnoses');
    expect(dispatched()).toEqual([]);
    world.comment(pull, '/graft heal');
    world.comment(pull, '/graft heal');
    await world.deliver();
    expect(dispatched()).toHaveLength(1);
    expect(world.comments(pull).at(-1)?.body).toContain('already trying');
  });

  it('take the command from the workflow file, never from the log', async () => {
    const { fail, dispatched } = await setUp();
    await fail([failedJob('echo from-the-log', TYPE_ERROR)]);
    const { brief } = JSON.parse(dispatched()[0]?.inputs?.request ?? '');
    expect(brief.recipe).toEqual({ prepare: [], step: { command: 'tsc' } });
  });

  it('name what is missing: the work workflow, or a failure', async () => {
    const { world, pull, posts, fail } = await setUp({}, { workWorkflow: false });
    world.comment(pull, '/graft heal');
    await world.deliver();
    expect(world.comments(pull).at(-1)?.body).toContain('nothing to mend');
    await fail();
    expect(posts()[0]).toContain('graft init');
  });
});

it('reads version 1 of its marker', () => {
  expect(
    boardMarker.read(
      '<!-- graft:ci:v1:RcwxDgIxDADBv2ztHuEf8AZEYSm+IwICxE6Bovs7OhrKLXYm3rJXD/Q8ufkH5YDQRzsV9CjE1VAMYbF6r21Fsw8XSrW1PaMGSkGItBx7BIJl+uOV6PxtozvKssP+Hh6J0vnj23bZvg== -->',
    )?.entries,
  ).toEqual([
    {
      key: '7',
      runId: 9,
      sha: 'a',
      failing: true,
      diagnosis: 'd',
      status: 's',
      attempt: { failure: 'f', request: 'r', sha: 'a' },
    },
  ]);
});
