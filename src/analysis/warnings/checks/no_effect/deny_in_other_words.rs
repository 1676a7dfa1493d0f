//! A deny on an action or a type that no allow has, while allows have another word for it.
//!
//! It stops nothing, and what it was meant to stop is allowed.
//!
//! Slip: a deny of `remove`, an allow of `delete`
//!
//! Fix: `delete` in both

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::findings::Report;
use crate::analysis::warnings::pairs::current_rules;
use crate::analysis::warnings::typos::{is_close, is_short_for};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::expr::Root;
use crate::pattern::Pattern;
use crate::policy::rule::{Effect, Rule};
use crate::policy::schema::HTTP_METHODS;

pub const CHECK: Check = Check::Policy(check);

const SYNONYMS: [&[&str]; 4] = [
    &["read", "view", "get", "show", "fetch"],
    &["edit", "update", "write", "modify", "change", "put", "patch", "post"],
    &["delete", "remove", "destroy", "erase", "del"],
    &["create", "add", "insert", "post"],
];
/// With more types than this, none is searched for.
const MAX_TYPES: usize = 200;

/// What the allows name.
#[derive(Default)]
struct Allowed<'p> {
    /// Each with whether it is for URL paths.
    actions: HashSet<(&'p str, bool)>,
    /// From `delete` to `document:delete`.
    by_verb: BTreeMap<&'p str, &'p str>,
    has_action_wildcard: bool,
    /// The first word of each resource, with the `:` or `/` after it.
    heads: BTreeSet<&'p str>,
    has_head_wildcard: bool,
}

fn check(context: &Context<'_>, report: &mut Report<'_>) {
    let mut allowed = Allowed::default();
    for rule in context.policy.rules.iter().filter(|rule| rule.effect == Effect::Allow) {
        allowed.add(rule);
    }
    for rule in current_rules(context, Effect::Deny, |rule| !context.words.is_proxied(rule)) {
        let of_actions =
            rule.actions.iter().find_map(|it| allowed.other_action(it.literal()?, rule));
        let of_types = || rule.resources.iter().find_map(|it| allowed.other_head(head(it)?));
        if let Some((own, other)) =
            of_actions.or_else(of_types).filter(|_| !context.is_declared(Root::Resource))
        {
            let message = format!("{} is in no allow, and {} is", quote(own), quote(other));
            report
                .in_rule(rule, TextError::new(message, "use the word that requests have, in both"));
        }
    }
}

fn head(pattern: &Pattern) -> Option<&str> {
    let start = pattern.literal_start();
    // The type of `pods/exec:*` is all that stands before the `:`.
    start.get(..=start.find(':').filter(|_| !pattern.is_url()).or(start.find(['/', '.']))?)
}

impl<'p> Allowed<'p> {
    fn add(&mut self, rule: &'p Rule) {
        let sides: BTreeSet<_> = rule
            .resources
            .iter()
            .flat_map(|it| [it.is_url(), it.is_url() || it.literal_start().is_empty()])
            .collect();
        for action in rule.actions.iter() {
            match action.literal() {
                Some(name) => self.actions.extend(sides.iter().map(|is_url| (name, *is_url))),
                None => self.has_action_wildcard = true,
            }
        }
        for name in rule.actions.iter().filter_map(Pattern::literal) {
            self.by_verb.extend(name.rsplit_once([':', '.']).map(|(_, verb)| (verb, name)));
        }
        for resource in &rule.resources {
            self.heads.extend(head(resource));
            self.has_head_wildcard |= head(resource).is_none() && resource.literal().is_none();
        }
    }

    fn other_action(&self, action: &'p str, deny: &Rule) -> Option<(&'p str, &'p str)> {
        let is_url = deny.names_only_paths();
        let is_allowed = |name: &str| self.actions.contains(&(name, is_url));
        if self.has_action_wildcard || is_allowed(action) {
            return None;
        }
        let verb = action.rsplit_once([':', '.']).map(|(_, verb)| verb).filter(|it| is_allowed(it));
        if let Some(other) = verb.or(self.by_verb.get(action).copied()) {
            return deny.actions.iter().all(|it| !it.matches(other)).then_some((action, other));
        }
        let mut synonyms = SYNONYMS.iter().find(|it| it.contains(&action))?.iter();
        // A deny that lists several words for one thing is being careful.
        if synonyms
            .clone()
            .any(|name| is_allowed(name) && deny.actions.iter().any(|it| it.matches(name)))
        {
            return None;
        }
        let are_methods =
            |other: &str| HTTP_METHODS.contains(&action) && HTTP_METHODS.contains(&other);
        Some((action, synonyms.find(|name| is_allowed(name) && !are_methods(name))?))
    }

    fn other_head(&self, own: &'p str) -> Option<(&'p str, &'p str)> {
        if self.has_head_wildcard || self.heads.contains(own) || self.heads.len() > MAX_TYPES {
            return None;
        }
        let word = own.trim_end_matches([':', '/', '.']);
        // A slip of one letter, or of letter case, has its own warning.
        let is_near = |other: &&&str| {
            let other = other.trim_end_matches([':', '/', '.']);
            other == word || (is_short_for(word, other) && !is_close(word, other))
        };
        Some((own, self.heads.iter().find(is_near)?))
    }
}
