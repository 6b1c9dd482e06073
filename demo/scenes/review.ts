import { randomBytes } from 'node:crypto';
import { modelProvider } from '../../src/model/provider.ts';
import { expected, type Scene } from '../scene.ts';
import { CART, SHOP } from '../shop.ts';

const MODEL_VARIABLES = /^(ANTHROPIC_|AWS_|CLOUD_ML_|GRAFT_MODEL_PROVIDER$)/;

const CONFIG = {
  review: {
    rules: [
      {
        name: 'whole-cents',
        glob: 'src/**',
        pattern: 'toFixed\\(',
        message: 'Money is a whole number of cents: round with `Math.round`.',
        severity: 'should',
      },
    ],
  },
};

function discounts(token: string): string {
  return `const TOKEN = '${token}';

export async function applyDiscount(amount, code) {
  const response = await fetch(\`https://coupons.example.com/codes/\${code}\`, {
    headers: { authorization: \`Bearer \${TOKEN}\` },
  });
  const { percent } = await response.json();
  debugger;
  return (amount - amount * percent).toFixed(2);
}
`;
}

const CART_WITH_DISCOUNTS = `import { applyDiscount } from './discounts.js';

${CART.replace('function total(items)', 'async function total(items, code)').replace(
  'subtotal(items);',
  'await applyDiscount(subtotal(items), code);',
)}`;

function modelFromEnvironment(): { env: Record<string, string> } | undefined {
  if (!modelProvider(process.env)) return undefined;
  const entries = Object.entries(process.env).filter(([name]) => MODEL_VARIABLES.test(name));
  return { env: Object.fromEntries(entries.map(([name, value = '']) => [name, value])) };
}

export const reviewScene: Scene = {
  name: 'review',
  title: 'A pull request is reviewed',

  async play(stage, screen) {
    const model = modelFromEnvironment();
    screen.say(
      model
        ? 'A model is configured, so this review includes its part. No other scene calls it.'
        : "ANTHROPIC_API_KEY is not set, so this review has only the checks that need no model. Set it to see the model's part too.",
    );
    const world = await stage.createWorld({
      fullName: 'example/shop',
      files: SHOP,
      config: CONFIG,
      model,
    });
    const pull = world.openPull({
      fork: true,
      branch: 'discount-codes',
      title: 'Add discount codes',
      body: 'Looks a code up in the coupon service and takes its percentage off the subtotal.',
      files: {
        'src/cart.js': CART_WITH_DISCOUNTS,
        'src/discounts.js': discounts(`ghp_${randomBytes(18).toString('hex')}`),
      },
    });
    screen.say(`A contributor opens #${pull.number}, "${pull.title}", from a fork.`);
    await world.settle();

    const summary = expected(world.comments(pull)[0], 'post a review');
    screen.post('review', `${summary.author} commented on #${pull.number}`, summary.body, {
      unfold: true,
    });
    for (const [index, { path, line, comments }] of world.threads(pull).entries()) {
      const { author, body } = expected(comments[0], 'write in its thread');
      screen.post(`review-line-${index + 1}`, `${author} on ${path}:${line}`, body);
    }
    screen.checks(world.checks(pull));
  },
};
