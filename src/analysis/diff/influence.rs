//! What holding a role can do to a request.

use std::ops::BitOrAssign;

use foldhash::{HashMap, HashSet};

use crate::base::value::Value;
use crate::condition::expr::{Attribute, Expr, Operator, Root, Visited};
use crate::condition::function::Function;
use crate::pattern::Pattern;
use crate::policy::Policy;
use crate::policy::roles::Inheritance;
use crate::policy::rule::Effect;
use crate::policy::subject::SubjectPattern;

#[derive(Debug, Default, Clone, Copy, PartialEq)]
pub struct Influence {
    /// Whether it can help a request to be allowed.
    pub helps: bool,
    /// Whether it can help one to be denied.
    pub hinders: bool,
}

/// By role, the influence of all that it inherits.
pub type Inherited<'a> = HashMap<&'a str, Influence>;

const EITHER: Influence = Influence { helps: true, hinders: true };

impl BitOrAssign for Influence {
    fn bitor_assign(&mut self, other: Self) {
        *self = Self { helps: self.helps || other.helps, hinders: self.hinders || other.hinders };
    }
}

/// The influence of each role, when the subject holds it or else when the resource does.
#[derive(Default)]
pub struct Influences<'p> {
    /// Of every role, where an expression reads roles other than by name.
    any: Influence,
    named: HashMap<&'p str, Influence>,
    patterns: HashMap<&'p Pattern, Influence>,
}

/// Whether reading the attribute reads the roles under `root`.
fn holds_roles(attribute: &Attribute, root: Root) -> bool {
    attribute.root == root && attribute.keys.first().is_none_or(|key| key == "roles")
}

impl<'p> Influences<'p> {
    pub fn new(policy: &'p Policy, root: Root) -> Self {
        let mut this = Self::default();
        let mut nodes = Vec::new();
        let mut visited = Visited::default();
        for rule in policy.rules.iter().filter(|rule| rule.is_enforced()) {
            let constraints = rule.constraints();
            let allows = rule.effect == Effect::Allow;
            // A role can give a name the text for which an allow's exception matches.
            let hinders = !allows || rule.has_naming_exception();
            let brings_in = Influence { helps: allows, hinders };
            let takes_out = Influence { helps: !allows, hinders: allows };
            if root == Root::Resource {
                for role in &constraints.resource_roles {
                    this.add(role, brings_in);
                }
            }
            for (subjects, influence) in
                [(&*rule.subjects, brings_in), (&constraints.except_subjects, takes_out)]
            {
                for subject in subjects {
                    if let (Root::Subject, SubjectPattern::Role(role)) = (root, subject) {
                        this.add(role, influence);
                    }
                }
            }
            if let Some(condition) = &rule.condition {
                condition.root().walk_unvisited(&mut visited, &mut |expr| nodes.push(expr));
            }
        }
        this.add_conditions(&nodes, root);
        // The app may grant access by a header that lists the roles, or that is worked out from them.
        for (_, header) in &policy.proxy.upstream_headers {
            if header.attributes().iter().any(|it| holds_roles(it, root)) {
                let is_the_list = matches!(header.root().inlined(), Expr::Attribute(_));
                this.any |= Influence { helps: true, hinders: !is_the_list };
            }
        }
        this
    }

    fn add(&mut self, role: &'p Pattern, influence: Influence) {
        match role.literal() {
            Some(name) => *self.named.entry(name).or_default() |= influence,
            None => *self.patterns.entry(role).or_default() |= influence,
        }
    }

    fn add_conditions(&mut self, nodes: &[&'p Expr], root: Root) {
        let is_roles = |expr: &Expr| {
            expr.attribute().is_some_and(|it| it.root == root && it.keys == ["roles"])
        };
        let mut by_name = HashSet::default();
        for expr in nodes {
            let (written, roles) = match expr {
                Expr::Binary(Operator::In, pair) => (pair.first(), pair.last()),
                Expr::Call(Function::SetsIntersects, pair)
                    if !pair.first().is_some_and(is_roles) =>
                {
                    (pair.first(), pair.last())
                }
                Expr::Call(Function::SetsIntersects | Function::SetsContains, pair) => {
                    (pair.last(), pair.first())
                }
                _ => continue,
            };
            let names = written
                .and_then(Expr::written_value)
                .and_then(|it| it.items().iter().map(Value::as_str).collect::<Option<Vec<_>>>());
            // Comparing a list with a role fails, but only if there is a role to compare it with.
            let is_one_name = matches!(expr, Expr::Call(..))
                || written.and_then(Expr::written_value).is_some_and(|it| it.as_str().is_some());
            if let Some((names, roles)) = names.zip(roles.filter(|it| is_roles(it) && is_one_name))
            {
                self.named.extend(names.into_iter().map(|name| (name, EITHER)));
                by_name.insert(std::ptr::from_ref(roles));
            }
        }
        let reads_roles = |expr: &Expr| expr.attribute().is_some_and(|it| holds_roles(it, root));
        if nodes
            .iter()
            .any(|expr| reads_roles(expr) && !by_name.contains(&std::ptr::from_ref(*expr)))
        {
            self.any = EITHER;
        }
    }

    /// Of the role itself, without those that it inherits.
    pub fn own(&self, role: &str) -> Influence {
        let mut influence = self.any;
        influence |= self.named.get(role).copied().unwrap_or_default();
        for (pattern, of_pattern) in &self.patterns {
            if pattern.matches(role) {
                influence |= *of_pattern;
            }
        }
        influence
    }

    /// For each role that inherits any, the influence of all that it inherits in some tenant.
    pub fn inherited<'i>(&self, inheritance: &'i Inheritance) -> Inherited<'i> {
        let mut heirs: HashMap<&str, Vec<&str>> = HashMap::default();
        for (role, parents) in inheritance.declared() {
            for parent in parents {
                heirs.entry(&parent.role).or_default().push(role);
            }
        }
        let mut pending: Vec<_> = heirs.keys().map(|role| (*role, self.own(role))).collect();
        let mut inherited = Inherited::default();
        // A role's influence can grow only twice, so each link is followed at most three times.
        while let Some((role, influence)) = pending.pop() {
            for heir in heirs.get(role).into_iter().flatten() {
                let known = inherited.entry(heir).or_default();
                let before = *known;
                *known |= influence;
                if *known != before {
                    pending.push((*heir, *known));
                }
            }
        }
        inherited
    }
}
