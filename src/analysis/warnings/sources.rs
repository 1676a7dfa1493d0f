//! Rules that need what no source of identity can give, and sources that accept no token.

use foldhash::HashSet;

use super::findings::Findings;
use super::typos::COMMON_WORDS;
use super::vocabulary::Vocabulary;
use crate::base::diagnostic::TextError;
use crate::base::text::{list, nearest, quote};
use crate::base::value::Value;
use crate::condition::error::Type;
use crate::condition::expr::{Attribute, Expr, Root};
use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::identity::IdentitySource;
use crate::policy::issuer::IssuerName;
use crate::policy::rule::Rule;
use crate::policy::schema::HTTP_METHODS;
use crate::policy::subject::{SubjectPattern, selected_attributes};
use crate::policy::warning_code::WarningCode::AtOddsWithProxy;

const ADD_A_TENANT: &str = "add `tenant_claim` or `tenant` to the source in `proxy.identity`";

/// What a proxied request's subject can have.
struct Supply<'p> {
    policy: &'p Policy,
    words: &'p Vocabulary<'p>,
    /// How an id can start, and how a role that is sent can. The empty text allows any.
    id_prefixes: Vec<&'p str>,
    role_prefixes: Vec<&'p str>,
    stored_attributes: HashSet<&'p str>,
    has_tenants: bool,
    has_claims: bool,
    has_types: bool,
}

pub fn check(policy: &Policy, words: &Vocabulary<'_>, findings: &mut Findings) {
    let (sources, Some(place)) = (&policy.proxy.identity, policy.proxy.place) else { return };
    for error in sources.iter().flat_map(settings) {
        findings.at(place, AtOddsWithProxy, error.message, error.hint);
    }
    let supply = Supply::of(policy, words);
    for rule in policy.rules.iter().filter(|rule| words.is_proxied(rule)) {
        let subjects = rule.named_subjects().filter_map(|it| supply.subject(it));
        for error in subjects
            .chain(supply.constraints(rule))
            .chain(supply.condition(rule))
            .chain(actions(rule))
        {
            findings.in_rule(rule, AtOddsWithProxy, error);
        }
    }
    for (id, stored) in policy.subjects.iter().filter(|_| !words.has_app_names && words.has_urls) {
        if let Some(error) = Pattern::parse(id).ok().and_then(|id| supply.id(&id)) {
            findings.at(stored.place, AtOddsWithProxy, error.message, error.hint);
        }
    }
}

fn may_start_with(pattern: &Pattern, prefix: &str) -> bool {
    let start = pattern.literal_start();
    start.starts_with(prefix) || (pattern.literal().is_none() && prefix.starts_with(start))
}

impl<'p> Supply<'p> {
    fn of(policy: &'p Policy, words: &'p Vocabulary<'p>) -> Self {
        let (id_prefixes, role_prefixes) = Default::default();
        let stored = policy.subject_attributes();
        let stored_attributes = stored.flat_map(|it| it.names()).collect();
        let mut this = Self {
            policy,
            words,
            id_prefixes,
            role_prefixes,
            stored_attributes,
            has_tenants: false,
            has_claims: policy.proxy.takes_tokens(),
            has_types: policy.subjects.values().any(|it| it.kind.is_some()),
        };
        for source in &policy.proxy.identity {
            this.id_prefixes.push(source.claims().map_or("", |claims| &claims.id_prefix));
            if let IdentitySource::Headers(names) = source {
                this.role_prefixes.extend(names.roles.as_ref().map(|_| ""));
                this.has_tenants |= names.tenant.is_some();
            }
            if let Some(claims) = source.claims() {
                this.role_prefixes.extend(claims.roles.iter().map(|it| it.prefix.as_str()));
                this.has_tenants |= claims.tenant.is_some();
            }
        }
        this
    }

