const LOCK_FILE =
  /(^|\/)(package-lock\.json|npm-shrinkwrap\.json|pnpm-lock\.yaml|bun\.lockb|go\.sum|packages\.lock\.json|Package\.resolved|[^/]+\.(lock|lockfile))$/;
const VENDORED = /(^|\/)(vendor|vendored|third[-_]party|node_modules|bower_components|\.yarn)\//;
const GENERATED =
  /(^|\/)(dist|generated|__generated__|__snapshots__)\/|\.(min\.(js|css)|(js|css)\.map|snap|pb\.(go|cc|h)|g\.(cs|dart)|designer\.cs)$|_pb2(_grpc)?\.pyi?$|[._-](generated|gen)\.\w+$/;
const GENERATED_HEADER = /@generated\b|\bdo not edit\b|\b(auto-?|automatically )generated\b/i;
const TEST =
  /(^|\/)(tests?|__tests__|specs?|e2e|mdtest|[\w-]+[-_.][tT]ests)\/|[._-](tests?|spec)\.\w+$|(^|\/)(test_[^/]+\.py|conftest\.py|tests?\.\w+)$|[a-z]Tests?\.(java|cs|kt|php|swift)$/;
const TEST_DATA =
  /(^|\/)(fixtures?|__fixtures__|testdata|test[-_]data|__mocks__|snapshots|__snapshots__)\//;
const SOURCE =
  /\.([cm]?[jt]sx?|vue|svelte|astro|py|go|rs|java|kt|scala|cs|c|cc|cpp|cxx|h|hpp|rb|php|swift|exs?|dart)$/;
const PROSE = /\.(mdx?|markdown|mdc|rst|adoc|txt)$/i;

export const isLockFile = (path: string): boolean => LOCK_FILE.test(path);
export const isVendored = (path: string): boolean => VENDORED.test(path);
export const isGeneratedPath = (path: string): boolean => GENERATED.test(path);
export const isTestData = (path: string): boolean => TEST_DATA.test(path);
/** Tests and what they are made of: helpers, fixtures and snapshots. */
export const isTest = (path: string): boolean => TEST.test(path) || isTestData(path);
/** Program text in any language, tests included. */
export const isCode = (path: string): boolean => SOURCE.test(path);
export const isProse = (path: string): boolean => PROSE.test(path);
export const isWorkflow = (path: string): boolean =>
  /^\.github\/workflows\/[^/]+\.ya?ml$/.test(path);

/** Whether a comment at the top of the file says that a tool wrote it. */
export function hasGeneratedHeader(text: string): boolean {
  return text
    .slice(0, 600)
    .split('\n', 6)
    .some((line) => /^\s*(\/[/*]|[#*;]|--|<!--)/.test(line) && GENERATED_HEADER.test(line));
}
