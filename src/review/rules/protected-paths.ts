import { globMatcher } from '../../core/globs.ts';
import type { Rule } from './rule.ts';

export const protectedPaths: Rule = {
  name: 'protected-path',
  gate: 'standards',
  check({ files, config }) {
    const isProtected = globMatcher(config.protectedPaths);
    return files
      .filter(({ path, oldPath }) => isProtected(path) || isProtected(oldPath))
      .map(({ path, newOid }) => ({
        severity: 'must',
        path,
        // A waiver is for the content that the maintainer saw, not for whatever is pushed later.
        subject: newOid,
        message: "The project protects this path: it changes only with a maintainer's consent.",
        fix: 'Take the edit out of this change, or ask a maintainer to waive this finding.',
      }));
  },
};
