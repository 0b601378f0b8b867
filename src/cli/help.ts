export const examples = (...lines: string[]): string =>
  ['', 'Examples:', ...lines.map((line) => `  charmed-roles ${line}`)].join('\n');

export const OVERVIEW = `${examples(
  'export --url postgresql://admin@db.example.com > roles.yaml',
  'plan -f roles.yaml --url postgresql://admin@db.example.com',
  'apply -f roles.yaml --url postgresql://admin@db1,db2,db3',
  'explain analyst',
)}

Connecting:
  As psql does: --url, then PGHOST, PGPORT, PGUSER, PGPASSWORD, PGSSLMODE and
  the like, then ~/.pgpass. Among several hosts, the primary is used.

Exit codes:
  0  done
  1  an error, or a request that was refused or failed
  2  with --exit-code: there are changes, or findings`;
