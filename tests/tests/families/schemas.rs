//! The schema registry, by its routes and its commands.

use serde_json::{Value, json};

use crate::desk::*;

pub const SCHEMAS: &str = "/api/v1/credentials/schemas";

fn request(version: &str, schema_patch: Value) -> Value {
    let patch = json!({"id": null, "type": null, "created": null, "version": version, "schema": schema_patch});
    patched(&sample("schema/valid.json"), patch)
}

fn credential(schema_id: &Value, subject: &Value) -> Value {
    let mut credential = patched(
        &sample("credential/valid-without-id.json"),
        json!({"credentialSchema": {"id": schema_id, "type": "JsonSchema"}}),
    );
    credential["credentialSubject"] = subject.clone();
    credential
}

#[tokio::test]
async fn a_version_is_immutable_and_a_minor_one_only_adds_optional_fields() {
    let desk = Desk::open().await;
    let api_key = desk.api_key();
    let post = async |request: Value| desk.log.post(SCHEMAS, Some(&api_key), request.to_string()).await;
    let (status, record) = post(request("1.0", json!({}))).await;
    let id = record["id"].as_str().unwrap();
    assert_eq!((status, &record["type"]), (201, &json!("JsonSchema")));
    assert_has(&record, request("1.0", json!({})));
    assert_eq!(post(request("1.0", json!({}))).await, (200, record.clone()));
    assert_eq!(desk.served(&format!("{SCHEMAS}/{id}")).await, record);
    assert_eq!(desk.verifier.json(0, &format!("schema get {id}")), record);
    desk.verifier.expect(0, &format!("history {id} --issuer {ISSUER}")).says("SCHEMA_CHANGE");
    let optional = json!({"properties": {"language": {"type": "string"}}});
    assert_refused(post(request("1.0", optional.clone())).await, 409, "ID_TAKEN");
    for (patch, change) in [
        (json!({"required": ["course", "hours"]}), "field 'hours' became required"),
        (json!({"required": []}), "field 'course' is no longer required"),
        (json!({"properties": {"hours": null}}), "field 'hours' was removed"),
        (json!({"properties": {"hours": {"minimum": 2}}}), "minimum of field 'hours' changed"),
    ] {
        assert_refused(post(request("1.1", patch.clone())).await, 422, "SCHEMA_INCOMPATIBLE");
        desk.save("minor.json", &request("1.1", patch));
        desk.cli.expect(1, "schema register minor.json").says(change);
    }
    desk.save("minor.json", &request("1.1", optional));
    desk.cli.expect(0, "schema register minor.json");
    desk.cli.expect(0, "schema register minor.json").says("already logged");
    assert_eq!(desk.verdict("minor.json")["isValid"], true);
    assert_eq!(post(request("2.0", json!({"required": []}))).await.0, 201);

    let page = desk.served(&format!("{SCHEMAS}?page=2&limit=7")).await;
    assert_has(&page, json!({"page": 2, "limit": 7, "total": 9}));
    assert_eq!(column(&page["schemas"], "version"), json!(["1.1", "2.0"]));
    assert_eq!(desk.verifier.expect(0, "schema list").says(id).stdout.lines().count(), 9);
}

#[tokio::test]
async fn a_bad_request_gets_its_status() {
    let desk = Desk::open().await;
    let (api_key, good) = (desk.api_key(), request("1.0", json!({})));
    for key in [None, Some("dev-api-key")] {
        assert_refused(desk.log.post(SCHEMAS, key, good.to_string()).await, 401, "BAD_API_KEY");
    }
    let field = |schema: Value| json!({"schema": {"properties": {"extra": schema}}});
    for (patch, status, code) in [
        (json!({"author": "other.example"}), 403, "NOT_ALLOWED"),
        (json!({"name": null}), 422, "ERR_SCHEMA_INVALID"),
        (json!({"version": "first"}), 422, "ERR_SCHEMA_INVALID"),
        (json!({"schema": null}), 422, "ERR_SCHEMA_INVALID"),
        (field(json!({"type": "text"})), 422, "ERR_SCHEMA_INVALID"),
        (field(json!({"$ref": format!("{}/v1/log", desk.log.url)})), 422, "ERR_SCHEMA_INVALID"),
        (field(json!({"$ref": "urn:uuid:00"})), 422, "SCHEMA_VALIDATION_FAILED"),
    ] {
        assert_refused(desk.log.post(SCHEMAS, Some(&api_key), patched(&good, patch).to_string()).await, status, code);
    }
    assert_refused(desk.log.get(&format!("{SCHEMAS}/urn:uuid:00")).await, 404, "NOT_FOUND");
    assert_refused(desk.log.get(&format!("{SCHEMAS}?page=0")).await, 400, "MALFORMED");
    desk.verifier.expect(1, "schema get urn:uuid:00").says("no schema");
}

