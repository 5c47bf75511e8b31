"""`log-server publish` to moto's S3, read back without a login."""

import hashlib
import json

import boto3
import pytest
from botocore.client import BaseClient
from botocore.config import Config

from harness import Log, Workspace, free_address, get

PUBLISH = "log-server publish --to s3://tiles/log"


@pytest.fixture
def s3(workspace: Workspace) -> BaseClient:
    host, port = free_address().split(":")
    endpoint, key = f"http://{host}:{port}", "dummy"
    workspace.serve(f"moto_server --host {host} --port {port}", f"{endpoint}/moto-api/data.json")
    workspace.environment |= {"AWS_ENDPOINT": endpoint, "AWS_REGION": "us-east-1"}
    workspace.environment |= {"AWS_ACCESS_KEY_ID": key, "AWS_SECRET_ACCESS_KEY": key}
    session = boto3.Session(aws_access_key_id=key, aws_secret_access_key=key, region_name="us-east-1")
    client = session.client("s3", endpoint_url=endpoint, config=Config(proxies={}, defaults_mode="legacy"))
    client.create_bucket(Bucket="tiles")
    readable = {"Effect": "Allow", "Principal": "*", "Action": "s3:GetObject", "Resource": "arn:aws:s3:::tiles/*"}
    client.put_bucket_policy(Bucket="tiles", Policy=json.dumps({"Version": "2012-10-17", "Statement": [readable]}))
    return client


def test_a_bucket_is_kept_up_and_audited(workspace: Workspace, log: Log, s3: BaseClient) -> None:
    site = f"{s3.meta.endpoint_url}/tiles/log"
    for old, size in [(0, 10), (10, 300)]:
        log.grow_to(size)
        assert workspace.run(PUBLISH) == f"published {size} entries, {size - old} of them new\n"
        report = workspace.json(f"log-client audit --url {site} --json")
        assert (report["treeSize"], report["entries"]) == (size, size - old)
    assert workspace.json(f"aics-tlog verify-inclusion --tiles {site} --log-key {log.vkey} --index 7")["ok"]

    binary, forever = "application/octet-stream", "public, max-age=31536000, immutable"
    immutable = ["0/000", "0/001.p/44", "1/000.p/1", "entries/000", "entries/001.p/44"]
    expected = {f"log/tile/{path}": (binary, forever) for path in immutable}
    expected |= {f"log/tile/documents/{index}": (binary, "no-cache") for index in ("000", "001")}
    expected["log/checkpoint"] = ("text/plain; charset=utf-8", "no-cache")
    expected["log/v1/rotations"] = ("application/json", "no-cache")
    keys = [item["Key"] for item in s3.list_objects_v2(Bucket="tiles")["Contents"]]
    heads = {key: s3.head_object(Bucket="tiles", Key=key) for key in keys}
    assert {key: (head["ContentType"], head["CacheControl"]) for key, head in heads.items()} == expected


def test_an_erased_document_leaves_the_bucket(workspace: Workspace, log: Log, s3: BaseClient) -> None:
    site = f"{s3.meta.endpoint_url}/tiles/log"
    log.grow_to(4)
    workspace.run(PUBLISH)
    assert b"entry 2" in get(f"{site}/tile/documents/000")
    digest = hashlib.sha256(b"entry 2").hexdigest()
    workspace.run(f"log-client erase {digest} --issuer example.org --reason mistake --admin-key data/keys/admin.key")
    workspace.run(PUBLISH)
    assert b"entry 2" not in get(f"{site}/tile/documents/000")
    assert workspace.json(f"log-client audit --url {site} --json")["documents"] == 1


@pytest.mark.usefixtures("log", "s3")
def test_a_missing_bucket_is_an_error(workspace: Workspace) -> None:
    assert "NoSuchBucket" in workspace.run("log-server publish --to s3://absent/log", code=1)
