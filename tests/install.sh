#!/usr/bin/env bash
# Installs both programs from a git URL and from the built packages, and runs the demo outside the checkout.
# It checks what is committed. The installs are debug builds, so that they share their dependencies' build.
set -euo pipefail
cd "$(dirname "$0")/.."
root=$PWD
work=$(mktemp -d)
server=
trap '[[ -z $server ]] || kill "$server"; wait; rm -rf "$work"' EXIT
CARGO_TARGET_DIR=$(realpath "${CARGO_TARGET_DIR:-target}")/install
export CARGO_TARGET_DIR CARGO_PROFILE_DEV_DEBUG=false

run_demo() {
    mkdir "$1/elsewhere"
    cd "$1/elsewhere"
    "$1/bin/log-server" serve --demo --listen 127.0.0.1:0 >demo.out 2>&1 &
    server=$!
    for _ in $(seq 300); do if grep -q Ctrl-C demo.out; then break; fi; sleep 0.1; done
    "$1/bin/log-client" verify tallylog-demo/samples/credential.json --policy tallylog-demo/log.policy --state state
    kill "$server"
    wait "$server"
    server=
    cd "$root"
}

core=$(cargo tree --package log-client --no-default-features --edges normal --prefix none)
if grep '^tokio ' <<<"$core"; then
    echo 'log-client needs tokio without its features' >&2
    exit 1
fi
cargo check --quiet --locked --package log-client --no-default-features

cargo install --quiet --locked --debug --git "file://$root" --root "$work/git" log-server log-client
run_demo "$work/git"

# The packages name each other by version. Until they are published, their unpacked copies stand in.
cargo package --quiet --locked --workspace --exclude tallylog-tests --no-verify --allow-dirty
patches=()
for crate in log-proto log-schemas log-client log-server; do
    mkdir "$work/$crate"
    tar -xzf "$CARGO_TARGET_DIR/package/$crate"-*.crate --strip-components 1 --touch -C "$work/$crate"
    patches+=(--config "patch.crates-io.$crate.path='$work/$crate'")
done
for crate in log-client log-server; do
    cargo install --quiet --locked --debug --path "$work/$crate" --root "$work/packages" "${patches[@]}"
done
run_demo "$work/packages"
