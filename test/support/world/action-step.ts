import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';
import { scratchFolder } from '../scratch.ts';

export interface StepResult {
  /** Minus one for a step that was killed. */
  status: number;
  outputs: Record<string, string>;
  summary: string;
  annotations: Array<{
    level: string;
    message: string;
    file?: string;
    line?: string;
    title?: string;
  }>;
  stdout: string;
  stderr: string;
}

export interface ActionManifest {
  inputs: Record<string, { default?: string }>;
  runs: { main: string };
}

export interface RunningStep {
  result: Promise<StepResult>;
  /** SIGKILL ends its children too, as the loss of a runner does. */
  kill(signal: NodeJS.Signals): void;
}

const ACTION_FOLDER = new URL('../../../action/', import.meta.url);

export function readActionFile(path: string): string {
  return readFileSync(new URL(path, ACTION_FOLDER), 'utf8');
}

export function actionManifest(): ActionManifest {
  return parse(readActionFile('action.yml'));
}

/** Starts the Action as a runner does: inputs in the environment, results in files and on stdout. */
export function startStep(
  inputs: Record<string, string>,
  payload: unknown,
  env: Record<string, string>,
): RunningStep {
  const folder = scratchFolder();
  const file = (name: string, content = ''): string => {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
  const [output, summary] = [file('output'), file('summary.md')];
  const main = fileURLToPath(new URL(actionManifest().runs.main, ACTION_FOLDER));
  const child = spawn(process.execPath, [main], {
    cwd: folder,
    detached: true,
    stdio: ['ignore', 'pipe', 'pipe'],
    env: {
      ...process.env,
      GIT_CONFIG_GLOBAL: devNull,
      GITHUB_ACTIONS: 'true',
      GITHUB_EVENT_PATH: file('event.json', JSON.stringify(payload)),
      GITHUB_OUTPUT: output,
      GITHUB_STEP_SUMMARY: summary,
      ...Object.fromEntries(
        Object.entries(inputs).map(([name, value]) => [`INPUT_${name.toUpperCase()}`, value]),
      ),
      ...env,
    },
  });
  const kill = (signal: NodeJS.Signals): void => {
    const isRunning = child.exitCode === null && child.signalCode === null;
    if (child.pid && isRunning) process.kill(signal === 'SIGKILL' ? -child.pid : child.pid, signal);
  };
  const abandon = (): void => kill('SIGKILL');
  process.once('exit', abandon);
  child.once('exit', () => process.off('exit', abandon));
  const ended = Promise.all([text(child.stdout), text(child.stderr), once(child, 'exit')]);
  return {
    result: ended.then(([stdout, stderr]) => ({
      status: child.exitCode ?? -1,
      outputs: parseOutputs(readFileSync(output, 'utf8')),
      summary: readFileSync(summary, 'utf8'),
      annotations: parseAnnotations(stdout),
      stdout,
      stderr,
    })),
    kill,
  };
}

function parseOutputs(file: string): Record<string, string> {
  const entries = file.matchAll(/^([\w-]+)<<(\S+)\n([\s\S]*?)\n\2$/gm);
  return Object.fromEntries([...entries].map(([, name, , value]) => [name, value]));
}

function parseAnnotations(stdout: string): StepResult['annotations'] {
  const decode = (escaped = ''): string =>
    escaped.replace(/%(25|0D|0A|3A|2C)/g, decodeURIComponent);
  return [...stdout.matchAll(/^::(error|warning|notice)(?: (.*?))?::(.*)$/gm)].map(
    ([, level = '', properties = '', message]) => ({
      ...Object.fromEntries(
        [...properties.matchAll(/(\w+)=([^,]*)/g)].map(([, name, value]) => [name, decode(value)]),
      ),
      level,
      message: decode(message),
    }),
  );
}
