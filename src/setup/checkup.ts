import { toFailure } from '../core/errors.ts';

/** One thing that `graft doctor` looked at. A warning limits Graft; a problem stops it. */
export type Verdict =
  | { status: 'ok'; message: string }
  | { status: 'warning' | 'problem'; message: string; remedy: string };

export type Checkup = Verdict & { name: string };

export const ok = (message: string): Verdict => ({ status: 'ok', message });

export function warning(message: string, remedy: string): Verdict {
  return { status: 'warning', message, remedy };
}

export function problem(message: string, remedy: string): Verdict {
  return { status: 'problem', message, remedy };
}

/** An error that a check throws is its verdict, so that the other checks still run. */
export async function examine(
  name: string,
  check: () => Promise<Verdict | Verdict[]>,
): Promise<Checkup[]> {
  const verdicts = await check().catch((error: unknown) => {
    const { message, remedy } = toFailure(error);
    return problem(message, remedy);
  });
  return [verdicts].flat().map((verdict) => ({ name, ...verdict }));
}
