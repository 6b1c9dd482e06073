import semver from 'semver';
import { z } from 'zod';
import type { Advisory } from './vulnerable.ts';

type Report = z.ZodType<Array<Omit<Advisory, 'path'>>>;

const idOf = (url: string): string => url.split('/').at(-1) ?? url;

/** The first version above a range such as `>=2.0.0 <2.1.4`. */
function firstAbove(range: string): string | undefined {
  const [, inclusive, bound = ''] = /<(=?) *(\d\S*)$/.exec(range) ?? [];
  return (inclusive ? semver.inc(bound, 'patch') : semver.valid(bound)) ?? undefined;
}

const npmAdvisory = z.object({
  name: z.string(),
  title: z.string(),
  url: z.string(),
  severity: z.string(),
  range: z.string(),
});

/** A name in `via` only says that a dependency is vulnerable, which has its own entry. */
export const npmAudit: Report = z
  .object({
    vulnerabilities: z.record(
      z.string(),
      z.object({ via: z.array(z.union([z.string(), npmAdvisory])), fixAvailable: z.unknown() }),
    ),
  })
  .transform(({ vulnerabilities }) =>
    Object.values(vulnerabilities).flatMap(({ via, fixAvailable }) =>
      via
        .filter((cause) => typeof cause !== 'string')
        .map(({ name, title, url, severity, range }) => ({
          name,
          title,
          range,
          id: idOf(url),
          level: severity,
          patched: fixAvailable || !range.includes('<=') ? firstAbove(range) : undefined,
        })),
    ),
  );

export const pnpmAudit: Report = z
  .object({
    advisories: z.record(
      z.string(),
      z.object({
        module_name: z.string(),
        title: z.string(),
        url: z.string(),
        severity: z.string(),
        vulnerable_versions: z.string(),
        patched_versions: z.string().nullish(),
      }),
    ),
  })
  .transform(({ advisories }) =>
    Object.values(advisories).map((advisory) => ({
      name: advisory.module_name,
      title: advisory.title,
      id: idOf(advisory.url),
      level: advisory.severity,
      range: advisory.vulnerable_versions,
      patched: /^>= *(\d\S*)/.exec(advisory.patched_versions ?? '')?.[1],
    })),
  );

const pipFlaw = z.object({
  id: z.string(),
  fix_versions: z.array(z.string()),
  aliases: z.array(z.string()).default([]),
  description: z.string().default(''),
});

export const pipAudit: Report = z
  .object({
    dependencies: z.array(z.object({ name: z.string(), vulns: z.array(pipFlaw).default([]) })),
  })
  .transform(({ dependencies }) =>
    dependencies.flatMap(({ name, vulns }) =>
      vulns.map(({ id, aliases, description, fix_versions }) => ({
        name,
        id: [id, ...aliases].find((alias) => alias.startsWith('GHSA-')) ?? id,
        title: description.split(/\.\s/, 1)[0]?.slice(0, 200) || id,
        patched: fix_versions[0],
      })),
    ),
  );

/** The latest version by package. An error has no `latest`, so it does not pass for a report. */
export const npmOutdated = z.record(z.string(), z.object({ latest: z.string() }));
