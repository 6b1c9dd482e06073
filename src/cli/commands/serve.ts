import type { Command } from 'commander';
import type { App } from '../../app/start.ts';
import { GraftError } from '../../core/errors.ts';
import { action } from '../action.ts';
import { EXIT, printFailure } from '../output.ts';

export function register(program: Command): void {
  program
    .command('serve')
    .description('run the GitHub App (settings come from the environment)')
    .action(
      action(async (cli) => {
        const { startApp } = await import('../../app/start.ts');
        enter(cli.folder);
        const app = await startApp(process.env);
        drainOnSignal(app);
        const { url, setupUrl } = app;
        const advice = setupUrl
          ? `\nNo App is registered yet. To register one, open ${setupUrl}`
          : '';
        return { json: { url, setupUrl }, text: `Listening on ${url}${advice}`, exitCode: EXIT.ok };
      }),
    );
}

/** Relative paths in the environment start there. */
function enter(folder: string): void {
  try {
    process.chdir(folder);
  } catch {
    throw new GraftError('no-folder', `${folder} is not a folder.`, 'Check the path given to -C.');
  }
}

/** Later signals are ignored, because npm and a terminal each pass the same one on. */
function drainOnSignal(app: App): void {
  const drain = (): Promise<void> =>
    app
      .stop()
      .catch((error: unknown) => printFailure(error, false))
      // A job that ignores its signal has been left to the next start.
      .finally(() => process.exit());
  process.on('SIGTERM', drain).on('SIGINT', drain);
}
