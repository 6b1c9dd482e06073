name: Graft
description: Review, adopt and credit contributions, plan issues, audit the repository and mend failing CI.

inputs:
  github-token:
    description: The token that Graft reads and writes with. A GitHub App's token lets Graft's pull requests start CI.
    default: ${{ github.token }}
  anthropic-api-key:
    description: Without one, Graft does all that needs no model and says what it skipped.
  stage:
    description: "`event` answers the event that started the workflow. `work` and `publish` are the two jobs of graft-work.yml."
    default: event
  request:
    description: For `work` and `publish`, the workflow's own `request` input.
  handover:
    description: For `work` and `publish`, the folder that carries the result from one to the other.
  bot-login:
    description: The account that `github-token` writes as, such as `my-graft[bot]`. Graft asks GitHub when it is not given.
  sandbox:
    description: Whether `work` runs the repository's code inside bubblewrap. With `false`, that code can read the job's secrets.
    default: "true"
  fail-on-blocking:
    description: Whether a blocking finding fails the step. Work that could not be done always does.
    default: "true"
  workflow-token:
    description: Leave this alone. It tells Graft whether `github-token` is the workflow's own.
    default: ${{ github.token }}

outputs:
  result:
    description: "`passed`, `blocked`, `failed`, or `nothing-to-do` when the event called for no job."
  blocking:
    description: The number of blocking findings.
  findings:
    description: The findings as a JSON array, most severe first, 200 at most.
  verdict:
    description: After a review, `clear`, `blocked`, `partial`, `failed` or `skipped`.
  tier:
    description: After a review, the recommended intensity, `full`, `light` or `direct`.
  model:
    description: After a review, whether the model `ran`, was `skipped` or `failed`.
  outcome:
    description: After publishing an attempt to heal CI, how it ended, such as `healed` or `gave-up`.
  branch:
    description: After publishing a plan's work, its branch.
  pull:
    description: After publishing a plan's work, the number of its pull request.
  audit-findings:
    description: After an audit, the number of its findings.

runs:
  using: node24
  main: main.js

branding:
  icon: git-merge
  color: green
