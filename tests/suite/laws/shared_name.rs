//! For the plain evaluator: what the manual says of a name that stands in several fields of a rule.
//! The generator calls that name `n`.

use serde_json::Value;

use super::reference::{capture, texts};

/// The pairs of generated patterns in which `{n}` can stand at different places of one text.
const APART: [[&str; 2]; 3] = [["/*/{n}", "/{n}/*"], ["/*/{n}", "/a/{n}*"], ["*{n}", "{n}*"]];
const FIELDS: [&str; 6] =
    ["subjects", "tenants", "actions", "hosts", "resource_roles", "resources"];

/// A text of the request, or a part of one.
#[derive(Clone)]
pub struct Text {
    pub text: String,
    pub any_case: bool,
}

impl Text {
    fn is(&self, other: &Self, as_deny: bool) -> bool {
        self.text == other.text
            || (as_deny
                && (self.any_case || other.any_case)
                && self.text.eq_ignore_ascii_case(&other.text))
    }
}

/// What `{n}` takes, or `None` where the pattern that matches lacks it.
type Taken = Option<Text>;

/// Given a field's key, one of its items and whether it is read as a deny's: the item's pattern,
/// and the texts that it is tried against.
pub type TextsFor<'a> = &'a dyn Fn(&str, &str, bool) -> (String, Vec<Text>);

pub struct SharedName<'a> {
    pub rule: &'a Value,
    pub texts_for: TextsFor<'a>,
    pub lacks_host: bool,
    /// The path without its parameters, if a deny's exception must match that too.
    pub stripped: Option<&'a str>,
}

impl SharedName<'_> {
    fn givers(&self) -> Vec<&'static str> {
        FIELDS.into_iter().filter(|key| self.rule[key].to_string().contains("{n}")).collect()
    }

    fn is_shared_in_exception(&self, key: &str, item: &str) -> bool {
        let own_key = key.trim_start_matches("except_");
        let kind = |item: &str| {
            item.split_once(':').filter(|_| own_key == "subjects").map(|it| it.0.to_owned())
        };
        let is_apart = |own: &&str| {
            kind(own) != kind(item) || APART.contains(&[item, own]) || APART.contains(&[own, item])
        };
        // Of the generated patterns, only those of different types of resource have no text in common.
        let start = |item: &str| item.chars().next().filter(|_| own_key == "resources");
        let mut own = texts(&self.rule[own_key]);
        own.retain(|own| own.contains("{n}"));
        let is_single = kind(item).is_none();
        let has_same_place = own.iter().any(|own| !is_apart(own) && start(own) == start(item));
        let is_same_place = has_same_place || (is_single && !own.iter().any(is_apart));
        item.contains("{n}")
            && match &self.givers()[..] {
                [] => false,
                [only] if *only == own_key => {
                    let has_other_kind = own.iter().any(|own| kind(own) != kind(item));
                    !is_same_place || (self.rule["effect"] == "deny" && has_other_kind)
                }
                _ => !(self.rule["effect"] == "allow" && is_single && has_same_place),
            }
    }

    fn taken(&self, key: &str, as_deny: bool, every_split: bool) -> Vec<Taken> {
        let mut all = Vec::new();
        for item in texts(&self.rule[key]) {
            let (pattern, request_texts) = (self.texts_for)(key, item, as_deny);
            for text in &request_texts {
                all.extend(self.taken_from(key, item, &pattern, text, every_split));
            }
        }
        all
    }

    fn taken_from(
        &self,
        key: &str,
        item: &str,
        pattern: &str,
        Text { text, any_case }: &Text,
        every_split: bool,
    ) -> Vec<Taken> {
        let some = |text: &str| Some(Text { text: text.to_owned(), any_case: *any_case });
        let usual = pattern.replace("{p}", "{q}").replace("{n}", "{p}");
        let Some(usual) = capture(&usual, text, *any_case) else { return Vec::new() };
        if usual.is_empty()
            || (key.starts_with("except_") && !self.is_shared_in_exception(key, item))
        {
            return vec![None];
        }
        let mut all = vec![some(&usual)];
        let (before, after) = pattern.split_once("{n}").unwrap();
        for start in (0..text.len()).filter(|_| every_split) {
            for end in start + 1..=text.len() {
                if !text[start..end].contains('/')
                    && capture(before, &text[..start], *any_case).is_some()
                    && capture(after, &text[end..], *any_case).is_some()
                {
                    all.push(some(&text[start..end]));
                }
            }
        }
        all
    }

    fn agreed(&self, as_deny: bool, every_split: bool) -> Vec<Taken> {
        let mut agreed = vec![None];
        for key in self.givers().into_iter().filter(|key| !(*key == "hosts" && self.lacks_host)) {
            let mut next = Vec::new();
            for own in self.taken(key, as_deny, every_split) {
                for earlier in &agreed {
                    match (earlier, &own) {
                        (Some(a), Some(b)) if !Text::is(a, b, as_deny) => {}
                        _ => next.push(earlier.clone().or(own.clone())),
                    }
                }
            }
            agreed = next;
        }
        if self.lacks_host && self.givers().contains(&"hosts") {
            for taken in &mut agreed {
                taken.get_or_insert(Text { text: String::new(), any_case: false });
            }
        }
        agreed
    }

    fn is_excepted(&self, taken: &Taken, as_deny: bool) -> bool {
        let agrees = |exception: &Taken| match (taken, exception) {
            (Some(a), Some(b)) => a.is(b, as_deny),
            (None, Some(_)) => as_deny,
            _ => true,
        };
        let by = |key| self.taken(key, as_deny, as_deny).iter().any(agrees);
        let spares_stripped = self.stripped.is_none_or(|stripped| {
            let text = Text { text: stripped.to_owned(), any_case: false };
            let key = "except_resources";
            let spares =
                |item: &&str| self.taken_from(key, item, item, &text, false).iter().any(agrees);
            texts(&self.rule[key]).iter().any(spares)
        });
        by("except_subjects") || by("except_actions") || (by("except_resources") && spares_stripped)
    }

    /// Each text of `{n}` for which the rule's fields agree and no exception matches. It is empty
    /// where the name has none.
    pub fn texts(&self) -> Vec<String> {
        let denies = self.rule["effect"] == "deny";
        let mut agreed = self.agreed(denies, denies && self.givers().len() > 1);
        if denies {
            agreed.retain(|taken| !self.is_excepted(taken, false));
        } else if self.agreed(true, true).iter().any(|taken| self.is_excepted(taken, true)) {
            agreed.clear();
        }
        agreed.into_iter().map(|taken| taken.map(|it| it.text).unwrap_or_default()).collect()
    }
}
