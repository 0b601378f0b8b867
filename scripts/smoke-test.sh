#!/usr/bin/env bash
# NOT YET RUN: written from Juju's reference, and never tried against a controller. Please report how it went.
#
# Deploys the packed charm and data-integrator in a new model on the current controller, and destroys that model
# at the end. Needs jq, and juju 3.6 or later with a machine cloud such as LXD. As a snap, juju reads the charm only
# from under your home directory.
#
#   npm run pack:charm && scripts/smoke-test.sh dist/postgresql-roles_ubuntu@24.04-amd64.charm
#
# KEEP=1 leaves the model for a look. WAIT_SECONDS limits each wait (default 1200).
set -euo pipefail

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

[[ $# == 1 && -f $1 ]] || fail "usage: $0 FILE.charm"
for program in juju jq; do
  command -v "$program" >/dev/null || fail "$program is not installed"
done
charm=$(realpath "$1")
arch=amd64
[[ $charm != *arm64.charm ]] || arch=arm64
model=roles-smoke-$$-$RANDOM
app=postgresql-roles
client=data-integrator

in_model() { juju "$1" --model "$model" "${@:2}"; }

clean_up() {
  local code=$?
  if ((code != 0)); then
    in_model status --relations || true
    in_model debug-log --replay --no-tail --level WARNING | tail -n 40 || true
  fi
  if [[ -n ${KEEP:-} ]]; then
    echo "Kept the model $model."
  else
    juju destroy-model --no-prompt --destroy-storage "$model"
  fi
}

# `juju wait-for` is not in Juju 4.
wait_until() {
  local deadline=$((SECONDS + ${WAIT_SECONDS:-1200}))
  echo "Waiting until $1"
  until "${@:2}"; do
    ((SECONDS < deadline)) || fail "gave up waiting until $1"
    sleep 5
  done
}

status_shows() { in_model status --format json | jq -e --arg app "$app" --arg client "$client" "$1" >/dev/null; }

# shellcheck disable=SC2016 # jq's variables
is_active() {
  status_shows '[.applications[$app, $client].units[]?]
    | length == 2 and all(."workload-status".current == "active" and ."juju-status".current == "idle")'
}

# shellcheck disable=SC2016
is_unrelated() { status_shows '.applications[$app].relations.database == null'; }

# Sets `login` to what the client was given.
has_login() {
  login=$(in_model run "$client/leader" get-credentials --format json 2>/dev/null |
    jq -ce '.[].results.postgresql | select(.username and .password and .endpoints)')
}

# Runs psql on the server's machine, over TCP. The password goes on a command line there, which only a throwaway
# model can afford.
sql() {
  local command
  command=$(jq -r --arg sql "$1" '(.endpoints | capture("^\\[?(?<host>.*?)\\]?:(?<port>[0-9]+)$")) as $at
    | @sh "PGPASSWORD=\(.password) psql -XAtq -h \($at.host) -p \($at.port) -U \(.username) -d smoke -c \($sql)"' <<<"$login")
  in_model exec --unit "$app/leader" --format json -- "$command" | jq -j '.[].results | .stdout // "", .stderr // ""'
}

is_refused() { [[ $(sql 'SELECT 1' || true) == *'authentication failed'* ]]; }

expect_answer() {
  local answer
  answer=$(sql "$1") || true
  [[ $answer == "$2" ]] || fail "$1 gave \"$answer\", not \"$2\""
}

relate() {
  in_model integrate "$client:postgresql" "$app:database"
  wait_until 'both charms are active' is_active
  wait_until 'the client has credentials' has_login
}

juju add-model --no-switch "$model"
trap clean_up EXIT
in_model deploy "$charm" "$app" --constraints "arch=$arch"
in_model deploy "$client" --constraints "arch=$arch" --config database-name=smoke

relate
expect_answer 'SELECT current_user' charmed_smoke_owner
expect_answer "CREATE TABLE kept AS SELECT 'tea' AS item" ''

in_model remove-relation "$client:postgresql" "$app:database"
wait_until 'the relation is gone' is_unrelated
wait_until 'the old login is refused' is_refused

relate
expect_answer 'ALTER TABLE kept ADD price int' ''
expect_answer 'SELECT item FROM kept' tea
changes=$(in_model run "$app/leader" plan --format json | jq -r '.[].results.changes')
[[ $changes == 0 ]] || fail "the plan has $changes changes"

echo PASSED
