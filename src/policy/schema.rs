//! The optional `schema`: the attributes, resource types, actions and roles that a policy may name.
//! It is used only at load, and changes no decision.

use std::collections::{BTreeMap, BTreeSet};

use crate::base::diagnostic::TextError;
use crate::base::text::{nearest, quote, suggest};
use crate::base::value::Value;
use crate::condition::expr::Root;
use crate::condition::types::{Fields, Misfit, StaticType, TextForm};
use crate::pattern::Pattern;

/// The methods of HTTP and WebDAV, and a cache's `PURGE`.
pub const HTTP_METHODS: [&str; 20] = [
    "get",
    "head",
    "post",
    "put",
    "patch",
    "delete",
    "options",
    "connect",
    "trace",
    "query",
    "purge",
    "propfind",
    "proppatch",
    "mkcol",
    "copy",
    "move",
    "lock",
    "unlock",
    "report",
    "search",
];

/// A part that is `None` leaves its names open.
#[derive(Debug, Default)]
pub struct Schema {
    pub subject: Option<Fields>,
    pub environment: Option<Fields>,
    pub resources: Option<BTreeMap<String, ResourceType>>,
    pub roles: Option<Roles>,
}

#[derive(Debug, Default)]
pub struct ResourceType {
    /// In lower case.
    pub actions: Option<BTreeSet<String>>,
    pub attributes: Option<Fields>,
}

#[derive(Debug, Default)]
pub struct Roles {
    pub names: BTreeSet<String>,
    pub patterns: Vec<Pattern>,
}

/// What Veto itself provides under a root, whatever a request sends.
pub fn built_in(root: Root) -> Vec<(&'static str, StaticType)> {
    let roles = StaticType::list(StaticType::Text(TextForm::Role));
    match root {
        Root::Environment => {
            vec![("hour", StaticType::Between(0, 23)), ("weekday", StaticType::Between(0, 6))]
        }
        Root::Subject => vec![
            ("id", StaticType::Text(TextForm::Id)),
            ("type", StaticType::STRING),
            ("roles", roles),
        ],
        Root::Resource => {
            vec![("id", StaticType::STRING), ("type", StaticType::STRING), ("roles", roles)]
        }
    }
}

