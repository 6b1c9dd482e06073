# Graft reviews its own pull requests, with the Action as it stands on the default branch.
name: Graft

on:
  pull_request:
    types: [opened, reopened, ready_for_review, synchronize]
  issue_comment:
    types: [created]
  merge_group:

permissions: {}

jobs:
  review:
    if: github.event_name != 'issue_comment' || contains(github.event.comment.body, '/graft')
    runs-on: ubuntu-latest
    timeout-minutes: 45
    concurrency:
      group: graft-${{ github.event.pull_request.number || github.event.issue.number || github.ref }}
      cancel-in-progress: ${{ github.event_name == 'pull_request' }}
    permissions:
      checks: write
      contents: write # GitHub asks for it to resolve a review thread.
      issues: write
      pull-requests: write
    steps:
      # Never the pull request's own copy: this job holds a write token and the model's key.
      - uses: actions/checkout@v7
        with:
          ref: ${{ github.event.repository.default_branch }}
          persist-credentials: false
      - uses: ./action
        with:
          anthropic-api-key: ${{ secrets.ANTHROPIC_API_KEY }}
