import { execFileSync } from 'node:child_process';
import { Repository } from '../../src/git/repository.ts';
import { scratchFolder } from '../../test/support/scratch.ts';

/** A clone that can be written to, and shares the objects of one that must not be. */
export function borrow(source: string): Repository {
  const folder = scratchFolder();
  execFileSync('git', [
    'clone',
    '--quiet',
    '--shared',
    '--bare',
    '--single-branch',
    '--no-tags',
    source,
    folder,
  ]);
  return new Repository(folder);
}