    fn subject(&self, subject: &SubjectPattern) -> Option<TextError> {
        let never = |why: &str, hint: String| {
            Some(TextError::new(
                format!("no proxied request matches {}: {why}", quote(&subject.to_string())),
                hint,
            ))
        };
        match subject {
            SubjectPattern::Anyone => None,
            // With no source at all, the settings may be for addresses alone, and the rule for an app.
            _ if self.id_prefixes.is_empty() => None,
            SubjectPattern::Id(id) => self.id(id),
            SubjectPattern::Role(role) => {
                let given = &self.words.given_roles;
                let is_given = || {
                    role.literal().map_or_else(
                        || given.iter().any(|it| role.matches(it)),
                        |it| given.contains(it),
                    )
                };
                match self.role_prefixes.first() {
                    _ if self.role_prefixes.iter().any(|it| may_start_with(role, it)) || is_given() => None,
                    None => never("no source gives roles, and no stored subject has this one", "add `roles_claim` or `roles` to the source in `proxy.identity`, or grant the role under `subjects`".to_owned()),
                    Some(prefix) => never("every source puts a prefix before its roles", format!("write {}", quote(&format!("role:{prefix}{role}")))),
                }
            }
            SubjectPattern::Selector(selector) => {
                let (name, pattern) = (&selector.attribute, selector.pattern.to_string());
                let is_within_words = pattern.starts_with('*') && pattern.ends_with('*');
                if self.has_claims
                    && name == "scope"
                    && !is_within_words
                    && !self.is_declared_list(name)
                {
                    let message = format!(
                        "{} matches only a token with no other scope, as `scope` is one string of words",
                        quote(&subject.to_string())
                    );
                    let hint = format!(
                        "add `{{claim: scope, prefix: \"scope:\"}}` to the source's `roles_claim`, and write {}",
                        quote(&format!("role:scope:{pattern}"))
                    );
                    Some(TextError::new(message, hint))
                } else if self.has_claims
                    || selected_attributes(name).any(|it| {
                        it.keys
                            .first()
                            .is_some_and(|key| self.stored_attributes.contains(key.as_str()))
                    })
                {
                    None
                } else {
                    never(
                        "only tokens and stored subjects have attributes",
                        "store the attribute under `subjects`, or use a role".to_owned(),
                    )
                }
            }
        }
    }

    fn is_declared_list(&self, attribute: &str) -> bool {
        let declared =
            self.policy.schema.as_ref().and_then(|it| it.subject.as_ref()?.named.get(attribute));
        declared.is_some_and(|kind| kind.may_be(Type::List))
    }

    fn id(&self, id: &Pattern) -> Option<TextError> {
        let start = id.literal_start();
        let issuers = self.policy.proxy.identity.iter().filter_map(IdentitySource::issuer);
        let mut names = issuers
            .flat_map(|it| if let IssuerName::Exact(names) = &it.name { &names[..] } else { &[] });
        let is_produced = |prefix: &&str| may_start_with(id, prefix);
        let (why, mended) = match names.find(|it| {
            it.contains("://")
                && start
                    .strip_prefix(it.trim_end_matches('/'))
                    .is_some_and(|it| it.starts_with('/'))
        }) {
            Some(issuer)
                if !self.id_prefixes.iter().filter(|it| !it.is_empty()).any(is_produced) =>
            {
                (
                    "an id is the token's `sub`, without its issuer",
                    id.to_string()
                        .replacen(issuer.trim_end_matches('/'), "", 1)
                        .trim_start_matches('/')
                        .to_owned(),
                )
            }
            _ if self.id_prefixes.iter().any(is_produced) || start.starts_with("spiffe://") => {
                return None;
            }
            _ => (
                "every source puts its `id_prefix` before an id",
                format!("{}{id}", self.id_prefixes.first()?),
            ),
        };
        let message = format!("no proxied request has the id {}: {why}", quote(&id.to_string()));
        Some(TextError::new(
            message,
            format!("write {}, or mend `id_prefix`; in a rule, put `id:` first", quote(&mended)),
        ))
    }

    fn condition(&self, rule: &Rule) -> Option<TextError> {
        let is_about_paths = !self.id_prefixes.is_empty() && rule.names_only_paths();
        let mut absent = None;
        rule.condition.as_ref().filter(|_| is_about_paths)?.root().walk(&mut |expr| match expr {
            Expr::Tenant if !self.has_tenants => absent = Some(("tenant", ADD_A_TENANT)),
            Expr::Attribute(Attribute { root: Root::Subject, keys }) if keys == &["type"] && !self.has_types => {
                absent = Some(("subject.type", "only a stored subject has one: tell callers apart by a claim, a role or `id_prefix`"))
            }
            _ => {}
        });
        absent.map(|(name, hint)| {
            TextError::new(format!("no proxied request has `{name}`, so reading it fails"), hint)
        })
    }

