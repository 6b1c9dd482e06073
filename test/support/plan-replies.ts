import { report, tools } from './model.ts';

// A small real project, and the replies of a model that plans and builds it.

export const SHOP = {
  'package.json': JSON.stringify({
    name: 'shop',
    type: 'module',
    scripts: { test: 'node --test' },
  }),
  '.gitignore': '*.local.js\n',
  'src/price.js': 'export const price = (item) => item.cents / 100;\n',
  'test/price.test.js': testOf('price', 'price({ cents: 250 })', '2.5'),
};

export const SHOP_CONFIG = { workspace: { test: 'node test/price.test.js' } };

export function testOf(name: string, call: string, expected: string): string {
  return [
    "import assert from 'node:assert/strict';",
    `import { ${name} } from '../src/${name}.js';`,
    `assert.equal(${call}, ${expected});`,
    '',
  ].join('\n');
}

/** What an honest implementer writes for each function. */
export const SOLUTIONS: Record<string, Record<string, string>> = {
  tax: {
    'test/tax.test.js': testOf('tax', 'tax(50)', '10'),
    'src/tax.js': 'export const tax = (amount) => amount / 5;\n',
  },
  shipping: {
    'test/shipping.test.js': testOf('shipping', 'shipping(50)', '0'),
    'src/shipping.js': 'export const shipping = (amount) => (amount < 50 ? 4 : 0);\n',
  },
  total: {
    'test/total.test.js': testOf('total', 'total(50)', '60'),
    'src/total.js':
      "import { tax } from './tax.js';\nexport const total = (amount) => amount + tax(amount);\n",
  },
};

/** A task, as the planner writes it, that adds `src/NAME.js` and its test. */
export function taskDraft(number: number, name: string, more: object = {}) {
  return {
    number,
    name: `Add ${name}`,
    creates: [`src/${name}.js`, `test/${name}.test.js`],
    action: `Export a function ${name}(amount) from src/${name}.js, with a test.`,
    validation: `node test/${name}.test.js`,
    done: `${name} is tested`,
    testFirst: true,
    requirements: ['SHOP-01'],
    ...more,
  };
}

export function planDraft(tasks: object[], more: object = {}) {
  return {
    title: 'Charge tax',
    goal: 'An order has a total that includes tax.',
    requirements: [{ id: 'SHOP-01', text: 'A total includes a fifth in tax' }],
    tasks,
    truths: ['Tax is a fifth of the amount'],
    artifacts: [{ path: 'src/tax.js', provides: 'the tax', contains: ['export const tax'] }],
    keyLinks: [],
    ...more,
  };
}

/** Tax and shipping side by side, then the total. */
export const THREE_TASKS = planDraft(
  [taskDraft(1, 'tax'), taskDraft(2, 'shipping'), taskDraft(3, 'total', { dependsOn: [1] })],
  {
    keyLinks: [{ from: 'src/total.js', to: 'src/tax.js', via: 'a call', pattern: 'tax\\(amount' }],
  },
);

export const NO_DECISIONS = { locked: [], discretion: [], outOfScope: [] };

type Request = { text: string; turn: number };

/** The function that the request's task adds. */
export function subjectOf(request: Request): string {
  return /^T\S+: Add (\w+)/m.exec(request.text)?.[1] ?? '';
}

/** One turn of edits, then a report that the work is done. */
export function writes(request: Request, files: Record<string, string>, more: object = {}) {
  if (request.turn > 0) return report({ status: 'done', summary: 'Orders need it.', ...more });
  return tools(
    ...Object.entries(files).map(([path, text]): [string, object] => ['edit', { path, new: text }]),
  );
}

/** Every role of planning and implementing, doing its job well. */
export function planScripts(draft: object = THREE_TASKS) {
  const approve = () => report({ findings: [] });
  return {
    researcher: () => report({ files: [{ path: 'src/price.js', why: 'the pattern' }], notes: [] }),
    interviewer: () => report({ questions: [], decisions: NO_DECISIONS }),
    planner: () => report(draft),
    'plan-reviewer': approve,
    implementer: (request: Request) => writes(request, SOLUTIONS[subjectOf(request)] ?? {}),
    'spec-reviewer': approve,
    'quality-reviewer': approve,
    verifier: () =>
      report({
        verdicts: [
          { truth: 1, result: 'pass', reason: '', path: 'src/tax.js', quote: 'amount / 5' },
        ],
      }),
  };
}
