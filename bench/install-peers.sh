#!/usr/bin/env bash
# Installs what the benchmark compares with. ldap2pg takes its compiled dependencies from Debian's packages.
set -euo pipefail
cd "$(dirname "$0")/.."
bash tests/system/install-peers.sh
[[ -x .cache/venv-ldap2pg/bin/ldap2pg ]] && exit
apt-get update -qq
DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends python3-{ldap,psycopg2,yaml}
/usr/bin/python3 -m venv --system-site-packages .cache/venv-ldap2pg
.cache/venv-ldap2pg/bin/pip install --quiet --no-deps ldap2pg==5.9
