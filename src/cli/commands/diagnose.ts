import { resolve } from 'node:path';
import type { Command } from 'commander';
import { action, parsePositiveInteger } from '../action.ts';
import { formatDiagnosis } from '../diagnosis-text.ts';
import { EXIT } from '../output.ts';

export function register(program: Command): void {
  program
    .command('diagnose')
    .description('cut a CI log down to the lines that explain its failure')
    .argument('<log>', 'a log, plain or gzipped; - reads standard input')
    .option('--budget <chars>', 'the longest excerpt (default: 8000)', parsePositiveInteger)
    .action(
      action<{ budget?: number }>(async (cli, { budget }, [log = '-']) => {
        const [{ diagnose }, { readLog }] = await Promise.all([
          import('../../heal/diagnose/diagnose.ts'),
          import('../log-file.ts'),
        ]);
        const source = readLog(log === '-' ? log : resolve(cli.folder, log));
        const diagnosis = await diagnose(source, { budget });
        return { json: diagnosis, text: formatDiagnosis(diagnosis), exitCode: EXIT.ok };
      }),
    );
}
