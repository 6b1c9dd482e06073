import { mkdtemp, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { toFailure } from '../core/errors.ts';
import { watchForCancellation } from './cancel.ts';
import { answerEvent } from './event-stage.ts';
import { type Inputs, readInputs, readTaskInputs } from './inputs.ts';
import { publishWork } from './publish-stage.ts';
import { Results } from './results.ts';
import { readRunner } from './runner.ts';
import { connect, type Step } from './step.ts';

const STAGES: Record<Inputs['stage'], (step: Step) => Promise<void>> = {
  event: async (step) => answerEvent(await connect(step)),
  work: async (step) => (await import('./work-stage.ts')).doWork(step, readTaskInputs()),
  publish: async (step) => publishWork(await connect(step), readTaskInputs()),
};

const signal = watchForCancellation();
const results = new Results();
let inputs: Inputs | undefined;
let scratchFolder: string | undefined;
try {
  inputs = readInputs();
  const runner = await readRunner(process.env);
  scratchFolder = await mkdtemp(join(runner.tempFolder, 'graft-'));
  await STAGES[inputs.stage]({ inputs, runner, results, signal, scratchFolder });
} catch (error) {
  results.fail(toFailure(error));
}
process.exitCode = await results.publish(inputs?.failOnBlocking ?? true);
// Work that was cancelled may still be running, and must not write after its failure is posted.
if (signal.aborted) process.stdout.write('', () => process.exit());
else if (scratchFolder) await rm(scratchFolder, { recursive: true, force: true });
