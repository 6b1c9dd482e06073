import { type Failure, GraftError, toFailure } from '../core/errors.ts';
import { openContext } from '../engine/context.ts';
import type { Handover } from '../engine/workspace-task.ts';
import { createWorkspaces } from '../workspace/open.ts';
import { unlessCancelled } from './cancel.ts';
import { HandoverWriter } from './handover.ts';
import type { TaskInputs } from './inputs.ts';
import { engine } from './jobs.ts';
import { withRetries } from './retry.ts';
import { prepareSandbox } from './sandbox.ts';
import { connect, type Step, servicesOf } from './step.ts';

/** Runs the repository's code. However that ends, the hand-over says so. */
export async function doWork(step: Step, inputs: TaskInputs): Promise<void> {
  const writer = new HandoverWriter(inputs.handoverFolder, inputs.dispatch.request.id);
  await writer.begin();
  const failure: Failure | undefined = await unlessCancelled(step.signal, () =>
    runTask(step, inputs, writer),
  ).then(() => undefined, toFailure);
  await writer.end(failure);
  if (failure) step.results.fail(failure);
  else step.results.noteJob();
}

async function runTask(
  step: Step,
  { dispatch }: TaskInputs,
  writer: HandoverWriter,
): Promise<void> {
  const task = engine.task(dispatch.task);
  const { sandbox } = step.inputs;
  if (sandbox) await prepareSandbox(step.runner);
  const connected = await connect(step);
  const request = { ...dispatch.request, repository: connected.repository };
  // The task itself runs once: a second try would spend the model's tokens again.
  const services = servicesOf(connected, { number: 1, isLast: true }, refuseFollowUp);
  const { context } = await withRetries(() => openContext(request, services), step.signal);
  const workspaces = createWorkspaces({
    config: await context.config(),
    sandbox,
    signal: step.signal,
  });
  const save = (progress: Handover<unknown>): Promise<void> =>
    writer.save(context.clone.repo, context.defaultHead, progress);
  await save(await task.work({ ...context, workspaces }, dispatch.brief, save));
}

function refuseFollowUp(): never {
  throw new GraftError(
    'internal',
    'The work stage cannot queue a job, since its token can only read.',
    'This is a fault in Graft. Please report it with this message.',
  );
}
