# Graft answers this repository's events. Neither job checks out or runs the repository's code:
# that happens in graft-work.yml.
name: Graft

# `/graft cancel` finds a thread's runs by the end of this name.
run-name: >-
  ${{ (github.event.pull_request || github.event.issue)
  && format('Graft: {0} on #{1}', github.event_name, github.event.pull_request.number || github.event.issue.number)
  || format('Graft: {0}', github.event_name) }}

on:
  pull_request:
    types: [opened, reopened, ready_for_review, synchronize, edited, closed, labeled, unlabeled]
  pull_request_review_comment:
    types: [created]
  issue_comment:
    types: [created, edited]
  issues:
    types: [labeled, edited]
  merge_group:
  push:
    branches:
      - main
      - graft/**
  # The workflows whose failures Graft diagnoses and mends, by their `name`.
  workflow_run:
    workflows: [CI]
    types: [completed]
  # When Graft audits the repository, in UTC.
  schedule:
    - cron: "17 6 * * 1"

permissions: {}

jobs:
  # Require the checks that Graft posts, not this job: a later run that skips it counts as a pass.
  review:
    if: |
      github.event_name == 'merge_group'
      || github.event_name == 'pull_request' && (
        contains(fromJSON('["opened", "reopened", "ready_for_review", "synchronize"]'), github.event.action)
        || github.event.changes.base
        || github.event.action == 'edited' && github.event.pull_request.state == 'open'
          && (contains(github.event.pull_request.title, 'revert') || contains(github.event.pull_request.body, 'revert'))
        || github.event.label.name == 'graft:skip'
      )
      || github.event.action == 'created' && github.event.sender.type != 'Bot'
        && startsWith(github.event.comment.body, '/graft review') && github.event.issue.pull_request
    runs-on: ubuntu-latest
    timeout-minutes: 45
    # The latest push wins. A comment or an edit waits its turn, so that neither can stop a review.
    concurrency:
      group: graft-review-${{ github.event.pull_request.number || github.event.issue.number || github.ref }}
      cancel-in-progress: ${{ github.event_name == 'pull_request' && github.event.action != 'edited' }}
    permissions:
      checks: write
      contents: write # GitHub asks for it to resolve a review thread.
      issues: read
      pull-requests: write
    steps:
      - uses: OWNER/graft/action@main
        with:
          anthropic-api-key: ${{ secrets.ANTHROPIC_API_KEY }}

  # Everything else: commands, labels, ticked boxes, answers on a planned issue, merges, CI results
  # and the schedule. The condition only saves starting a runner: Graft decides for itself.
  respond:
    if: |
      github.event_name == 'schedule'
      || github.event_name == 'push'
      || github.event_name == 'pull_request' && github.event.action == 'closed'
      || contains(fromJSON('["failure", "timed_out", "startup_failure"]'), github.event.workflow_run.conclusion)
      || github.event.workflow_run.conclusion == 'success' && (
        github.event.workflow_run.head_branch == github.event.repository.default_branch
        || github.event.workflow_run.run_attempt > 1
      )
      || github.event.sender.type != 'Bot' && (
        github.event.action == 'labeled'
          && startsWith(github.event.label.name, 'graft:') && github.event.label.name != 'graft:skip'
        || github.event.action == 'created' && contains(github.event.comment.body, '/graft')
          && !(startsWith(github.event.comment.body, '/graft review') && github.event.issue.pull_request)
        || github.event.comment.in_reply_to_id
          && (contains(github.event.comment.body, 'graft') || contains(github.event.comment.body, '@github-actions'))
        || !github.event.issue.pull_request && contains(join(github.event.issue.labels.*.name), 'graft:')
          && (github.event.action == 'created' || github.event.changes.body)
        || github.event.action == 'edited'
          && startsWith(github.event.comment.body || github.event.issue.body, '<!-- graft:')
      )
    runs-on: ubuntu-latest
    timeout-minutes: 45
    # One thread's commands run in order and none is dropped. Those that must not wait for a model
    # have a queue of their own.
    concurrency:
      group: >-
        graft-${{ github.event.pull_request.number || github.event.issue.number || github.event.workflow_run.head_branch || github.event_name }}-${{
        (contains(github.event.comment.body, '/graft cancel') || contains(github.event.comment.body, '/graft status')
        || contains(github.event.comment.body, '/graft waive') || contains(github.event.comment.body, '/graft help'))
        && github.event.action == 'created' && 'quick' || 'slow' }}
      queue: max
    permissions:
      actions: write # To read logs, re-run jobs and start graft-work.yml.
      checks: write
      contents: write
      issues: write
      pull-requests: write
      vulnerability-alerts: read
    steps:
      - uses: OWNER/graft/action@main
        with:
          anthropic-api-key: ${{ secrets.ANTHROPIC_API_KEY }}
