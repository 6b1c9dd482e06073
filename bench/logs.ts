import { parseArgs } from 'node:util';
import { measureLargeLogs } from './logs/large.ts';
import { measureRecall } from './logs/recall.ts';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { misses: { type: 'boolean', default: false }, large: { type: 'boolean' } },
});
const [folder] = positionals;

if (folder) await measureRecall(folder, values.misses);
if (values.large) measureLargeLogs();
if (!folder && !values.large) {
  console.error('Usage: npm run bench -- logs [DATA_FOLDER [--misses]] [--large]');
  process.exitCode = 2;
}
