//! What a document's validity owes to others: its schema, its parent delegations, the badge that it speaks of.

use log_schemas::registry::{self, Validator};
use log_schemas::{Document, Family, Finding, codes, credential};

use super::Need;
use super::judge::Case;
use crate::status::{CredentialRecord, Standing};
use crate::wire::Selection;
use crate::{Entry, EntryType, documents};

/// Validates `credentialSubject` against the schema that the credential or its entry names.
pub(super) fn check_schema(case: &Case<'_>, document: &Document, entry: Option<&Entry>) -> Result<Vec<Finding>, Need> {
    let logged = entry.and_then(|entry| entry.statement().details.schema_id.as_deref());
    let Some(id) = credential::schema_id(document).or(logged).filter(|_| document.family() == Family::Credential)
    else {
        return Ok(Vec::new());
    };
    let found = find_schema(case, id)?.map(|schema| documents::with_references(schema, |id| find_schema(case, id)));
    let Some(Ok(schemas)) = found.transpose()? else {
        let message = format!("schema {id} is not in this log's registry, so credentialSubject was not validated");
        return Ok(vec![Finding::warning(codes::WARN_SCHEMA_UNKNOWN, message)]);
    };
    let validate = |validator: Validator| validator.validate_subjects(document);
    Ok(Validator::compile(&schemas[0], &schemas[1..]).and_then(validate).err().into_iter().collect())
}

fn find_schema(case: &Case<'_>, id: &str) -> Result<Option<Document>, Need> {
    if let Some(template) = registry::template(id) {
        return Ok(Some(template.clone()));
    }
    let Some((author, hash)) = case.dossier.schema(id)? else { return Ok(None) };
    if case.logged(hash, Some(&author), Some(EntryType::SchemaChange), Some(id))?.is_empty() {
        return Ok(None);
    }
    // The id is made from the author's name, so no other issuer's record can stand in.
    let is_its_own = |schema: &Document| {
        schema.family() == Family::Schema
            && registry::id_of(&author, registry::name(schema), registry::version(schema)) == id
    };
    Ok(case.dossier.document(&author, hash)?.filter(is_its_own))
}

/// Walks up a chain of delegations. A parent that is not given is looked for under its child's issuer.
pub(super) fn check_delegation(case: &mut Case<'_>, issuer: &str, document: &Document) -> Result<(), Need> {
    let (question, dossier) = (case.question, case.dossier);
    let (mut child, mut issuer) = (document, issuer);
    for _ in 0..=question.parents.len() {
        let Some(id) = credential::delegation_parent(child) else { break };
        let given = question.parents.iter().find(|parent| parent.id() == Some(id));
        issuer = given.and_then(Document::issuer).unwrap_or(issuer);
        let history = dossier.entries(Selection::History(issuer.to_owned(), id.to_owned()))?;
        let is_logged = history.iter().map(|entry| entry.statement()).any(|statement| {
            statement.entry_type == EntryType::CredentialIssued
                && given.is_none_or(|parent| parent.content_hash() == statement.content_hash)
        });
        let record = dossier.record::<CredentialRecord>(issuer, id)?;
        let is_revoked = record.is_some_and(|record| record.standing(dossier.as_of()) == Standing::Revoked);
        if is_revoked && (credential::cascades(child) || given.is_some_and(credential::cascades)) {
            (case.verdict.not_revoked, case.verdict.status) = (false, "revoked");
            case.verdict.fail(codes::ERR_REVOKED, format!("its parent delegation {id} is revoked, and that cascades"));
        } else if is_revoked {
            let message =
                format!("its parent delegation {id} is revoked; that cascades only if a revocationPolicy says so");
            case.verdict.warn(codes::WARN_PARENT_REVOKED, message);
        } else if !is_logged {
            let message = format!("its parent delegation {id} could not be checked; give it with --parent");
            case.verdict.warn(codes::WARN_PARENT_UNCHECKED, message);
        }
        let Some(parent) = given else { break };
        child = parent;
    }
    Ok(())
}

/// A status response holds if it says `valid` and the log proves the same.
pub(super) fn check_status_response(case: &mut Case<'_>, issuer: &str, response: &Document) -> Result<(), Need> {
    let Some((id, badge)) = response.id().and_then(|id| Some((id, id.parse().ok()?))) else { return Ok(()) };
    match case.logged(badge, Some(issuer), Some(EntryType::CredentialIssued), Some(id))?.as_slice() {
        [] => case.not_logged(false),
        logged => case.verdict.signature_valid &= case.check_entries(logged)?,
    }
    case.check_status(issuer, EntryType::CredentialIssued, id, None)?;
    if case.verdict.status == "active" && response.value()["status"] != "valid" {
        case.verdict.fail(codes::STALE, "the response does not say `valid`, though the log now does");
    }
    Ok(())
}
