"""Logs a file over gRPC, and reads its entry back. docs/api.md says how to run it."""

import hashlib
import json
import sys
from pathlib import Path

import grpc
import rfc8785
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import load_pem_private_key
from tallylog.v1 import log_pb2, log_pb2_grpc


def main(address: str, issuer: str, key_id: str, key_file: str, file: str) -> None:
    key = load_pem_private_key(Path(key_file).read_bytes(), password=None)
    if not isinstance(key, Ed25519PrivateKey):
        sys.exit(f"{key_file} is not an Ed25519 key")
    log = log_pb2_grpc.LogStub(grpc.insecure_channel(address))
    origin = log.GetLogInfo(log_pb2.GetLogInfoRequest()).origin

    content_hash = hashlib.sha256(Path(file).read_bytes())
    statement = rfc8785.dumps(
        {
            "type": "ARTIFACT_LOGGED",
            "issuer": issuer,
            "keyId": key_id,
            "subject": Path(file).name,
            "contentHash": content_hash.hexdigest(),
            "details": {},
        }
    )
    # A batch of one: its root is the statement's leaf hash.
    root = hashlib.sha256(b"\x00" + statement).hexdigest()
    signature = key.sign(f"tallylog/v1 statements\n{origin}\n1\n{root}\n".encode())
    appended = log.Append(log_pb2.AppendRequest(statement=statement, signature=signature))
    print(f"entry {appended.receipt.seq} in a tree of {appended.receipt.tree_size}")

    # This takes the log's word. `log-client verify` checks the proofs.
    page = log.GetProofByContent(log_pb2.GetProofByContentRequest(content_hash=content_hash.digest(), issuer=issuer))
    print(json.dumps(json.loads(page.matches[0].leaf), indent=2))


if __name__ == "__main__":
    if len(sys.argv) != 6:
        sys.exit("usage: issuer.py HOST:PORT ISSUER KEY_ID KEY_FILE FILE")
    main(*sys.argv[1:])
