//! AuthZEN's three searches, in pages.

use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use base64::Engine as _;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::json::{self, Json};
use super::read;
use crate::engine::Engine;
use crate::engine::decision::RequestError;
use crate::engine::search::SearchTarget;
use crate::engine::wanted::WantedAttributes;
use crate::server::net::intake::LARGE_BYTES;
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

pub fn search(
    revision: &Revision,
    target: SearchTarget,
    body: Json<'_>,
    now: jiff::Timestamp,
) -> Result<Value, RequestError> {
    // A page's token must outlive a reload, so its digest should not depend on what the policy reads.
    let is_large = body.is_some_and(|it| it.get().len() > LARGE_BYTES);
    let wanted = if is_large { &revision.wanted } else { WantedAttributes::all() };
    let searched =
        catch_unwind(AssertUnwindSafe(|| page(&revision.engine, target, body, wanted, now)));
    searched.unwrap_or(Err(RequestError::internal("Veto failed while searching")))
}

fn page(
    engine: &Engine,
    target: SearchTarget,
    body: Json<'_>,
    wanted: &WantedAttributes,
    now: jiff::Timestamp,
) -> Result<Value, RequestError> {
    let [paging] = json::pick(body, ["page"]).unwrap_or_default();
    let [limit, token] = read::fields(paging, ["limit", "token"], "`page` must be an object")?;
    let mut request = read::request(read::parts(body)?, Some(target), wanted)?;
    let mut digest = blake3::Hasher::new();
    // Writing to a hasher cannot fail.
    let _ = write!(digest, "{target:?} {request:?}");
    let question = digest.finalize().to_hex().chars().take(16).collect();
    let whole = RequestError::invalid("`page.limit` must be a whole number, not negative");
    let limit = limit.map(|_| json::parse::<u64>(limit).ok_or(whole)).transpose()?;
    let from = match token.filter(|token| token.get() != "\"\"") {
        None => Token { question, limit, next: String::new() },
        token => decode(token)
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
            json!({"name": engine.policy().action_spellings.get(*found).map_or(*found, String::as_str)})
        }
    };
    let results: Vec<_> = allowed.iter().map(result).collect();
    Ok(match candidates.get(tried).map(|next| encode(&Token { next: next.to_string(), ..from })) {
        None if paging.is_none() => json!({"results": results}),
        token => {
            let page = json!({"next_token": token.unwrap_or_default(), "count": results.len()});
            json!({"page": page, "results": results})
        }
    })
}

fn encode(token: &Token) -> String {
    BASE64_URL_SAFE_NO_PAD.encode(serde_json::to_vec(token).unwrap_or_default())
}

fn decode(token: Json<'_>) -> Option<Token> {
    serde_json::from_slice(&BASE64_URL_SAFE_NO_PAD.decode(json::parse::<String>(token)?).ok()?).ok()
}
