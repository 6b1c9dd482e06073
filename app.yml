# The GitHub App's manifest. `graft serve` registers the App from it on the first run, and adds the
# server's own addresses. Editing it changes no App that is already registered.
name: Graft
description: Reviews, adopts and credits contributions without silently undoing your own work.
public: false

default_permissions:
  # Read logs, re-run flaky jobs, and start the workflow that runs the repository's code.
  actions: write
  checks: write
  # Push graft/ branches. Resolving a review thread needs it too.
  contents: write
  # Commands, labels, plans and the audit dashboard.
  issues: write
  merge_queues: read
  metadata: read
  pull_requests: write
  # Dependabot alerts, for the dependency audit.
  vulnerability_alerts: read
  # `workflows: write` is left out, so Graft cannot push a change to .github/workflows.

default_events:
  - check_run
  - issue_comment
  - issues
  - merge_group
  - pull_request
  - pull_request_review_comment
  - push
  - workflow_run
