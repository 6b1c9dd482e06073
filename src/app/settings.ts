import { resolve } from 'node:path';
import { z } from 'zod';
import { GraftError } from '../core/errors.ts';
import { DEFAULT_API_URL } from '../github/client.ts';
import type { Environment } from '../model/provider.ts';

function wholeNumber(fallback: number, least = 0, most = Number.MAX_SAFE_INTEGER) {
  const range = most === Number.MAX_SAFE_INTEGER ? `${least} or more` : `${least} to ${most}`;
  const error = `expected a whole number, ${range}`;
  return z.coerce
    .number({ error })
    .int({ error })
    .min(least, error)
    .max(most, error)
    .default(fallback);
}

const webUrl = z
  .url({ protocol: /^https?$/, error: 'expected an http or https URL' })
  .transform((url) => url.replace(/\/+$/, ''));

const DAY_SECONDS = 86_400;

/** docs/deployment.md describes each of these. */
export const settingsSchema = z.object({
  APP_ID: z
    .string()
    .regex(/^[1-9]\d*$/, "expected the App's number")
    .optional(),
  PRIVATE_KEY: z.string().optional(),
  PRIVATE_KEY_PATH: z.string().optional(),
  WEBHOOK_SECRET: z.string().optional(),
  HOST: z.string().default('localhost'),
  PORT: wholeNumber(3000, 0, 65_535),
  GITHUB_API_URL: webUrl.default(DEFAULT_API_URL),
  GH_ORG: z.string().optional(),
  LOG_LEVEL: z.enum(['trace', 'debug', 'info', 'warn', 'error', 'fatal', 'silent']).default('info'),
  DATABASE_URL: z
    .string()
    .regex(/^postgres(ql)?:\/\//, 'expected a postgres:// URL')
    .optional(),
  GRAFT_DATA_DIR: z
    .string()
    .default('.graft-data')
    .transform((folder) => resolve(folder)),
  GRAFT_PUBLIC_URL: webUrl.optional(),
  GRAFT_ROLE: z.enum(['all', 'web', 'worker']).default('all'),
  GRAFT_ALLOWED_ACCOUNTS: z
    .string()
    .transform((list) =>
      list
        .toLowerCase()
        .split(/[\s,]+/)
        .filter(Boolean),
    )
    .optional(),
  GRAFT_QUICK_JOBS: wholeNumber(4, 1),
  GRAFT_SLOW_JOBS: wholeNumber(8, 1),
  GRAFT_DAILY_TOKENS_PER_REPOSITORY: wholeNumber(10_000_000),
  GRAFT_DAILY_TOKENS_PER_INSTALLATION: wholeNumber(50_000_000),
  GRAFT_CLONE_CACHE_MB: wholeNumber(10_240),
  GRAFT_RETRY_BASE_MS: wholeNumber(1000, 1, 60_000),
  GRAFT_WRITE_SPACING_MS: wholeNumber(1000, 0, 10_000),
  GRAFT_CATCH_UP_SECONDS: wholeNumber(300, 0, DAY_SECONDS),
  GRAFT_HEARTBEAT_SECONDS: wholeNumber(30, 10, 3600),
  GRAFT_DRAIN_SECONDS: wholeNumber(25, 0, DAY_SECONDS),
});

export type Settings = z.infer<typeof settingsSchema>;

/** Reports every bad variable at once. An empty one counts as unset, as compose files leave them. */
export function readSettings(env: Environment): Settings {
  const given = Object.entries(env).filter(([, value]) => value?.trim());
  const parsed = settingsSchema.safeParse(Object.fromEntries(given));
  const problems = parsed.success
    ? conflictsOf(parsed.data)
    : parsed.error.issues.map(({ path, message }) => `${path.join('.')}: ${message}`);
  if (parsed.success && problems.length === 0) return parsed.data;
  throw new GraftError(
    'bad-environment',
    ['The environment is not valid:', ...problems.map((problem) => `- ${problem}`)].join('\n'),
    'Correct these variables. docs/deployment.md describes each.',
  );
}

function conflictsOf(settings: Settings): string[] {
  const { APP_ID, PRIVATE_KEY, PRIVATE_KEY_PATH, WEBHOOK_SECRET } = settings;
  const hasKey = Boolean(PRIVATE_KEY ?? PRIVATE_KEY_PATH);
  return [
    APP_ID && !WEBHOOK_SECRET && 'WEBHOOK_SECRET is not set, so anyone could forge a delivery',
    APP_ID && !hasKey && 'neither PRIVATE_KEY nor PRIVATE_KEY_PATH is set',
    !APP_ID && hasKey && 'a private key is set, but APP_ID is not',
    settings.GRAFT_ROLE !== 'all' &&
      !settings.DATABASE_URL &&
      `GRAFT_ROLE=${settings.GRAFT_ROLE} needs DATABASE_URL, since the embedded queue serves one process`,
  ].filter((problem) => typeof problem === 'string');
}

export function isAllowed({ GRAFT_ALLOWED_ACCOUNTS }: Settings, account: string): boolean {
  return GRAFT_ALLOWED_ACCOUNTS?.includes(account.toLowerCase()) ?? true;
}
