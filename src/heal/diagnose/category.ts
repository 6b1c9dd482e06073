import { examinedPart, type RankedLine } from './rank.ts';
import { isRoutine } from './signals.ts';
import type { Category } from './types.ts';

interface Clue {
  category: Category;
  /** A cause outranks its symptom: a test that fails for want of the network is a network failure. */
  strength: number;
  patterns: readonly RegExp[];
}

const clue = (category: Category, strength: number, ...patterns: RegExp[]): Clue => ({
  category,
  strength,
  patterns,
});

const CLUES: readonly Clue[] = [
  clue(
    'workflow',
    10,
    /Invalid workflow file|workflow is not valid|Unable to resolve action|Can't find 'action\.ya?ml'|Unrecognized named-value|The template is not valid|uses a deprecated version of `?actions\//,
    /Unable to process file command|The version '.*' with architecture|Unable to find Node version|Input required and not supplied: (?!.*(?:token|key|password|secret))/i,
  ),
  clue(
    'timeout-or-memory',
    9.5,
    /heap out of memory|OutOfMemoryError|\bMemoryError|\bout of memory|Cannot allocate memory|OOMKilled|Allowed memory size of|No space left on device|\bENOSPC\b/i,
    /exceeded the maximum (?:execution )?time|No output has been received in|has timed out after|exit(?:ed with)?(?: code)? (?:124|137)\b|^Killed$|\d Killed\s|test timed out after|The job exceeded/,
  ),
  clue(
    'permission-or-secret',
    9,
    /Resource not accessible by|Bad credentials|Input required and not supplied: .*(?:token|key|password|secret)|Permission to \S+ denied|Permission denied \(publickey|could not read Username|dubious ownership|unsafe repository/i,
    /\b(?:ENEEDAUTH|E401|E403)\b|Username and password required|(?:Unable to locate|Could not load) credentials|^(?:fatal|remote|error)\b.*(?:authentication (?:failed|required)|unauthorized|returned error: 40[13])|denied: (?:requested access|permission)/i,
    /\b[A-Z_]*(?:TOKEN|SECRET|API_KEY|PASSWORD)\b.{0,40}\b(?:not set|is required|missing|empty|not defined|must be set)|[Mm]issing .{0,30}\b[A-Z_]*(?:TOKEN|SECRET|API_KEY)\b/,
  ),
  clue(
    'network-or-flaky',
    8.5,
    /\b(?:ECONNRESET|ETIMEDOUT|EAI_AGAIN|ENOTFOUND|ESOCKETTIMEDOUT|ENETUNREACH|ERR_SOCKET_TIMEOUT|UnknownHostException)\b|npm (?:ERR!|error) network/,
    /Could not resolve host|Temporary failure (?:in name resolution|resolving)|TLS handshake timeout|Connection (?:reset by peer|timed out)|Max retries exceeded with url|i\/o timeout|Read timed out|RPC failed|remote end hung up|spurious network error|trouble with your network/i,
    /\b50[234]\b.{0,12}(?:Bad Gateway|Service (?:Temporarily )?Unavailable|Gateway Time-?out)|returned error: 5\d\d|429.{0,3}Too Many Requests|rate limit exceeded|toomanyrequests/i,
    /runner has received a shutdown signal|lost communication with the server|was not acquired by Runner/,
  ),
  clue(
    'snapshot',
    8,
    /\b[1-9]\d* snapshots? (?:tests? )?failed|Snapshots?:? +[1-9]\d* failed|Snapshot `.*` mismatched|\.toMatch(?:Inline)?Snapshot\(\S*\)$|^\s*Snapshot name:|snapshot assertion for/,
  ),
  clue(
    'dependency',
    7.5,
    /\b(?:ERESOLVE|ETARGET|EINTEGRITY|ERR_PNPM_\w*(?:LOCKFILE|NO_MATCHING|PEER|FETCH_404)\w*|YN0028|ResolutionImpossible)\b|code E404|are in sync|Missing: .* from lock file|lock ?file.{0,80}(?:needs to be updated|out of date|not up to date|would have been modified)|cannot update the lock file/i,
    /No matching (?:distribution|version) found|Could not find (?:a version that|gem|artifact|compatible versions)|Could not resolve (?:all )?(?:dependencies|files)|requirements could not be resolved|version solving failed|failed to select a version|missing go\.sum entry|updates to go\.mod needed|Unable to locate package|pyproject\.toml changed significantly|unmet dependencies|is incompatible with this module/,
  ),
  clue(
    'format',
    7,
    /Code style issues found|^[Ww]ould reformat|would be reformatted|Formatter would have printed|File content differs from formatting|^Diff in \S+|not (?:properly |correctly )?(?:go ?fmt|formatted)|code should be clang-formatted|format violations|(?:[Pp]lease run|\bRun) .{0,20}(?:prettier|fmt|format|spotless)|Imports are incorrectly sorted/,
  ),
  clue(
    'type',
    7,
    /\berror TS(?!1\d{3}\b)\d+|\.pyi?:\d+(?::\d+)?: error: .*|Found \d+ errors? in \d+ files? \(checked|- error: .*\(report\w+\)|^Type error: /,
  ),
  clue(
    'lint',
    6.8,
    /^\s*\d+:\d+\s+error\s|✖ \d+ problems?|\blint\/\w+\/\w+|\.pyi?:\d+:\d+: [A-Z]+\d{3,4}\b|^[A-Z]{1,4}\d{3,4} (?:\[\*\] )?[A-Z`]|\d+ offenses? detected|clippy::|\bSC\d{4}\b|\.go:\d+:\d+: .*\(\w+\)$|Checkstyle (?:rule )?violation|:(?:checkstyle|ktlint|detekt|pmd|lint)\w* FAILED|too many warnings|\bMD\d{3}\b/,
  ),
  // The error itself makes a better headline than the heading or the tally around it.
  clue('compile', 6.6, /^\[ERROR\] \S+\.(?:java|kt|scala):\[\d+,\d+\] /),
  clue(
    'compile',
    6.5,
    /^error\[E\d+\]|could not compile|COMPILATION ERROR|Compilation (?:failure|failed|error)|Failed to compile|\berror (?:CS\d+|C\d{4}|TS1\d{3})\b|undefined reference to|\[build failed\]|^e: .*\.kts?|CMake Error/,
    /\.(?:c|cc|cpp|cxx|h|hpp|m|mm|java|swift|scala|hs):\d+(?::\d+)?: (?:fatal )?error|^\S+\.go:\d+:\d+: (?!.*\(\w+\)$)/,
  ),
  clue('test', 6.1, /^\s*(?:E +)?[\w.]*Assertion(?:Failed)?Error\b[^:]*: \S/),
  clue(
    'test',
    6,
    /^\s*(?:--- FAIL|not ok\b|FAIL(?:ED)?\b[: ]|[●✕] (?!Console)|✖ failing tests|\d+ failing|Fail(?:ed|ing) (?:tests|examples)|Failure(?:\/Error)?:|\[\s*FAILED\s*\])|<<< (?:FAILURE|ERROR)!|\S > .* FAILED$/,
    /Assertion(?:Failed)?Error|Failed asserting|\b[1-9]\d* (?:tests? )?(?:failed|failures?)\b|\b(?:Failures|Errors): [1-9]|test result: FAILED|(?<!npm ERR! )[Tt]ests? failed|Failed \d+ tests?|There (?:was|were) \d+ (?:error|failure)/,
  ),
  clue(
    'dependency',
    5,
    /Cannot find (?:module|package) '[^./]|No module named|cannot load such file/,
  ),
  clue(
    'compile',
    4.5,
    /\b(?:Syntax|Indentation)Error\b|Module not found|Parse error|make.*\*\*\* .*Error/,
  ),
  clue(
    'permission-or-secret',
    4,
    /Permission denied|\bEACCES\b|\b40[13]\b.{0,3}(?:Unauthorized|Forbidden)/,
  ),
  clue(
    'network-or-flaky',
    4,
    /ECONNREFUSED|Connection refused|socket hang up|Failed to (?:download|connect|fetch)/i,
  ),
  clue('timeout-or-memory', 4, /\btimed out\b|Timeout of \d+ms exceeded|Exceeded timeout of/i),
  clue(
    'workflow',
    3,
    /: command not found$|^sh: \d+: .*: not found$|Missing script:|\.sh: No such file/,
  ),
];

/** What a step is for says how it failed, where its output does not. */
const PURPOSES: readonly Clue[] = [
  clue('format', 5.5, /prettier|fmt\b|\bformat\b(?<!--format)|\bblack\b|isort|spotless/),
  clue('type', 5.5, /\btsc\b|mypy|pyright|type-?check|\bflow\b|phpstan/),
  clue('lint', 5.5, /lint|clippy|flake8|\bruff\b|rubocop|checkstyle|shellcheck|\bvet\b|pre-commit/),
  clue('test', 2.5, /test|\bjest\b|rspec|mocha|phpunit|\btox\b/),
  clue('dependency', 2, /\b(?:install|npm ci)\b/),
  clue('compile', 2, /\b(?:build|compile|make)\b/),
];

/** A line that quotes source code or compares values may mention any trouble without having it. */
const QUOTATION =
  /^\s*(?:>? ?\d+ *[|│]|[-+] |(?:[Ee]xpected|[Rr]eceived|[Aa]ctual)\b|[●✕✖×] |not ok\b|# Subtest|▶ |(?:FAIL|ERROR): \w+ \(|FAIL +\S.* > |FAILED \S+::.* - (?:Assert|assert))|\b[Ww]arn(?:ing)?\b.*\b[Rr]etry|\b(?:DEBUG|TRACE)\b|^> \S+(?: |@)(?!.*FAILED)(?!Could not)/;

/** An assertion, as source or as a report. What it compares is the test's data, whatever it says. */
const ASSERTION =
  /^\s*(?:[>E] +)?(?:(?:await |self\.|t\.)?(?:assert[\w.]*!?[( ]|expect\()|[\w.]*Assertion(?:Failed)?Error\b|[-+?] |(?:left|right|got|want): )|\bexpected:? <.*> but was|_test\.go:\d+: .*\b(?:want|expected)\b/;

export interface Verdict {
  category: Category;
  /** The line that decided it. */
  evidence?: RankedLine;
}

export function categorise(lines: readonly RankedLine[], command = ''): Verdict {
  const purpose = PURPOSES.find((candidate) => fits(candidate, command.slice(0, 1000)));
  let best: Verdict = { category: purpose?.category ?? 'unknown' };
  let bestScore = purpose?.strength ?? 0;
  for (const line of lines) {
    const text = examinedPart(line.text);
    if (line.tag === 'group' || isRoutine(text)) continue;
    const found = cluesFor(text).find((candidate) => fits(candidate, text));
    const score = (found?.strength ?? 0) * line.focus;
    if (!found || score <= bestScore) continue;
    best = { category: found.category, evidence: line };
    bestScore = score;
  }
  return best;
}

function cluesFor(text: string): readonly Clue[] {
  if (QUOTATION.test(text)) return CLUES.filter(({ category }) => category === 'test');
  if (!ASSERTION.test(text)) return CLUES;
  return CLUES.filter(({ category }) => category === 'test' || category === 'snapshot');
}

function fits({ patterns }: Clue, text: string): boolean {
  return patterns.some((pattern) => pattern.test(text));
}
