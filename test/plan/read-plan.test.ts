import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { readPlan } from '../../src/plan/files/read-plan.ts';
import { commandIn, pathsIn } from '../../src/plan/files/read-tasks.ts';
import { renderPlan } from '../../src/plan/files/write-plan.ts';
import { citedTasks, planWith, taskWith } from '../../src/plan/plan.ts';
import { readChecklist } from '../../src/plan/planning/checklist.ts';
import { planText, task } from './samples.ts';

const PATH = '.planning/phases/02-login/02-01-PLAN.md';
const read = (text: string) => readPlan(PATH, text);
const names = (text: string) => read(text).plan.tasks.map(({ name }) => name);

describe('reading a plan', () => {
  it('reads tasks that are not XML, in order, and keeps numbers as written', () => {
    const file = read(
      `<!-- Licence\nMIT -->\n${planText({ plan: '08', depends_on: '[07]' }, task('One') + task('Two'))}`,
    );
    expect(file).toMatchObject({ fields: { plan: '08' }, dependsOn: ['07'], problems: [] });
    expect(file.plan.tasks).toMatchObject([
      {
        id: 'T02-01.1',
        name: 'One',
        line: 22,
        files: ['src/login.ts'],
        validation: 'npm test && npm run lint',
        dependsOn: [],
      },
      {
        id: 'T02-01.2',
        name: 'Two',
        action: 'Refuse a password when length < 8 && log the attempt.',
        dependsOn: ['T02-01.1'],
      },
    ]);
  });

  it.each([
    [
      'an example in its action',
      task('One').replace('Refuse', `Write:\n${task('Example')}\nRefuse`),
    ],
    ['a tag in a code span', task('One').replace('Refuse', 'Mind `</task>` and `<task>`. Refuse')],
    ['a tag in a sentence', task('One').replace('Refuse', 'Each <task> has an <action>. Refuse')],
    [
      'an unclosed code fence',
      task('One').replace('Refuse', '\n```ts\nconst a: Array<string> = [];\nRefuse'),
    ],
    ['an unclosed child', task('One').replace('</action>', '')],
    ['a task that is commented out', `${task('One')}\n<!--\n${task('Old')}\n-->`],
    [
      'attributes over two lines',
      task('One').replace(' type="auto"', "\n  type='auto'\n  tdd=true"),
    ],
    ['its name as an attribute', '<task id="1" name="One"><action>Do the work.</action></task>'],
  ])('finds both tasks when the first has %s', (_, first) => {
    const text = planText({}, `${first}\n${task('Two')}`);
    expect(names(text)).toEqual(['One', 'Two']);
    expect(read(text).problems).toEqual([]);
  });

  it('passes over an example before the tasks, and reads tasks that are all in a code block', () => {
    expect(names(`\`\`\`xml\n${task('Example')}\n\`\`\`\n${task('Real')}`)).toEqual(['Real']);
    expect(names(`\`\`\`xml\n${task('Real')}\n\`\`\`\n`)).toEqual(['Real']);
  });

  it('reads checkpoints without a name, features, and plans in plain Markdown', () => {
    const checkpoint =
      '<task type="checkpoint:human-verify" gate="blocking"><what-built>The form</what-built></task>';
    expect(read(checkpoint).plan.tasks).toMatchObject([
      { name: 'The form', type: 'checkpoint:human-verify' },
    ]);
    expect(
      read('<feature>\n<name>Sum</name>\n<behavior>1 + 1 is 2</behavior>\n</feature>').plan.tasks,
    ).toMatchObject([{ name: 'Sum', type: 'tdd', testFirst: true }]);
    expect(
      read(
        '# Plan\n## Tasks\n### Task 1: Add it\n**Files:** `a.py`, `b.py`\n```\n### Task 9: no\n```\n### Task 2: Test it\nRun it.',
      ).plan.tasks,
    ).toMatchObject([
      { name: 'Task 1: Add it', files: ['a.py', 'b.py'] },
      { name: 'Task 2: Test it' },
    ]);
  });

  it('takes steps for tasks, unless they are parts of one', () => {
    const steps = '### Step 1: Add it\nWrite it.\n### Step 2: Test it\nRun it.';
    expect(names(`# Plan\n${steps}`)).toEqual(['Step 1: Add it', 'Step 2: Test it']);
    expect(names(`# Plan\n## Task 1: Log in\n${steps}`)).toEqual(['Task 1: Log in']);
  });

  it('repairs the YAML that other tools accept, and names each line', () => {
    const mustHaves =
      '\n  truths:\n    - "Save" keeps the draft\n    - Errors: shown inline\n  key_links:\n    - from: a.ts\n      to: b.ts\n      pattern: "api\\.save"';
    const { plan, problems } = read(planText({ must_haves: mustHaves }));
    expect(plan.mustHaves).toMatchObject({
      truths: ['"Save" keeps the draft', 'Errors: shown inline'],
      keyLinks: [{ pattern: 'api\\.save' }],
    });
    expect(problems).toMatchObject([
      { line: 11, fatal: false },
      { line: 16, fatal: false },
    ]);
  });

  it.each([
    [
      'a task that is never closed',
      planText({}, `${task('One').replace('</task>', '')}\n${task('Two')}`),
      'unclosed-task',
      20,
    ],
    [
      'frontmatter that is never closed',
      `---\nphase: 1\n${task('One')}${task('Two')}`,
      'invalid-frontmatter',
      1,
    ],
    [
      'a newer format',
      planText({ graft_format: '2' }, task('One') + task('Two')),
      'format-too-new',
      12,
    ],
  ])('names the line of %s, and still lists the tasks', (_, text, rule, line) => {
    expect(read(text).problems).toMatchObject([{ rule, line, fatal: true }]);
    expect(names(text)).toEqual(['One', 'Two']);
  });

  it.each([
    ['npm test -- login', 'npm test -- login'],
    ['Run `pytest -q` and look at `out.txt`', 'pytest -q'],
    ['```bash\nmake\nmake test\n```\nIt passes.', 'make\nmake test'],
    ['npm test passes', ''],
    ['make sure that the page loads', ''],
    ['rm the old file and look', ''],
    ['<automated>MISSING - an earlier wave adds it</automated>', ''],
  ])('takes from the verify text %j the command %j', (text, command) => {
    expect(commandIn(text)).toBe(command);
  });

  it('takes paths from lists with notes, and none from prose', () => {
    expect(
      pathsIn('- ./a.ts (new, small)\n- `my docs/b.md`, src/{c,d}.ts\nMakefile\nAll of the skills'),
    ).toEqual(['a.ts', 'my docs/b.md', 'src/{c,d}.ts', 'Makefile']);
  });
});

