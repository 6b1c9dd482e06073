-- Graft's own tables as version 1 wrote them, with a job that had failed. Never edit this.
DROP SCHEMA graft CASCADE;
CREATE SCHEMA graft;
CREATE TABLE graft.versions (version int PRIMARY KEY);
INSERT INTO graft.versions VALUES (1);
CREATE SEQUENCE graft.job_number;
CREATE TABLE graft.jobs (
  id text COLLATE "C" PRIMARY KEY,
  number bigint NOT NULL UNIQUE,
  lane text NOT NULL,
  repository bigint NOT NULL,
  thread text NOT NULL,
  latest_wins text,
  state text NOT NULL,
  payload text,
  failure text,
  attempts int NOT NULL DEFAULT 0,
  faults int NOT NULL DEFAULT 0,
  unsettled int NOT NULL DEFAULT 0,
  changed_at timestamptz NOT NULL DEFAULT now()
);
CREATE INDEX ON graft.jobs (repository, thread);
CREATE INDEX ON graft.jobs (lane) WHERE state = 'open';
CREATE INDEX ON graft.jobs (changed_at);
CREATE TABLE graft.repositories (
  id bigint PRIMARY KEY,
  installation bigint NOT NULL,
  info text NOT NULL,
  seen_at timestamptz NOT NULL,
  learned_at timestamptz,
  schedule text,
  next_audit timestamptz
);
CREATE INDEX ON graft.repositories (next_audit);
CREATE TABLE graft.counters (
  name text PRIMARY KEY,
  amount double precision NOT NULL,
  changed_at timestamptz NOT NULL DEFAULT now()
);

INSERT INTO graft.jobs (id, number, lane, repository, thread, state, attempts, failure, payload) VALUES (
  '%DELIVERY%/0', nextval('graft.job_number'), 'quick', %REPOSITORY%, '1', 'failed', 2,
  '{"code":"github-forbidden","message":"GitHub refused it.","remedy":"Grant it."}',
  '{"version":1,"work":{"kind":"request","installation":%INSTALLATION%,"request":{
    "version":1,"id":"%DELIVERY%/0","job":"say","params":{"markdown":"Stored by version 1."},
    "thread":1,"event":"issue_comment","threadAuthor":"contributor",
    "askedBy":{"id":1,"login":"maintainer","isBot":false},
    "repository":{"id":%REPOSITORY%,"fullName":"team/project","defaultBranch":"main","isPrivate":false,
      "htmlUrl":"%SITE%/team/project","cloneUrl":"%SITE%/team/project.git"}}}}'
);
