//! A checked rule.

use std::collections::BTreeMap;
use std::sync::Arc;

use http::StatusCode;
use smallvec::SmallVec;

use super::field::PatternField;
use super::subject::SubjectPattern;
use super::warning_code::WarningCode;
use crate::base::diagnostic::Place;
use crate::base::text::list;
use crate::base::time::Window;
use crate::condition::Condition;
use crate::pattern::Pattern;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub enum Effect {
    Allow,
    Deny,
}

impl Effect {
    pub fn name(self) -> &'static str {
        match self {
            Self::Allow => "allow",
            Self::Deny => "deny",
        }
    }

    pub fn opposite(self) -> Self {
        match self {
            Self::Allow => Self::Deny,
            Self::Deny => Self::Allow,
        }
    }
}

/// The fields that matching reads are stored inline, and fit in three cache lines.
/// Without this layout a decision takes about 4% longer.
#[derive(Debug, PartialEq)]
#[repr(C, align(64))]
pub struct Rule {
    pub effect: Effect,
    pub enabled: bool,
    pub dry_run: bool,
    pub audit: bool,
    pub priority: i64,
    /// In lower case. Equal lists are shared between rules.
    pub actions: Arc<[Pattern]>,
    pub constraints: Option<Box<Constraints>>,
    /// Equal conditions are shared between rules.
    pub condition: Option<Arc<Condition>>,
    pub annotations: Box<Annotations>,
    pub subjects: SmallVec<[SubjectPattern; 1]>,
    /// `*` where the rule gives only `resource_roles`.
    pub resources: SmallVec<[Pattern; 1]>,
}

/// The optional fields that narrow a match. An empty list is a field not given.
#[derive(Debug, Default, PartialEq)]
pub struct Constraints {
    pub resource_roles: Vec<Pattern>,
    pub tenants: Vec<Pattern>,
    /// In lower case.
    pub hosts: Vec<Pattern>,
    pub except_subjects: Vec<SubjectPattern>,
    /// In lower case.
    pub except_actions: Vec<Pattern>,
    pub except_resources: Vec<Pattern>,
    pub window: Window,
    /// The fields that have a name in common with another, or that give the condition its `params`.
    /// It is empty in a rule that shares no name and takes all of its `params` from `resources`.
    pub naming_fields: Vec<PatternField>,
}

/// What a rule says to people. None of it affects a decision.
#[derive(Debug, Default)]
pub struct Annotations {
    pub id: Box<str>,
    pub place: Place,
    pub description: Box<str>,
    pub reason: Box<str>,
    /// The HTTP status that the proxy doors answer with when this deny is the rule reported.
    pub status: Option<StatusCode>,
    pub metadata: BTreeMap<String, String>,
    pub ignored_warnings: Box<[WarningCode]>,
    /// Whether an id is written with `id:`, so that it cannot be a role that lacks its prefix.
    pub marks_ids: bool,
}

/// Moving a rule or silencing a warning does not make it another rule.
impl PartialEq for Annotations {
    fn eq(&self, other: &Self) -> bool {
        let Self {
            id,
            description,
            reason,
            status,
            metadata,
            place: _,
            ignored_warnings: _,
            marks_ids: _,
        } = self;
        (id, description, reason, status, metadata)
            == (&other.id, &other.description, &other.reason, &other.status, &other.metadata)
    }
}

static NO_CONSTRAINTS: Constraints = Constraints {
    resource_roles: Vec::new(),
    tenants: Vec::new(),
    hosts: Vec::new(),
    except_subjects: Vec::new(),
    except_actions: Vec::new(),
    except_resources: Vec::new(),
    window: Window { not_before: None, expires: None },
    naming_fields: Vec::new(),
};

impl Rule {
    pub fn id(&self) -> &str {
        &self.annotations.id
    }

    pub fn constraints(&self) -> &Constraints {
        self.constraints.as_deref().unwrap_or(&NO_CONSTRAINTS)
    }

    pub fn is_enforced(&self) -> bool {
        self.enabled && !self.dry_run
    }

    /// Whether each of its resource patterns is a URL path.
    pub fn names_only_paths(&self) -> bool {
        self.resources.iter().all(Pattern::is_url)
    }

