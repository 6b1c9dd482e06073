/** How much a line says about a failure, by its look alone. */
export interface Signal {
  weight: number;
  /** How many characters of what follows are likely to belong to it. */
  reach: number;
  pattern: RegExp;
}

/** Each pattern is a kind of its own, so that a flood of one does not drown the others. */
function signals(weight: number, reach: number, ...patterns: RegExp[]): Signal[] {
  return patterns.map((pattern) => ({ weight, reach, pattern }));
}

/** These close a report whose substance lies above them: an assertion, or an exception's traceback. */
export const CONCLUDES = /^E {2,}\S|^[\w.]+(?:Error|Exception): /;

/** Progress and success, whatever words they happen to hold. */
const ROUTINE = [
  /^\s*(?:[✓✔√↓○] |ok\s|PASS\b|--- (?:PASS|SKIP)|=== (?:RUN|PAUSE|CONT)|\[\s*(?:OK|RUN|PASSED)\s*\]|\? {3})/,
  /\.\.\. ?(?:ok|ignored|skipped)\b|\b(?:PASSED|SKIPPED|XFAIL)\b|\.{5}(?:Passed|Skipped)| passed \(\d/,
  /^\s*(?:\[\w+\] )?(?:Download(?:ing|ed)|Compiling|Checking|Installing|Fetching|Collecting|Unpacking|Setting up|Selecting|Preparing to|Using|Requirement already|Get:\d|Progress|Resolving|Receiving|remote:|Extracting|adding )/,
  /^\s*(?:- (?:Installing|Downloading|Locking)|go: (?:downloading|finding|extracting)|npm (?:WARN|warn) deprecated|copying |creating |checking |[│├└][│├└─┬ ]+\S+@\d)/,
  /Failures: 0, Errors: 0|\b0 failures, 0 errors|test result: ok|^[.sSxX]{20,}|^\S+\.py [.sxX]+ +\[/,
  /^\s*(?:\S*\/)?(?:gcc|g\+\+|clang(?:\+\+)?|cc|c\+\+|libtool:) .* -[IWDo]/,
];

export function isRoutine(text: string): boolean {
  return ROUTINE.some((pattern) => pattern.test(text));
}

/** Strongest first; the first that matches counts. */
const SIGNALS: readonly Signal[] = [
  // What a package manager or build tool adds to every failure.
  ...signals(
    1,
    0,
    /^npm (?:ERR!|error)\s*(?:$|A complete log|This is probably|errno|argv|node |npm |Linux|Darwin|Make sure|If you|not with|Tell the|You can get|Or if|There is likely|Please include|\s{3}|.*debug(?:-\d)?\.log)/,
    /^\[ERROR\]\s*(?:$|To see the full|Re-run Maven|For more information|\[Help|-> \[Help|After correcting|mvn <)/,
  ),
  // The heading of one failed test.
  ...signals(
    10,
    1200,
    /^\s*(?:--- FAIL|not ok\b|FAIL(?:ED)?\b[: ]|[●✕✖✗×✘] +(?!Console)\S|\[\s*FAILED\s*\]|\[(?:FAIL|Fail)\])/,
    /<<< (?:FAILURE|ERROR)!|\s(?:FAILED|\[FAIL\])(?: \*\*\*)?$/,
    /^_{3,} (?!coverage).+ _{3,}$|^---- .+ ----$|^={3,} (?:FAILURES|ERRORS)/,
    /^\s*(?:Failures?|Error|Failed (?:tests|examples)|Failing tests|Tests in error|failures):(?:\s*$|\s{2})|^There (?:was|were) \d+ (?:error|failure)/,
    /^\s*\d+ failing\b|^\s{0,4}\d{1,3}\) (?:\S+::|test|Failure|Error|\[)|^\s*Failure\/Error:|^ERROR: \w+ \(|^#\s+Failed test|^\* What went wrong/,
  ),
  // A compiler, a linter or a runtime names an error.
  ...signals(
    9,
    600,
    /[:)\]] ?-? ?(?:fatal )?(?:error|Error|ERROR)(?: [A-Z]+\d+)?(?::| -)|^\s*(?:error|Error|ERROR|fatal|FATAL|panic)(?:\[\S+\]| [A-Z]+\d+)?[:!]/,
    /^\s*\d+:\d+\s+(?:error|✖)\s/,
    /^E {2,}\S/,
    /^Traceback \(most|panicked at|^\s*(?:Uncaught |Caused by: )?[\w.$:\\]*(?:Error|Exception|Failure)(?: \[\w+\])?(?::|$| at )/,
    /^\[(?:ERROR|error|FATAL)\] +\S|undefined reference to|Segmentation fault|^\*\* \(\w|^e: |CMake Error|^Exception in thread|Fatal error|^E: /,
    /^No output has been received|^The job exceeded|WARNING: DATA RACE|^\s*Diff in |^[Ww]ould reformat|^\[warn\] /,
  ),
  // The tally.
  ...signals(
    9,
    120,
    /\b[1-9]\d* (?:\w+ )?(?:failed|failures?|errors?|problems?|offenses?)\b|\b(?:Failures|Errors|Failed|fail):? +[1-9]/,
    /BUILD FAIL|FAILURE:/,
    /\.{5}Failed/,
    /\*\*\* .*Error \d|^FAIL(?:ED|URES!)?$|\bfailed to pass\b/,
  ),
  ...signals(
    6,
    400,
    /^\s*(?:[-+] )?(?:[Ee]xpected|[Rr]eceived|[Aa]ctual|got|want|left|right)\b.{0,20}:|\bexpected\b.{1,200}\b(?:but|to)\b|[Aa]ssert\w* ?(?:failed|Error)|Failed asserting/,
    /^\s*[\w./@-]+\.\w{1,5}:\d+(?::\d+)?:? (?!(?:[Ww]arning|note|in |\w+Warning))\S|^\s*--> \S+:\d/,
    /\bERROR\b|\bFAIL(?:ED|URE)?\b|^\s*error\b|^npm (?:ERR!|error)|^diff --git |\berror: /,
  ),
  ...signals(
    3.5,
    250,
    /\b(?:errors?|errored|fail(?:s|ed|ures?|ing)?|fatal|exception|cannot|can't|could ?n[o']t|unable to|not found|no such|denied|refused|timed? ?out|killed|abort(?:ed|ing)|invalid|missing|undefined|unexpected|does not exist|mismatch|no tests found|please run)\b(?![-/_]|\.\w)/i,
  ),
  ...signals(1.5, 200, /\bwarn(?:ing)?\b/i),
];

export function signalOf(text: string): Signal | undefined {
  return SIGNALS.find(({ pattern }) => pattern.test(text));
}

export const STACK_FRAME =
  /^\s+(?:at \S|from \S+:\d|File ".*", line \d|#\d+ )|^\s*(?:# )?\S+:\d+:in /;
