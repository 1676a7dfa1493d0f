//! A selector with a value that its attribute cannot have.
//!
//! It compares the value as text, so a deny on it applies to nobody.
//!
//! Slip: `level:>3`
//!
//! Fix: `condition: subject.level > 3`

use crate::analysis::warnings::check::Check;
use crate::analysis::warnings::context::Context;
use crate::analysis::warnings::item::{Item, ItemKind};
use crate::base::diagnostic::TextError;
use crate::base::text::quote;
use crate::condition::error::Type;
use crate::condition::expr::Root;

pub const CHECK: Check = Check::Item(check);

fn check(item: &Item<'_>, context: &Context<'_>) -> Option<TextError> {
    let ItemKind::Selector(name) = item.kind else { return None };
    let never = |why: &str, hint: &str| {
        Some(TextError::new(
            format!("{} does not match as meant: {why}", quote(&item.written())),
            hint,
        ))
    };
    if item.text.starts_with(['<', '>', '=']) {
        return never("a selector has no operators", "compare the attribute in a `condition`");
    }
    let text = item.pattern.literal()?;
    let stored = context.words.attribute(Root::Subject, name);
    let declared =
        context.policy.schema.as_ref().and_then(|it| it.subject.as_ref()?.named.get(name));
    let kind = declared.or(stored.map(|it| &it.kind))?;
    let kind = kind
        .kind()
        .filter(|it| *it != Type::List)
        .or(kind.items().kind().filter(|_| kind.kind() == Some(Type::List)));
    let is_flag = ["true", "false"].contains(&text);
    match kind {
        Some(Type::Number)
            if text.parse::<i64>().ok().is_none_or(|number| number.to_string() != text) =>
        {
            return never(
                "the attribute is a number",
                "write a whole number, or compare it in a `condition`",
            );
        }
        Some(Type::Boolean) if !is_flag => {
            return never("the attribute is a boolean", "write `true` or `false`");
        }
        Some(Type::Map) => {
            return never("the attribute is a map", "select one of its keys, as in `org.status`");
        }
        _ => {}
    }
    stored?.texts.iter().flatten().find_map(|value| {
        let why = format!("a stored value is the text {}", quote(value));
        if is_flag && ["yes", "no", "on", "off"].contains(&value.to_ascii_lowercase().as_str()) {
            never(&why, "store `true` or `false`")
        } else if value.contains(',') && value.split(',').any(|part| part.trim() == text) {
            never(&why, "store a list, in [ ]")
        } else {
            None
        }
    })
}