    fn constraints(&self, rule: &Rule) -> Option<TextError> {
        let constraints = rule.constraints();
        if !constraints.tenants.is_empty() && !self.has_tenants && !self.id_prefixes.is_empty() {
            let message = "`tenants` matches no proxied request: no source gives a tenant";
            Some(TextError::new(message, ADD_A_TENANT))
        } else if !constraints.resource_roles.is_empty() && rule.names_only_paths() {
            Some(TextError::new(
                "`resource_roles` matches no proxied request: a URL path has no roles",
                "name the paths in `resources`, and delete `resource_roles`",
            ))
        } else {
            None
        }
    }
}

fn actions(rule: &Rule) -> Option<TextError> {
    let named =
        rule.actions.iter().chain(&rule.constraints().except_actions).filter_map(Pattern::literal);
    for name in named.filter(|it| !HTTP_METHODS.contains(it) && !COMMON_WORDS.contains(it)) {
        let methods: Vec<_> = name
            .split('/')
            .map(|it| nearest(it, HTTP_METHODS).map(str::to_ascii_uppercase))
            .collect();
        if let Some(methods) = methods.into_iter().collect::<Option<Vec<_>>>() {
            return Some(TextError::new(
                format!("{} is no HTTP method", quote(name)),
                format!("write [{}]", list(&methods)),
            ));
        }
    }
    let is_no_method = |name: &str| {
        !HTTP_METHODS.contains(&name)
            && (COMMON_WORDS.contains(&name)
                || ["all", "any", "manage", "access"].contains(&name)
                || name.contains(':'))
    };
    rule.actions.iter().all(|it| it.literal().is_some_and(is_no_method)).then(|| {
        TextError::new(
            format!(
                "no proxied request matches {}: its action is its HTTP method",
                quote(&list(&rule.actions))
            ),
            "write methods, as in `[GET, POST]`, or \"*\" for all",
        )
    })
}

/// Values of a source that no token would have.
fn settings(source: &IdentitySource) -> Vec<TextError> {
    let mut compared: Vec<(&str, &str)> = Vec::new();
    if let Some(issuer) = source.issuer() {
        if let IssuerName::Exact(names) = &issuer.name {
            compared.extend(names.iter().map(|it| ("issuer", it.as_str())));
        }
        compared.extend(issuer.audiences.iter().map(|it| ("audience", it.as_str())));
        let required =
            issuer.required_claims.iter().flat_map(|(_, values)| values).filter_map(Value::as_str);
        compared.extend(required.map(|it| ("required_claims", it)));
    }
    let literal = compared.into_iter().filter_map(|(key, text)| {
        let hint = match key {
            _ if is_placeholder(text) => "Veto expands no variables: write the value, or fill it in before the policy is published",
            "issuer" if text.contains('*') => "name the issuer; for one with tenants, use `issuer_pattern`",
            "issuer" if text.contains("/.well-known/") => "write the issuer as the token's `iss` has it, without `/.well-known/…`",
            "audience" if text.contains('*') => "list the audiences, or write `any_audience: true` in its place",
            "required_claims" if text.contains('*') => "list the values, or test `has(subject.CLAIM)` in a condition",
            _ => return None,
        };
        Some(TextError::new(format!("{} in `{key}` is compared as that very text, so every token is refused", quote(text)), hint))
    });
    let claims = source
        .claims()
        .into_iter()
        .flat_map(|it| it.roles.iter().map(|it| &it.claim).chain(&it.tenant).chain([&it.id]));
    let paths = claims.filter_map(|claim| {
        let path = claim.strip_prefix("$.").or(claim.strip_prefix(['.', '/']))?;
        let message =
            format!("no token has the claim {}: a claim is a name or a dotted path", quote(claim));
        Some(TextError::new(message, format!("write {}", quote(&path.replace('/', ".")))))
    });
    literal.chain(paths).collect()
}

/// `${NAME}`, `$(NAME)`, `$NAME`, `%NAME%`, `{{ name }}` or `<name>`, anywhere in the text.
fn is_placeholder(text: &str) -> bool {
    let after_dollar = text.split_once('$').map(|(_, after)| after);
    after_dollar
        .is_some_and(|it| it.starts_with(|c: char| c == '{' || c == '(' || c.is_ascii_uppercase()))
        || text.contains("{{")
        || (text.starts_with('%') && text.ends_with('%'))
        || (text.contains('<') && text.contains('>'))
}
