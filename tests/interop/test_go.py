"""Go's sumdb/note and sumdb/tlog accept our checkpoints, tiles, bundles and proofs."""

from harness import Log, Workspace


def test_every_entry_and_every_earlier_size_is_proved(workspace: Workspace, log: Log) -> None:
    sizes = [3, 255, 256, 257, 512]
    for size in sizes:
        log.grow_to(size)
        workspace.run(f"log-client sth --save {size}")
    log.grow_to(530)
    output = workspace.run(f"sumdb-check {log.vkey} {log.url} {' '.join(map(str, sizes))}")
    assert output == "verified 530 entries and 5 earlier checkpoints\n"


def test_a_changed_checkpoint_is_refused(workspace: Workspace, log: Log) -> None:
    workspace.run("log-client sth --save saved")
    saved = workspace.folder / "saved"
    saved.write_bytes(saved.read_bytes().replace(b"\n2\n", b"\n1\n"))
    assert "invalid signature" in workspace.run(f"sumdb-check {log.vkey} {log.url} saved", code=1)
