//! Patterns and stored names that are spelled as another tool would want them. Veto takes all but
//! `*` and `{name}` literally, so they match nothing.

use std::sync::LazyLock;

use regex::Regex;

use super::findings::Findings;
use super::vocabulary::{Vocabulary, takes_methods};
use crate::base::diagnostic::TextError;
use crate::base::host;
use crate::base::text::quote;
use crate::condition::cidr;
use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::identity::IdentitySource;
use crate::policy::rule::{Effect, Rule};
use crate::policy::schema::HTTP_METHODS;
use crate::policy::subject::SubjectPattern;
use crate::policy::warning_code::WarningCode::ForeignSpelling;

type LazyRegex = LazyLock<Option<Regex>>;

/// An anchor, a group of choices, a class, or a `.` that repeats. After a letter or a `*`, a `.*`
/// is any ending, as in `report.*`.
static REGEX_SYNTAX: LazyRegex = LazyLock::new(|| {
    Regex::new(r"(?-u)^\^|^/[[:ascii:]]*\$$|\*\$$|\([[:ascii:]]*\|[[:ascii:]]*\)|\(\?|\[\^|\[\w-\w|\][+*]|\.\+|(^|[:(_@-]|\w/)\.\*").ok()
});
/// `${name}`, or a whole segment that is `<name>`, `[name]` or `$name`. OData's are literal.
static PLACEHOLDER: LazyRegex = LazyLock::new(|| {
    Regex::new(r"(?-u)\$\{(\w+)\}|(?:^|[/:])(?:<(?:\w+:)?([a-zA-Z_]\w*)>|\[\.*([a-zA-Z_]\w*)\]|\$(id|user\w*|tenant\w*|\w+_id))(?:$|/)").ok()
});

fn finds(regex: &LazyRegex, text: &str) -> bool {
    regex.as_ref().is_some_and(|it| it.is_match(text))
}

/// Most patterns have none of the characters that the checks here look for.
fn is_plain(pattern: &Pattern) -> bool {
    !pattern.code().iter().any(|byte| b"^$([<!.\" ~=".contains(byte))
}

fn taken_literally(text: &str, what: &str, hint: impl Into<String>) -> Option<TextError> {
    Some(TextError::new(format!("{} {what}, so it matches only that very text", quote(text)), hint))
}

pub fn check(policy: &Policy, words: &Vocabulary<'_>, findings: &mut Findings) {
    let claims = policy.proxy.identity.iter().filter_map(IdentitySource::claims);
    let has_role_prefix = claims.flat_map(|it| &it.roles).any(|it| it.prefix.starts_with("role:"));
    for rule in &policy.rules {
        let constraints = rule.constraints();
        let resources = rule.resources.iter().chain(&constraints.except_resources);
        let in_resources = resources.filter_map(|it| resource(it, rule, words));
        let in_subjects = rule.named_subjects().filter_map(|subject| match subject {
            SubjectPattern::Id(id)
                if id.literal().is_some_and(|it| it.contains('/') && cidr::range(it).is_some()) =>
            {
                taken_literally(
                    &id.to_string(),
                    "is an IP range",
                    format!("write \"*\" here, and `condition: inCidr(environment.ip, \"{id}\")`"),
                )
            }
            SubjectPattern::Id(id) => principal(id).or_else(|| any_pattern(id)),
            SubjectPattern::Role(role)
                if role.literal_start().starts_with("role:") && !has_role_prefix =>
            {
                taken_literally(
                    &subject.to_string(),
                    "has `role:` twice",
                    format!("write {}", quote(&role.to_string())),
                )
            }
            other => any_pattern(other.pattern()?),
        });
        // An action with `|` has its warning as several actions in one.
        let actions = rule
            .actions
            .iter()
            .chain(&constraints.except_actions)
            .filter(|it| !it.code().contains(&b'|'));
        let others = actions
            .chain(&constraints.tenants)
            .chain(&constraints.resource_roles)
            .filter_map(any_pattern);
        in_resources
            .chain(in_subjects)
            .chain(others)
            .for_each(|error| findings.in_rule(rule, ForeignSpelling, error));
    }
    let peers = policy.proxy.identity.iter().flat_map(|source| match source {
        IdentitySource::Headers(names) => [&names.trusted_peers[..], &[]],
        IdentitySource::Peer { only, except } => [&only[..], except],
        _ => [&[][..]; 2],
    });
    let in_peers = peers
        .flatten()
        .filter_map(|it| Some((principal(it).or_else(|| any_pattern(it))?, policy.proxy.place?)));
    let stored = policy
        .subjects
        .iter()
        .map(|it| (it, true))
        .chain(policy.resources.iter().map(|it| (it, false)));
    let in_names = stored.clone().filter_map(|((name, stored), is_subject)| {
        Some((stored_name(name, is_subject)?, stored.place))
    });
    let grants = stored.flat_map(|((_, stored), _)| stored.placed_grants());
    let in_grants =
        grants.filter_map(|(grant, place)| Some((any_pattern(grant.tenant()?)?, place)));
    for (error, place) in in_peers.chain(in_names).chain(in_grants) {
        findings.at(place, ForeignSpelling, error.message, error.hint);
    }
}