    /// Whether the rule covers every action on every resource, as a superuser's does.
    pub fn covers_everything(&self) -> bool {
        self.actions.iter().any(Pattern::is_any)
            && self.resources.iter().any(Pattern::is_any)
            && self.constraints().resource_roles.is_empty()
    }

    /// The rule's keys and their values as text, always in the same order. The value is `None` if
    /// the key has its default. `id` and `ignore_warnings` are left out.
    pub fn fields(&self) -> Vec<(&'static str, Option<String>)> {
        // Taken apart with no `..`, so that a new field does not compile until it is listed here.
        let Self {
            effect,
            enabled,
            dry_run,
            audit,
            priority,
            actions,
            condition,
            annotations,
            subjects,
            resources,
            constraints: _,
        } = self;
        let Constraints {
            resource_roles,
            tenants,
            hosts,
            except_subjects,
            except_actions,
            except_resources,
            window: Window { not_before, expires },
            naming_fields: _,
        } = self.constraints();
        let Annotations {
            description,
            reason,
            status,
            metadata,
            id: _,
            place: _,
            ignored_warnings: _,
            marks_ids: _,
        } = &**annotations;
        let metadata: Vec<_> =
            metadata.iter().map(|(key, value)| format!("{key}: {value}")).collect();
        let flag =
            |value: bool, default| if value == default { String::new() } else { value.to_string() };
        let fields = [
            ("effect", effect.name().to_owned()),
            ("subjects", list(subjects)),
            ("except_subjects", list(except_subjects)),
            ("actions", list(actions)),
            ("except_actions", list(except_actions)),
            ("resources", list(resources)),
            ("except_resources", list(except_resources)),
            ("resource_roles", list(resource_roles)),
            ("tenants", list(tenants)),
            ("hosts", list(hosts)),
            ("condition", condition.as_ref().map_or("", |it| it.text()).to_owned()),
            ("priority", if *priority == 0 { String::new() } else { priority.to_string() }),
            ("not_before", list(not_before.as_slice())),
            ("expires", list(expires.as_slice())),
            ("enabled", flag(*enabled, true)),
            ("dry_run", flag(*dry_run, false)),
            ("audit", flag(*audit, false)),
            ("description", description.to_string()),
            ("reason", reason.to_string()),
            ("status", list(status.map(|it| it.as_u16()).as_slice())),
            ("metadata", list(&metadata)),
        ];
        fields.into_iter().map(|(key, text)| (key, (!text.is_empty()).then_some(text))).collect()
    }

    /// The patterns of one field. The subject `*` has none.
    pub fn patterns(&self, field: PatternField) -> impl Iterator<Item = &Pattern> {
        let constraints = self.constraints();
        let plain: &[Pattern] = match field {
            PatternField::Tenants => &constraints.tenants,
            PatternField::Actions => &self.actions,
            PatternField::Hosts => &constraints.hosts,
            PatternField::ResourceRoles => &constraints.resource_roles,
            PatternField::Resources => &self.resources,
            PatternField::ExceptActions => &constraints.except_actions,
            PatternField::ExceptResources => &constraints.except_resources,
            PatternField::Subjects | PatternField::ExceptSubjects => &[],
        };
        plain.iter().chain(self.subject_items(field).iter().filter_map(SubjectPattern::pattern))
    }

    /// Empty for a field that is not about subjects.
    pub fn subject_items(&self, field: PatternField) -> &[SubjectPattern] {
        match field {
            PatternField::Subjects => &self.subjects,
            PatternField::ExceptSubjects => &self.constraints().except_subjects,
            _ => &[],
        }
    }

    /// Whether what the field's `{name}`s take matters to another field, or to the condition.
    pub fn is_naming(&self, field: PatternField) -> bool {
        self.constraints().naming_fields.contains(&field)
    }

    pub fn has_naming_fields(&self) -> bool {
        !self.constraints().naming_fields.is_empty()
    }

    /// Whether an exception has a name in common with another field.
    pub fn has_naming_exception(&self) -> bool {
        self.constraints().naming_fields.iter().any(|field| field.is_exception())
    }

    /// The items of `subjects`, then those of `except_subjects`.
    pub fn named_subjects(&self) -> impl Iterator<Item = &SubjectPattern> {
        self.subjects.iter().chain(&self.constraints().except_subjects)
    }
}
