//! Recognising the regexes and the placeholders of other tools.

use std::sync::LazyLock;

use regex::Regex;

type LazyRegex = LazyLock<Option<Regex>>;

/// An anchor, a group of choices, a class, or a `.` that repeats. After a letter or a `*`, a `.*`
/// is any ending, as in `report.*`.
pub static REGEX_SYNTAX: LazyRegex = LazyLock::new(|| {
    Regex::new(r"(?-u)^\^|^/[[:ascii:]]*\$$|\*\$$|\([[:ascii:]]*\|[[:ascii:]]*\)|\(\?|\[\^|\[\w-\w|\][+*]|\.\+|(^|[:(_@-]|\w/)\.\*").ok()
});

/// `${name}`, or a whole segment that is `<name>`, `[name]` or `$name`. OData's are literal.
pub static PLACEHOLDER: LazyRegex = LazyLock::new(|| {
    Regex::new(r"(?-u)\$\{(\w+)\}|(?:^|[/:])(?:<(?:\w+:)?([a-zA-Z_]\w*)>|\[\.*([a-zA-Z_]\w*)\]|\$(id|user\w*|tenant\w*|\w+_id))(?:$|/)").ok()
});

pub fn finds(regex: &LazyRegex, text: &str) -> bool {
    regex.as_ref().is_some_and(|it| it.is_match(text))
}

/// The patterns that do a simple regex's job.
pub fn from_regex(regex: &str) -> String {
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

/// `${NAME}`, `$(NAME)`, `$NAME`, `%NAME%`, `{{ name }}` or `<name>`, anywhere in the text.
pub fn is_placeholder(text: &str) -> bool {
    let after_dollar = text.split_once('$').map(|(_, after)| after);
    after_dollar
        .is_some_and(|it| it.starts_with(|c: char| c == '{' || c == '(' || c.is_ascii_uppercase()))
        || text.contains("{{")
        || (text.starts_with('%') && text.ends_with('%'))
        || (text.contains('<') && text.contains('>'))
}

/// Whether it has a percent-escape, other than that of `/`, which a policy can keep.
pub fn has_escape(text: &str) -> bool {
    text.as_bytes().windows(3).any(|window| match window {
        [b'%', b'2', b'f' | b'F'] => false,
        [b'%', high, low] => high.is_ascii_hexdigit() && low.is_ascii_hexdigit(),
        _ => false,
    })
}

/// A name that can be registered, such as `example.com` or `example.co.uk`, with nothing before it.
pub fn is_bare_domain(text: &str) -> bool {
    let Some((name, ending)) = text.split_once('.') else { return false };
    let ending = ending.strip_prefix("co.").or(ending.strip_prefix("com.")).unwrap_or(ending);
    name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
        && ending.len() > 1
        && ending.chars().all(|c| c.is_ascii_alphabetic())
}
