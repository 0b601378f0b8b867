/** The libpq keywords that we follow, each with its environment variable. */
export const VARIABLES = {
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  passfile: 'PGPASSFILE',
  dbname: 'PGDATABASE',
  service: 'PGSERVICE',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  channel_binding: 'PGCHANNELBINDING',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  // These ask for a protection that we do not give, so they are refused and never ignored.
  gssencmode: 'PGGSSENCMODE',
  require_auth: 'PGREQUIREAUTH',
  requirepeer: 'PGREQUIREPEER',
  sslcrl: 'PGSSLCRL',
  sslcrldir: 'PGSSLCRLDIR',
} as const;

/** We always use the primary, and set up our sessions ourselves. */
const IGNORED = new Set([
  'application_name',
  'client_encoding',
  'fallback_application_name',
  'gssdelegation',
  'gsslib',
  'keepalives',
  'keepalives_count',
  'keepalives_idle',
  'keepalives_interval',
  'krbsrvname',
  'load_balance_hosts',
  'options',
  'sslcompression',
  'sslnegotiation',
  'sslsni',
  'target_session_attrs',
  'tcp_user_timeout',
]);

export type Keyword = keyof typeof VARIABLES;
export type Keywords = Partial<Record<Keyword, string>>;
export type Environment = Readonly<Record<string, string | undefined>>;

export const isKeyword = (name: string): name is Keyword => Object.hasOwn(VARIABLES, name);
export const isIgnored = (name: string): boolean => IGNORED.has(name);