/// The `environment` of a request that comes through a proxy.
pub fn from_proxies() -> [(&'static str, StaticType); 8] {
    let one_or_repeated = StaticType::STRING.or(&StaticType::list(StaticType::STRING));
    [
        ("body", StaticType::Any),
        ("extensions", StaticType::map(Fields::of(StaticType::STRING))),
        ("headers", StaticType::map(Fields { is_lower: true, ..Fields::of(StaticType::STRING) })),
        ("host", StaticType::Text(TextForm::Host)),
        ("ip", StaticType::Text(TextForm::Address)),
        ("peer", StaticType::Text(TextForm::Id)),
        ("query", StaticType::map(Fields::of(one_or_repeated))),
        ("scheme", StaticType::Text(TextForm::Scheme)),
    ]
}

impl Schema {
    /// The declared types that a name can have if one of the patterns matches it.
    pub fn types_of<'p>(&self, patterns: impl IntoIterator<Item = &'p Pattern>) -> BTreeSet<&str> {
        let mut types = BTreeSet::new();
        let Some(declared) = &self.resources else { return types };
        for pattern in patterns {
            let start = pattern.literal_start();
            match start.split_once(':').map(|(kind, _)| kind).or(pattern.literal()) {
                _ if pattern.is_url() => {
                    types.extend(declared.contains_key("path").then_some("path"))
                }
                Some(kind) => {
                    types.extend(declared.get_key_value(kind).map(|(kind, _)| kind.as_str()))
                }
                None => types
                    .extend(declared.keys().map(String::as_str).filter(|it| it.starts_with(start))),
            }
        }
        types
    }

    /// All that may stand under the root, or `None` if the schema leaves that open. `types` are
    /// those that the resource may have.
    pub fn fields(&self, root: Root, types: &BTreeSet<&str>) -> Option<Fields> {
        let mut fields = match root {
            Root::Subject => self.subject.clone()?,
            Root::Environment => self.environment.clone()?,
            Root::Resource => {
                let declared = self.resources.as_ref()?;
                let mut all = Fields::default();
                for kind in types.iter().filter_map(|kind| declared.get(*kind)) {
                    all.unite(kind.attributes.as_ref()?);
                }
                all
            }
        };
        if root == Root::Environment {
            for (name, kind) in from_proxies() {
                fields.named.entry(name.to_owned()).or_insert(kind);
            }
        }
        fields.named.extend(built_in(root).into_iter().map(|(name, kind)| (name.to_owned(), kind)));
        Some(fields)
    }

    /// Once one resource type declares attributes, a type that declares none has none.
    pub fn close_attributes(&mut self) {
        if self.resources.iter().flatten().any(|(_, kind)| kind.attributes.is_some()) {
            for (_, kind) in self.resources.iter_mut().flatten() {
                kind.attributes.get_or_insert_default();
            }
        }
    }

    pub fn closes(&self, root: Root) -> bool {
        match root {
            Root::Subject => self.subject.is_some(),
            Root::Resource => self.resources.is_some(),
            Root::Environment => self.environment.is_some(),
        }
    }

    pub fn all_types(&self) -> BTreeSet<&str> {
        self.resources.iter().flat_map(BTreeMap::keys).map(String::as_str).collect()
    }

    pub fn check_type(&self, kind: &str) -> Result<(), TextError> {
        match &self.resources {
            Some(declared) if !declared.contains_key(kind) && !["path", "tcp"].contains(&kind) => {
                Err(undeclared("resource type", kind, declared.keys().map(String::as_str)))
            }
            _ => Ok(()),
        }
    }

    /// `is_http` if the resource may be a URL path, which takes any HTTP method.
    pub fn check_action(
        &self,
        action: &Pattern,
        types: &BTreeSet<&str>,
        is_http: bool,
    ) -> Result<(), TextError> {
        let declared = types.iter().filter_map(|kind| self.resources.as_ref()?.get(*kind));
        let lists: Option<Vec<_>> = declared.map(|kind| kind.actions.as_ref()).collect();
        let Some(lists) = lists.filter(|lists| !lists.is_empty() && !action.is_any()) else {
            return Ok(());
        };
        let methods = HTTP_METHODS.into_iter().filter(|_| is_http);
        let known = lists.iter().copied().flatten().map(String::as_str).chain(methods);
        if known.clone().any(|name| action.matches(name)) {
            return Ok(());
        }
        let types: Vec<_> = types.iter().take(5).map(|it| quote(it)).collect();
        let TextError { message, hint } = undeclared("action", &action.to_string(), known);
        Err(TextError::new(format!("{message} for {}", types.join(" or ")), hint))
    }

    pub fn check_role(&self, role: &str) -> Result<(), TextError> {
        match &self.roles {
            Some(Roles { names, patterns })
                if !names.contains(role) && !patterns.iter().any(|it| it.matches(role)) =>
            {
                let patterns: Vec<_> = patterns.iter().map(Pattern::to_string).collect();
                Err(undeclared("role", role, names.iter().chain(&patterns).map(String::as_str)))
            }
            _ => Ok(()),
        }
    }

    pub fn check_role_pattern(&self, role: &Pattern) -> Result<(), TextError> {
        let overlaps = |Roles { names, patterns }: &Roles| {
            names.iter().any(|name| role.matches(name))
                || patterns.iter().any(|it| !it.is_disjoint(role))
        };
        match role.literal() {
            Some(name) => self.check_role(name),
            None if self.roles.as_ref().is_none_or(overlaps) => Ok(()),
            None => self.check_role(&role.to_string()),
        }
    }
}

/// Checks one attribute's name and value against the fields of its root.
pub fn check_attribute(
    fields: &Fields,
    root: Root,
    key: &str,
    value: &Value,
) -> Result<(), TextError> {
    match fields.misfit(root.name(), key, value) {
        None => Ok(()),
        Some(Misfit::Undeclared { name, key, declared }) => {
            let hint = undeclared("attribute", &key, declared.iter().map(String::as_str)).hint;
            Err(TextError::new(format!("the schema declares no attribute {}", quote(&name)), hint))
        }
        Some(Misfit::Type { name, wanted, found }) => Err(TextError::new(
            format!("the schema wants {wanted} in {}, and this is {found}", quote(&name)),
            "mend the value or the schema; quote a number that is meant as text",
        )),
    }
}

pub fn undeclared<'a>(
    what: &str,
    name: &str,
    known: impl IntoIterator<Item = &'a str> + Clone,
) -> TextError {
    let hint = match nearest(name, known.clone()) {
        Some(near) => format!("did you mean {}? Otherwise, add it to `schema`", quote(near)),
        None if known.clone().into_iter().next().is_none() => "add it to `schema`".to_owned(),
        None => format!("add it to `schema`; {}", suggest(name, known)),
    };
    TextError::new(format!("the schema declares no {what} {}", quote(name)), hint)
}
