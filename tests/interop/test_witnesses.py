"""aics-witness cosigns for our server, and aics-tlog reads our tiles and the quorum."""

import base64
import re

from aics_tlog import HttpTileReader, audit_tiles

from harness import ORIGIN, Log, Workspace, free_address, start_monitor_as_witness


def start_aics_witness(workspace: Workspace, log: Log) -> tuple[str, str]:
    address = free_address()
    created = workspace.run("aics-witness init --name aics.example")
    workspace.run(f"aics-witness add-log --origin {ORIGIN} --vkey {log.vkey}")
    workspace.serve(f"aics-witness serve --listen {address}", f"http://{address}/healthz")
    return f"http://{address}", re.findall(r"aics\.example\+\S+", created)[0]


def test_their_witness_and_ours_make_a_quorum_that_both_clients_accept(workspace: Workspace, log: Log) -> None:
    (their_url, theirs), (our_url, ours) = start_aics_witness(workspace, log), start_monitor_as_witness(workspace)
    workspace.run("log-client sth --save unwitnessed")
    log.policy.write_text(
        f"log {log.vkey} {log.url}\nwitness theirs {theirs} {their_url}\nwitness ours {ours} {our_url}\n"
        "group both all theirs ours\nquorum both\n"
    )
    trust = f"--log-key {log.vkey} --witness-key {theirs} --witness-key {ours} --quorum 2 --max-age 300"
    # After each restart the server has to learn the witnesses' sizes from their 409s.
    for size in (3, 300):
        log.restart()
        log.grow_to(size)
        head = workspace.json("log-client sth --json --save witnessed")
        assert (head["treeSize"], head["witnesses"]) == (size, ["theirs", "ours"])
        verdict = workspace.json(f"aics-tlog verify-checkpoint --note witnessed {trust}")
        assert sorted(verdict["witnesses"]) == ["aics.example", "monitor.example"]
    assert "quorum" in workspace.run(f"aics-tlog verify-checkpoint --note unwitnessed {trust}", code=1)

    workspace.run("log-server publish --to site")
    site = workspace.serve_folder("site")
    assert workspace.json(f"aics-tlog verify-inclusion --tiles {site} --index 299 {trust}")["ok"]


def test_their_client_proves_entries_and_growth_from_our_tiles(workspace: Workspace, log: Log) -> None:
    log.grow_to(200)
    workspace.run("log-client sth --save earlier")
    log.grow_to(520)
    source = f"--tiles {log.url} --log-key {log.vkey}"
    assert workspace.json(f"aics-tlog verify-consistency {source} --old-checkpoint earlier")["ok"]
    for seq in (0, 255, 256, 519):
        workspace.run(f"aics-tlog verify-inclusion {source} --index {seq} --entry-out leaf")
        receipt = workspace.json(f"log-client entry {seq} --json")
        assert (workspace.folder / "leaf").read_bytes() == base64.b64decode(receipt["leaf"])
    root = bytes.fromhex(workspace.json("log-client sth --json")["rootHash"])
    assert audit_tiles(HttpTileReader([log.url]), 520, root).bundles == 3