#[tokio::test]
async fn each_template_validates_a_subject() {
    let desk = Desk::open().await;
    let (api_key, time, did) = (desk.api_key(), "2025-01-01T00:00:00Z", "did:example:a");
    let templates = desk.served(SCHEMAS).await["schemas"].take();
    let subjects = [
        json!({"degree": {"type": "AssociateDegree", "name": "Arts"}, "university": "U", "graduationYear": 2020}),
        json!({"kycLevel": "full", "verifiedAt": time, "institution": "I", "country": "NL", "expiresAt": time}),
        json!({"vaccine": "V", "manufacturer": "M", "batchNumber": "B", "doseNumber": 1, "dateAdministered": "2025-01-01", "provider": "P"}),
        json!({"addressLine1": "A", "city": "C", "country": "NL", "verifiedAt": time}),
        json!({"agentDid": did, "capabilities": ["read"], "modelInfo": {"provider": "P", "name": "N", "version": "1"}}),
        json!({"delegator": did, "delegate": did, "scope": ["read"]}),
    ];
    assert_eq!(templates.as_array().unwrap().len(), subjects.len());
    for (template, subject) in templates.as_array().unwrap().iter().zip(&subjects) {
        desk.issue("a.json", &credential(&template["id"], subject));
        assert_has(&desk.verdict("a.json"), json!({"isValid": true, "warnings": []}));
        assert_eq!(desk.refusal(&credential(&template["id"], &json!({}))), "SCHEMA_VALIDATION_FAILED");
        let output = desk.verifier.expect(1, "lint refused.json");
        for name in subject.as_object().unwrap().keys() {
            output.says(&format!("{name}: required field missing"));
        }
    }
    let bad = credential(&templates[0]["id"], &patched(&subjects[0], json!({"graduationYear": null, "gpa": 5.0})));
    let (status, body) = desk.log.post("/v1/documents", Some(&api_key), bad.to_string()).await;
    let message =
        "schema validation failed: graduationYear: required field missing; gpa: value 5.0 exceeds maximum 4.0; ";
    assert_eq!(status, 422);
    assert_has(&body["error"], json!({"code": "SCHEMA_VALIDATION_FAILED", "message": message}));
}

#[tokio::test]
async fn a_credential_is_validated_against_a_registered_schema_and_those_it_refers_to() {
    let desk = Desk::open().await;
    let inner = sample("schema/valid.json");
    let outer = json!({"name": "Transcript", "version": "1.0", "author": ISSUER, "schema": {
        "type": "object", "required": ["best"], "properties": {"best": {"$ref": inner["id"]}, "code": {"pattern": "^(a+)+$"}},
    }});
    desk.log.write("schemas.jsonl", lines([&inner, &outer]));
    let id = desk.cli.expect(0, "schema register schemas.jsonl --json").json_lines()[1]["subject"].take();
    desk.issue("good.json", &credential(&id, &json!({"best": {"course": "Rowing"}})));
    assert_has(&desk.verdict("good.json --save receipt.json"), json!({"isValid": true, "warnings": []}));
    assert_has(&desk.verdict("good.json --receipt receipt.json"), json!({"isValid": true, "warnings": []}));
    for subject in [json!({"best": {"hours": 0}}), json!({"best": {"course": "Rowing"}, "code": "a".repeat(200) + "!"})]
    {
        let bad = credential(&id, &subject);
        assert_eq!(desk.refusal(&bad), "SCHEMA_VALIDATION_FAILED");
        assert_eq!(desk.send(&bad).await.unwrap_err().code, "SCHEMA_VALIDATION_FAILED");
        assert_has(&desk.verdict_on(&bad), json!({"schemaValid": false, "errors": ["SCHEMA_VALIDATION_FAILED"]}));
    }
    assert_eq!(desk.refusal(&credential(&json!("urn:uuid:00"), &json!({}))), "SCHEMA_VALIDATION_FAILED");
    desk.issue("foreign.json", &credential(&json!(format!("{}/v1/log", desk.log.url)), &json!({})));
    assert_has(&desk.verdict("foreign.json"), json!({"isValid": true, "warnings": ["WARN_SCHEMA_UNKNOWN"]}));
}
