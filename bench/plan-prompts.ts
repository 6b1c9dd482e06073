// Carries out a chain of tasks with a scripted model, and measures each implementer's first request.
// Usage: npm run bench -- plan-prompts [TASKS]
import { configSchema } from '../src/config/schema.ts';
import { runPlan } from '../src/plan/implementing/run-plan.ts';
import { freshAssignment } from '../src/plan/implementing/types.ts';
import { draftSchema, planFromDraft } from '../src/plan/planning/draft.ts';
import { createWorkspaces } from '../src/workspace/open.ts';
import { startModel } from '../test/support/model.ts';
import {
  NO_DECISIONS,
  planDraft,
  planScripts,
  SHOP,
  SHOP_CONFIG,
  subjectOf,
  taskDraft,
  testOf,
  writes,
} from '../test/support/plan-replies.ts';
import { TestRepo } from '../test/support/repo.ts';

const ALLOWED_GROWTH = 0.1;
const size = Number(process.argv[2] ?? 50);

const tasks = Array.from({ length: size }, (_, index) =>
  taskDraft(index + 1, `step${index + 1}`, { dependsOn: index === 0 ? [] : [index] }),
);
const plan = planFromDraft(draftSchema.parse(planDraft(tasks)), {
  key: '1',
  decisions: NO_DECISIONS,
});
const model = await startModel({
  ...planScripts(),
  implementer: (request) => {
    const name = subjectOf(request);
    const files = {
      [`src/${name}.js`]: `export const ${name} = (amount) => amount;\n`,
      [`test/${name}.test.js`]: testOf(name, `${name}(1)`, '1'),
    };
    // Every task leaves notes behind, which is what would make later prompts grow.
    return writes(request, files, {
      decisions: [`${name} returns its argument unchanged.`],
      concerns: [`${name} checks no types.`],
    });
  },
});
const project = new TestRepo(SHOP);
const config = configSchema.parse(SHOP_CONFIG);
const crew = {
  repo: await project.open(),
  base: project.sha('HEAD'),
  config,
  agent: await model.agent(config),
  workspaces: createWorkspaces({ config, sandbox: true }),
  author: { name: 'Maintainer', email: 'maintainer@example.com' },
};
const { commits } = await runPlan(crew, freshAssignment(plan, crew.base), async () => {});
const bytes = model
  .requestsOf('implementer')
  .filter(({ turn }) => turn === 0)
  .map((request) => request.bytes);
await model.close();

const [first = 0] = bytes;
const growth = (bytes.at(-1) ?? 0) / first - 1;
console.log(`${commits.size} of ${size} tasks committed.`);
console.log(
  `First request: task 1 ${first} bytes, task 2 ${bytes[1]}, task ${size} ${bytes.at(-1)}.`,
);
console.log(`Growth from the first task to the last: ${(growth * 100).toFixed(1)}%.`);
if (commits.size < size || Math.abs(growth) > ALLOWED_GROWTH) process.exitCode = 1;
