import { CHECK_NAME } from '../../src/regress/pull.ts';
import { expected, type Scene } from '../scene.ts';
import { CART, CART_TEST, SHOP } from '../shop.ts';

const FIX = {
  'src/cart.js': CART.replace(
    '  return amount >= 5000',
    '  // An empty cart has nothing to ship.\n  if (amount === 0) return 0;\n  return amount >= 5000',
  ),
  'test/cart.test.js': `${CART_TEST}
test('charges nothing for an empty cart', () => {
  assert.equal(total([]), 0);
});
`,
};

/** Written on copies of the two files from before the fix. */
const STALE_FEATURE = {
  'src/cart.js': `${CART}
export function itemCount(items) {
  return items.reduce((count, item) => count + item.quantity, 0);
}
`,
  'test/cart.test.js': CART_TEST,
  'test/count.test.js': `import assert from 'node:assert/strict';
import { test } from 'node:test';
import { itemCount } from '../src/cart.js';

test('counts every unit', () => {
  assert.equal(itemCount([{ quantity: 2 }, { quantity: 1 }]), 3);
});
`,
};

export const adoptScene: Scene = {
  name: 'adopt',
  title: 'A stale pull request is caught, adopted and credited',

  async play(stage, screen) {
    const world = await stage.createWorld({ fullName: 'example/cart', files: SHOP });
    world.push('main', { files: FIX, message: 'Stop charging shipping on an empty cart' });
    const pull = world.openPull({
      fork: true,
      branch: 'item-count',
      title: 'Count the items in a cart',
      files: STALE_FEATURE,
    });
    screen.say(
      `The maintainer fixes a bug on main. Then #${pull.number}, "${pull.title}", arrives with old copies of the same files. It merges with no conflict and its tests pass, because the test went back with the fix.`,
    );
    await world.settle();
    const check = expected(world.check(pull, CHECK_NAME), 'check for regressions');
    screen.checks([check]);
    screen.post('regression', `the check "${check.name}"`, check.summary ?? '');

    screen.say('The maintainer comments: /graft adopt light');
    world.comment(pull, '/graft adopt light');
    await world.settle();
    const adoption = expected(world.pulls()[1], 'open an integration pull request');
    screen.post(
      'adoption',
      `${adoption.author} opened #${adoption.number}: ${adoption.title}`,
      adoption.body,
    );
    screen.commit(world, adoption.head.ref);

    world.mergePull(adoption);
    await world.settle();
    screen.say(
      `The maintainer merges #${adoption.number}, and #${pull.number} is now ${world.pull(pull).state}.`,
    );
    const thanks = expected(world.comments(pull).at(-1), 'thank the contributor');
    screen.post('thanks', `${thanks.author} commented on #${pull.number}`, thanks.body);
  },
};
