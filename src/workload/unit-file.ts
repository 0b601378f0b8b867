import { join } from 'node:path';
import { LDAP_CA_FILE, SERVER_ACCOUNT, type Layout } from './layout';

/** The unit's file, and the link that `systemctl enable` makes to it. */
export function unitPaths(service: string): { file: string; link: string } {
  const folder = process.env.SYSTEMD_UNIT_PATH?.split(':').find(Boolean) ?? '/etc/systemd/system';
  const unit = `${service}.service`;
  return { file: join(folder, unit), link: join(folder, 'multi-user.target.wants', unit) };
}

/** The layout has refused what quotes cannot hold. */
const word = (text: string): string => `"${text.replaceAll('%', '%%')}"`;

export function unitFile({ service, storage, data }: Layout, command: readonly string[]): string {
  return `# Written by the postgresql-roles charm, which undoes any change. Use a drop-in for yours.
[Unit]
Description=PostgreSQL (${service})
RequiresMountsFor=${word(storage)}
Wants=network-online.target
After=network-online.target
StartLimitIntervalSec=0

[Service]
Type=notify
User=${SERVER_ACCOUNT}
RuntimeDirectory=${service}
Environment=${word(`LDAPTLS_CACERT=${join(data, LDAP_CA_FILE)}`)}
Environment="LDAPTLS_REQCERT=demand"
Environment="PG_OOM_ADJUST_FILE=/proc/self/oom_score_adj"
OOMScoreAdjust=-900
OOMPolicy=continue
ExecStart=${command.map((each) => word(each).replaceAll('$', () => '$$')).join(' ')}
ExecReload=/bin/kill -HUP $MAINPID
KillMode=mixed
KillSignal=SIGINT
TimeoutStartSec=infinity
TimeoutStopSec=1h
Restart=on-failure
RestartSec=5

[Install]
WantedBy=multi-user.target
`;
}
