import picomatch from 'picomatch';

/**
 * Matches paths as users expect from ignore files: a glob with no slash applies at any depth, one
 * that names a folder covers all below it, and a leading `!` makes an exception.
 */
export function globMatcher(globs: readonly string[]): (path: string) => boolean {
  const wanted = globs.filter((glob) => !glob.startsWith('!'));
  const excepted = globs.filter((glob) => glob.startsWith('!')).map((glob) => glob.slice(1));
  if (wanted.length === 0) return () => false;
  const matches = picomatch(wanted.flatMap(expand), {
    dot: true,
    ignore: excepted.flatMap(expand),
  });
  // Given a second argument, as by `filter`, picomatch answers with an object, which is truthy.
  return (path) => matches(path);
}

function expand(glob: string): string[] {
  const trimmed = glob.replace(/\/$/, '');
  const rooted = trimmed.includes('/') ? trimmed.replace(/^\.?\//, '') : `**/${trimmed}`;
  const lastPartIsWild = /\*[^/]*$/.test(rooted);
  return lastPartIsWild ? [rooted] : [rooted || '**', `${rooted}/**`];
}
