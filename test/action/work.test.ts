import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { prepareSandbox } from '../../src/action/sandbox.ts';
import { fault, gate, startModel } from '../support/model.ts';
import { planDraft, planScripts, SHOP, SHOP_CONFIG, taskDraft } from '../support/plan-replies.ts';
import { scratchFolder } from '../support/scratch.ts';
import { createWorld } from '../support/world.ts';
import { startAction } from './step.ts';

/** A plan of one task, which the App has dispatched. Its two stages are then started by hand. */
async function dispatched(scripts = {}) {
  const model = await startModel({ ...planScripts(planDraft([taskDraft(1, 'tax')])), ...scripts });
  onTestFinished(() => model.close());
  const world = await createWorld({ files: SHOP, config: SHOP_CONFIG, model });
  const issue = world.openIssue({ title: 'Charge tax', body: 'Orders need tax.' });
  for (const command of ['/graft plan', '/graft implement']) {
    world.comment(issue, command);
    await world.deliver();
  }
  const handover = join(scratchFolder(), 'handover');
  const dispatch = JSON.parse(world.runs()[0].inputs.request);
  // Wherever the request says that the repository is, the runner's own is the one that counts.
  Object.assign(dispatch.request.repository, {
    fullName: 'other/place',
    cloneUrl: scratchFolder(),
  });
  const start = (stage, token) =>
    startAction(world, {
      event: { name: 'workflow_dispatch', payload: {} },
      inputs: {
        stage,
        handover,
        request: JSON.stringify(dispatch),
        sandbox: 'false',
        'github-token': world.token(token),
      },
      env: model.env,
    });
  return {
    world,
    handover,
    work: () => start('work', 'fork'),
    publish: () => start('publish', 'actions').result,
    said: () =>
      world
        .comments(issue)
        .map(({ body }) => body)
        .join('\n'),
  };
}

it("does the App's work with a read-only token, and publishes it in the App's own comment", async () => {
  const { world, work, publish, said } = await dispatched();
  expect(await work().result).toMatchObject({ status: 0, outputs: { result: 'passed' } });
  expect(Object.keys(world.branches())).toEqual(['main']);

  world.fault({ route: 'POST /repos/{owner}/{repo}/pulls', fail: 502, when: 'after' });
  expect((await publish()).status).toBe(0);
  const [pull, ...others] = world.pulls();
  expect([world.file(pull.head.ref, 'src/tax.js'), others]).toEqual([
    expect.stringContaining('/ 5'),
    [],
  ]);
  expect(said().match(/<!-- graft:plan:/g)).toHaveLength(1);
  expect(said()).toContain('- [x] **T1.1**');
});

it('hands over the failure of a cancelled job, and reports a hand-over that is lost', async () => {
  const slow = gate(fault(500));
  const { world, handover, work, publish, said } = await dispatched({ implementer: [slow.step] });
  const running = work();
  await slow.reached;
  running.kill('SIGTERM');
  expect((await running.result).status).toBe(1);
  slow.open();
  const { failure } = JSON.parse(readFileSync(join(handover, 'handover.json'), 'utf8'));
  expect(failure.code).toBe('cancelled');

  rmSync(handover, { recursive: true });
  expect(await publish()).toMatchObject({ status: 1, outputs: { result: 'failed' } });
  expect(said()).toContain('The hand-over from the job that runs the code is missing.');
  expect(world.pulls()).toEqual([]);
});

it('tells the thread when it may not publish', async () => {
  const { world, work, publish, said } = await dispatched();
  await work().result;
  world.fault({ route: 'POST /repos/{owner}/{repo}/pulls', fail: 403 });
  expect((await publish()).status).toBe(1);
  expect(said()).toContain('GitHub refused');
});

describe.skipIf(process.platform !== 'linux')('preparing the sandbox', () => {
  /** With a sudo that only takes notes, and a bwrap that works once `mendedBy` is noted. */
  async function notesAfter({ isHosted, mendedBy }) {
    const bin = scratchFolder();
    const notes = join(bin, 'notes');
    const script = (name, body) =>
      writeFileSync(join(bin, name), `#!/bin/sh\n${body}\n`, { mode: 0o755 });
    script('sudo', `echo "$*" >> ${notes}`);
    script('bwrap', mendedBy ? `/bin/grep -q ${mendedBy} ${notes}` : 'exit 0');
    vi.stubEnv('PATH', `${bin}:${process.env.PATH}`);
    await prepareSandbox({ isHosted }).finally(vi.unstubAllEnvs);
    return existsSync(notes) ? readFileSync(notes, 'utf8').trim().split('\n') : [];
  }
  const [install, allow] = [/apt-get install.*bubblewrap/, /sysctl/].map((line) =>
    expect.stringMatching(line),
  );

  it.each([
    ['nothing where it works', { isHosted: true }, []],
    ['no more than is needed', { isHosted: true, mendedBy: 'apt-get' }, [install]],
    ['both remedies on Ubuntu 24.04', { isHosted: true, mendedBy: 'sysctl' }, [install, allow]],
    ["nothing to someone's own machine", { isHosted: false, mendedBy: 'sysctl' }, []],
  ])('does %s', async (_what, machine, expected) => {
    expect(await notesAfter(machine)).toEqual(expected);
  });
});