fn any_pattern(pattern: &Pattern) -> Option<TextError> {
    let text = (!is_plain(pattern)).then(|| pattern.to_string())?;
    if let Some(found) = PLACEHOLDER.as_ref()?.captures(&text) {
        let name = found.iter().skip(1).flatten().next()?.as_str();
        let written = found.get(0)?.as_str().trim_matches(['/', ':']);
        let message = format!(
            "Veto does not expand {}, so {} matches no real name",
            quote(written),
            quote(&text)
        );
        let hint = format!(
            "write the value itself, or {} and compare `params.{name}` in a condition",
            quote(&text.replace(written, &format!("{{{name}}}")))
        );
        Some(TextError::new(message, hint))
    } else if finds(&REGEX_SYNTAX, &text) {
        taken_literally(&text, "is a regex, which a pattern is not", from_regex(&text))
    } else if let Some(rest) = text.strip_prefix('!').or(text.strip_prefix("not ")) {
        taken_literally(
            &text,
            "negates nothing",
            format!(
                "write \"*\" here, and put {} in the rule's `except_` key for this field",
                quote(rest)
            ),
        )
    } else if let Some(start) = text.strip_suffix("/...") {
        taken_literally(
            &text,
            "ends in `...`, which is no wildcard",
            format!("write {}", quote(&format!("{start}/*"))),
        )
    } else if let Some((kind, id)) = text.split_once("::\"") {
        let name = format!("{}:{}", kind.to_ascii_lowercase(), id.trim_end_matches('"'));
        taken_literally(
            &text,
            "is Cedar's way to name an entity",
            format!(
                "write the name that requests have, such as {}",
                quote(name.trim_start_matches("action:"))
            ),
        )
    } else {
        None
    }
}

/// The patterns that do a simple regex's job.
fn from_regex(regex: &str) -> String {
    let mut text = regex.trim_start_matches(['^', '~', '*', ' ']).trim_end_matches('$').to_owned();
    for (old, new) in
        [("(.*)", "*"), (".*", "*"), (".+", "*"), ("[^/]+", "{name}"), ("[0-9]+", "{id}")]
    {
        text = text.replace(old, new);
    }
    // A regex that is anchored only at its start matches whatever follows.
    if regex.contains('^') && !regex.ends_with('$') && !text.ends_with('*') {
        text.push('*');
    }
    let group =
        text.split_once('(').and_then(|(before, rest)| Some((before, rest.split_once(')')?)));
    let patterns = match group {
        Some((before, (choices, after))) => {
            choices.split('|').map(|it| format!("{before}{it}{after}")).collect()
        }
        None => vec![text],
    };
    if patterns.iter().any(|it| it.contains(['(', '[', '|', '?', '+'])) {
        return "use `*` and `{name}`, and test the rest with `matches` in a condition".to_owned();
    }
    format!("write {patterns:?}")
}

fn principal(id: &Pattern) -> Option<TextError> {
    if !host::is_istio_principal(id.literal_start()) {
        return None;
    }
    let hint = format!("write {}", quote(&format!("spiffe://{id}")));
    taken_literally(&id.to_string(), "lacks the `spiffe://` that a peer's id has", hint)
}

