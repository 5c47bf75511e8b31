"""Our client follows, and our monitor witnesses, a log that aics-tlog writes."""

import pytest
from aics_tlog import (
    Checkpoint,
    DirectoryTileStore,
    IncrementalTileWriter,
    MerkleTree,
    sign_checkpoint,
    vkey_from_ed25519,
)
from aics_tlog.note import format_vkey
from aics_witness.feeder import WitnessClient, WitnessRejected
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from harness import Workspace, start_monitor_as_witness

NAME = "foreign.example/log"


class ForeignLog:
    """Entries of plain text behind a plain web server. It drops partial tiles once they are full."""

    def __init__(self, workspace: Workspace) -> None:
        self.key, self.entries = Ed25519PrivateKey.generate(), []
        (workspace.folder / "site").mkdir()
        self.store = DirectoryTileStore(workspace.folder / "site")
        self.writer = IncrementalTileWriter(self.store, size=0, prune_partials=True)
        vkey, url = vkey_from_ed25519(NAME, self.key.public_key()), workspace.serve_folder("site")
        (workspace.folder / "foreign.policy").write_text(f"log {format_vkey(vkey)} {url}\nquorum none\n")
        workspace.environment["TALLYLOG_POLICY"] = "foreign.policy"

    def sign(self, size: int, root: bytes) -> bytes:
        return sign_checkpoint(Checkpoint(NAME, size, root), self.key, NAME).to_bytes()

    def grow_to(self, size: int) -> bytes:
        added = [f"message {seq}".encode() for seq in range(len(self.entries), size)]
        self.entries += added
        self.writer.append(added)
        note = self.sign(size, self.writer.root())
        self.store.write_checkpoint(note)
        return note


@pytest.fixture
def foreign(workspace: Workspace) -> ForeignLog:
    return ForeignLog(workspace)


def test_it_is_audited_across_three_levels_of_tiles(workspace: Workspace, foreign: ForeignLog) -> None:
    for old, size in [(0, 5), (5, 256), (256, 300), (300, 66_000)]:
        (workspace.folder / str(size)).write_bytes(foreign.grow_to(size))
        report = workspace.json("log-client audit --tree-only --json")
        assert (report["entries"], report["rootHash"]) == (size - old, foreign.writer.root().hex())
    for pair in ("5 300", "300 66000"):
        assert workspace.json(f"log-client consistency {pair} --transport tiles --json")["consistent"]


def test_its_fork_is_proved(workspace: Workspace, foreign: ForeignLog) -> None:
    (workspace.folder / "one").write_bytes(foreign.grow_to(300))
    (workspace.folder / "other").write_bytes(foreign.sign(2, MerkleTree([b"message 0", b"other"]).root()))
    failure = workspace.json("log-client consistency one other --transport tiles --json", code=4)
    assert "two histories" in workspace.run(f"log-client evidence {failure['error']['evidence']}", code=4)


def test_their_feeder_gets_our_cosignature_for_one_history(workspace: Workspace, foreign: ForeignLog) -> None:
    url, vkey = start_monitor_as_witness(workspace, "--tree-only")
    for size in (5, 300):
        note = foreign.grow_to(size)
        # A new feeder starts from size 0, and verifies the line that it gets.
        line = WitnessClient(url, vkey).submit(note, MerkleTree(foreign.entries).consistency_proof)
        assert line.startswith("— monitor.example ")
    forked = MerkleTree([b"other", *foreign.entries])
    with pytest.raises(WitnessRejected):
        WitnessClient(url, vkey).submit(foreign.sign(301, forked.root()), forked.consistency_proof)