describe('for any input', () => {
  const SETTINGS = { seed: 20_260_101, numRuns: 300 };
  const pieces = [
    '<task type="auto">',
    '</task>',
    '<action>',
    '</action>',
    '<tasks>',
    '</tasks>',
    '</automated>',
    '<!--',
    '-->',
    '```',
    '`',
    '---',
    '\n',
    ' ',
    '&amp;',
    '&&',
    '"',
    ': ',
    '\\',
    '$&',
    '<![CDATA[',
    ']]>',
    'é日',
  ];
  const awkward = fc
    .array(fc.oneof(fc.constantFrom(...pieces), fc.string({ maxLength: 4 })), { maxLength: 14 })
    .map((parts) => parts.join(''));
  const text = awkward.map((words) => `a${words}z`);

  it('never throws, and names a line that exists for whatever it could not read', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(), awkward), { maxLength: 5 }), (damage) => {
        const damaged = damage.reduce(
          (source, [at, junk]) =>
            source.slice(0, at % source.length) + junk + source.slice(at % source.length),
          planText(),
        );
        for (const { line } of read(damaged).problems)
          expect(damaged.split('\n')[line - 1]).toBeDefined();
      }),
      SETTINGS,
    );
  });

  it('reads back every task that it wrote, also over an earlier version', () => {
    fc.assert(
      fc.property(
        fc.array(
          fc.record({ action: text, validation: text, done: text, testFirst: fc.boolean() }),
          { minLength: 1, maxLength: 4 },
        ),
        text,
        fc.boolean(),
        (drafts, goal, revised) => {
          const tasks = drafts.map((fields, index) =>
            taskWith({ id: `T7.${index + 1}`, name: `Step ${index}`, ...fields }),
          );
          const keyLinks = [{ from: 'a.ts', to: 'b.ts', pattern: goal }];
          const plan = planWith({
            key: '7',
            title: 'Title',
            goal,
            tasks,
            mustHaves: { truths: [], artifacts: [], keyLinks },
          });
          const file = read(
            renderPlan(plan, {
              path: PATH,
              dialect: 'gsd',
              replacing: revised ? planText() : undefined,
            }),
          );
          expect(file.problems).toEqual([]);
          expect(file.plan).toMatchObject({ key: '7', goal, tasks, mustHaves: { keyLinks } });
        },
      ),
      SETTINGS,
    );
  });
});

it('finds cited ids, but none inside versions and times', () => {
  expect(
    citedTasks('T12.3, (T02.1-01.2) and TQ001.1. Not 2026-01-01T10.5, T1.2.3x or UT4.1'),
  ).toEqual(['T12.3', 'T02.1-01.2', 'TQ001.1']);
});

it("reads a person's checklist, but not boxes in quotes, code or comments", () => {
  const markdown =
    '* [X] Add `src/a.ts`\r\n  * [ ] Test it\r\n    - Files: a.test.ts\r\n    - After: none\r\n    - Verify: `npm test`\r\n\r\n> - [ ] quoted\n\n```\n- [ ] code\n```\n<!--\n- [ ] hidden\n-->\n';
  expect(readChecklist('4', 'Title', markdown)).toMatchObject({
    ticked: ['T4.1'],
    plan: {
      tasks: [
        { name: 'Add `src/a.ts`', files: ['src/a.ts'] },
        { id: 'T4.2', files: ['a.test.ts'], dependsOn: [], validation: 'npm test' },
      ],
    },
  });
});