fn resource(pattern: &Pattern, rule: &Rule, words: &Vocabulary<'_>) -> Option<TextError> {
    // A deny on `/.*` stops dotfiles.
    if pattern.is_url()
        && rule.effect == Effect::Allow
        && pattern.literal_start() == "/."
        && pattern.passes() == 0
        && pattern.literal().is_none()
    {
        return taken_literally("/.*", "is a regex, which a pattern is not", "write \"/*\"");
    }
    if pattern.is_url() || !pattern.code().contains(&b'/') {
        return any_pattern(pattern);
    }
    let text = pattern.to_string();
    let (before, path) = text.split_at(text.find('/')?);
    let word = before.trim_end_matches([' ', ':']);
    let is_http =
        takes_methods(rule) && (words.has_proxy || words.has_urls) && !words.has_slashed_names;
    let with_host = |host: &str, path: &str| {
        let host = host.split(':').next().unwrap_or(host);
        format!("write `resources: {path:?}` and `hosts: {host:?}`")
    };
    let is_method = |word: &str| word == "*" || HTTP_METHODS.contains(&&*word.to_ascii_lowercase());
    if word != before
        && word.split([',', '|', ' ']).all(is_method)
        && (before.ends_with(' ') || word.contains(char::is_uppercase))
    {
        taken_literally(
            &text,
            "has a method in it",
            format!("write `actions: {word:?}` and `resources: {path:?}`"),
        )
    } else if let Some(regex) = text.strip_prefix("~ ").or(text.strip_prefix("~* ")) {
        taken_literally(&text, "is a location of nginx", from_regex(regex))
    } else if ["=", "^~", "location"].contains(&word) {
        taken_literally(
            &text,
            "is a location of nginx",
            format!("write \"{path}{}\"", if word == "=" { "" } else { "*" }),
        )
    } else if let Some(error) = any_pattern(pattern) {
        Some(error)
    } else if let Some(rest) =
        path.strip_prefix("//").filter(|_| ["http:", "https:", "*:"].contains(&before))
    {
        let (host, path) = rest.find('/').map_or((rest, "/*"), |at| rest.split_at(at));
        let is_slip = takes_methods(rule)
            && (words.has_proxy || words.has_urls || !rule.actions.iter().any(Pattern::is_any));
        is_slip.then(|| {
            taken_literally(&text, "is a URL, and requests name only a path", with_host(host, path))
        })?
    } else if !is_http || before == "*" || before.is_empty() {
        None
    } else if is_host(before) {
        taken_literally(
            &text,
            "starts with a host, and requests name only a path",
            with_host(before, path),
        )
    } else if before.contains(':') || pattern.literal_start().is_empty() {
        None
    } else {
        let mended = format!("/{}", text.trim_start_matches("./"));
        taken_literally(
            &text,
            "does not start with `/`, as every URL path does",
            format!("write {}", quote(&mended)),
        )
    }
}

/// `shop.example`, `*.shop.example:8443` or `localhost:8080`.
fn is_host(text: &str) -> bool {
    let (name, port) = text.split_once(':').unwrap_or((text, "0"));
    port.parse::<u16>().is_ok() && (name.trim_matches('.').contains('.') || name == "localhost")
}

fn stored_name(name: &str, is_subject: bool) -> Option<TextError> {
    let error = |what: &str, hint: String| {
        Some(TextError::new(
            format!("{} is looked up as that very text, {what}", quote(name)),
            hint,
        ))
    };
    let captured =
        name.split_once('{').and_then(|(_, rest)| rest.split_once('}')).map(|(inside, _)| inside);
    let is_word =
        |text: &str| !text.is_empty() && text.chars().all(|c| c.is_ascii_alphabetic() || c == '_');
    let is_odd = name.contains(['^', '$', '(', '[', '<']);
    if captured.is_some_and(is_word)
        || name.contains("/:")
        || (is_odd && (finds(&PLACEHOLDER, name) || finds(&REGEX_SYNTAX, name)))
    {
        let field = if is_subject { "subjects" } else { "resources" };
        return error(
            "not as a pattern, so nothing gets its facts",
            format!("store each by its name, or put the pattern in the rule's `{field}`"),
        );
    }
    match name.split_once(':').filter(|_| is_subject) {
        Some(("id", id)) => error(
            "so the subject does not get its facts",
            format!("`id:` belongs in rules only: write {}", quote(id)),
        ),
        Some(("role", role)) => error(
            "so holders of the role do not get its facts",
            format!("under `roles`, write {}", quote(&format!("{role}: {{inherits: […]}}"))),
        ),
        _ => principal(&Pattern::parse(name).ok().filter(|_| is_subject && name.contains("/ns/"))?),
    }
}
