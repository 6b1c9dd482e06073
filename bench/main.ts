import { readdirSync } from 'node:fs';

const names = readdirSync(new URL('.', import.meta.url))
  .filter((file) => file.endsWith('.ts') && file !== 'main.ts')
  .map((file) => file.replace(/\.ts$/, ''));
// The benchmark finds its own arguments where a script of its own would.
const [name = 'review'] = process.argv.splice(2, 1);

if (names.includes(name)) {
  await import(`./${name}.ts`);
} else {
  console.error(`There is no benchmark "${name}". Choose one of: ${names.join(', ')}.`);
  process.exitCode = 2;
}
