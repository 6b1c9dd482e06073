import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { colours } from '../src/cli/output.ts';
import { withoutMarker } from '../src/forge/marker.ts';
import type { CheckRecord } from '../test/support/github/records.ts';
import type { RepositoryView } from '../test/support/world/view.ts';
import { closeFolds, colourDiff, renderMarkdown, wrap } from './terminal.ts';

const WIDTH = Math.min(process.stdout.columns || 100, 100);

const CHECK_MARKS: Record<string, string> = {
  success: colours.green('✓'),
  failure: colours.red('✗'),
};

/** Prints the story, and what Graft posted in the course of it. */
export class Screen {
  readonly #saveFolder: string | undefined;

  constructor(saveFolder: string | undefined) {
    this.#saveFolder = saveFolder;
    if (saveFolder) mkdirSync(saveFolder, { recursive: true });
  }

  heading(text: string): void {
    console.log(`\n${colours.bold(`━━ ${text} `.padEnd(WIDTH, '━'))}\n`);
  }

  say(text: string): void {
    console.log(`${wrap(text, WIDTH)}\n`);
  }

  checks(checks: readonly CheckRecord[]): void {
    const lines = checks.map(
      ({ conclusion = '', name, title }) =>
        `${CHECK_MARKS[conclusion] ?? '–'} ${colours.bold(name)}: ${title}`,
    );
    this.say(lines.join('\n'));
  }

  /** Something that Graft posted. It is saved, whole, as `NAME.md`. */
  post(name: string, caption: string, body: string, { unfold = false } = {}): void {
    const markdown = withoutMarker(body);
    if (this.#saveFolder) writeFileSync(join(this.#saveFolder, `${name}.md`), `${markdown}\n`);
    this.#box(caption, renderMarkdown(unfold ? markdown : closeFolds(markdown), WIDTH - 2));
  }

  /** The tip of a branch that Graft pushed. */
  commit(view: RepositoryView, branch: string): void {
    const message = view.git('log', '-1', '--format=Author: %an <%ae>%n%n%B', branch);
    const patch = view.git('diff', '--unified=1', `${branch}^`, branch);
    const hunks = patch.replace(/^(diff --git|index|new file|---) .*\n/gm, '');
    this.#box(`the commit on ${branch}`, `${message}\n\n${colourDiff(hunks)}`);
  }

  #box(caption: string, text: string): void {
    const lines = text.split('\n').map((line) => `${colours.dim('│')} ${line}`.trimEnd());
    console.log([colours.dim(`╭─ ${caption}`), ...lines, colours.dim('╰─'), ''].join('\n'));
  }
}
