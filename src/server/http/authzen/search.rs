//! AuthZEN's three searches, in pages.

use std::sync::Arc;

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::read::{self, Object, take, take_object};
use crate::engine::Engine;
use crate::engine::decision::RequestError;
use crate::engine::search::SearchTarget;
use crate::server::revision::Revision;

const LARGEST_PAGE: u64 = 1_000;

/// It names the next candidate, not a position, so it holds on any replica and across a reload.
#[derive(Serialize, Deserialize)]
struct Token {
    /// A digest of the question, which must not change between pages.
    question: String,
    limit: Option<u64>,
    next: String,
}

/// A search decides once for each stored candidate, so it runs beside the thread that serves.
pub async fn search(
    revision: Arc<Revision>,
    target: SearchTarget,
    body: Object,
    now: jiff::Timestamp,
) -> Result<Value, RequestError> {
    let searched =
        tokio::task::spawn_blocking(move || page(&revision.engine, target, body, now)).await;
    searched.unwrap_or(Err(RequestError::internal("Veto failed while searching")))
}

fn page(
    engine: &Engine,
    target: SearchTarget,
    mut body: Object,
    now: jiff::Timestamp,
) -> Result<Value, RequestError> {
    let is_paged = body.get("page").is_some_and(|page| !page.is_null());
    let mut page = take_object(&mut body, "page", "`page` must be an object")?;
    let mut request = read::request(body, Some(target))?;
    let question = blake3::hash(format!("{target:?} {request:?}").as_bytes())
        .to_hex()
        .chars()
        .take(16)
        .collect();
    let limit = take(&mut page, "limit")
        .map(|limit| {
            limit
                .as_u64()
                .ok_or(RequestError::invalid("`page.limit` must be a whole number, not negative"))
        })
        .transpose()?;
    let from = match take(&mut page, "token").filter(|token| token != "") {
        None => Token { question, limit, next: String::new() },
        Some(token) => decode(&token)
            .filter(|token| token.question == question && (limit.is_none() || limit == token.limit))
            .ok_or(RequestError::invalid(
                "`page.token` is not from this search: all else must stay the same between pages",
            ))?,
    };

    let all = engine.searchable(&request, target);
    let candidates = all
        .get(all.partition_point(|candidate| *candidate < from.next.as_str())..)
        .unwrap_or_default();
    let most = from.limit.unwrap_or(LARGEST_PAGE).min(LARGEST_PAGE) as usize;
    let (allowed, tried) = engine.search(&mut request, target, candidates, most, now)?;
    let result = |found: &&str| match target {
        SearchTarget::Subject => json!({"type": request.subject.kind, "id": found}),
        SearchTarget::Resource => json!({"type": request.resource.kind, "id": found}),
        SearchTarget::Action => {
            json!({"name": engine.policy.action_spellings.get(*found).map_or(*found, String::as_str)})
        }
    };
    let results: Vec<_> = allowed.iter().map(result).collect();
    Ok(match candidates.get(tried).map(|next| encode(&Token { next: next.to_string(), ..from })) {
        None if !is_paged => json!({"results": results}),
        token => {
            let page = json!({"next_token": token.unwrap_or_default(), "count": results.len()});
            json!({"page": page, "results": results})
        }
    })
}

fn encode(token: &Token) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(serde_json::to_vec(token).unwrap_or_default())
}

fn decode(token: &Value) -> Option<Token> {
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(token.as_str()?).ok()?).ok()
}
