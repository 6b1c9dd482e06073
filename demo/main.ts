import { Argument, program } from 'commander';
import { EXIT, printFailure } from '../src/cli/output.ts';
import { Stage } from '../test/support/world/stage.ts';
import type { Scene } from './scene.ts';
import { adoptScene } from './scenes/adopt.ts';
import { healScene } from './scenes/heal.ts';
import { reviewScene } from './scenes/review.ts';
import { Screen } from './screen.ts';

const SCENES: readonly Scene[] = [reviewScene, adoptScene, healScene];

async function play(names: string[], { save }: { save?: string }): Promise<void> {
  const screen = new Screen(save);
  screen.say(
    'This starts the real Graft App against a stand-in for GitHub on this machine. The repositories are real, and each box holds what Graft posted or committed just now.',
  );
  const stage = await Stage.open();
  try {
    for (const scene of SCENES.filter(({ name }) => names.length === 0 || names.includes(name))) {
      screen.heading(scene.title);
      await scene.play(stage, screen);
    }
  } finally {
    await stage.close();
  }
  if (save) screen.say(`The posts are saved in ${save}.`);
}

// Exiting, unlike dying of the signal, removes the scratch folders.
process.once('SIGINT', () => process.exit(130));

await program
  .name('npm run demo --')
  .addArgument(
    new Argument('[scenes...]', 'all, if none is named').choices(SCENES.map(({ name }) => name)),
  )
  .option('--save <folder>', 'also write what Graft posted as Markdown files')
  .exitOverride(({ exitCode }) => process.exit(exitCode && EXIT.incomplete))
  .action(play)
  .parseAsync()
  .catch((error) => printFailure(error, false));
