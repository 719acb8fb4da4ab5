// A set's latest runs, failures included.
// :param {set: 'complexes'}
MATCH (run:TightknitRun)-[:RUN_OF]->(:TightknitSet {name: $set})
RETURN run.number AS number, run.startedAt AS startedAt, run.seconds AS seconds, run.status AS status,
  run.added AS added, run.kept AS kept, run.removed AS removed, run.error AS error
ORDER BY number DESC
