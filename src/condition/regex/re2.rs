//! CEL's regexes are RE2's. This rewrites one into the syntax of the regex crate, which differs:
//! its classes nest and have set operations, it has no `\Q…\E`, a stray `{` is an error, and `\d`,
//! `\s`, `\w` and `\b` know Unicode.

const MAX_REPEAT: u32 = 1_000;

enum Escape {
    Char(char),
    /// In the regex crate's syntax.
    Class(String),
}

/// `None` if RE2 would reject the regex.
pub fn translate(pattern: &str) -> Option<String> {
    let mut out = String::new();
    let mut rest = pattern;
    let mut after_repeat = false;
    while !rest.is_empty() {
        if let Some(length) = repeat_length(rest) {
            let (repeat, after) =
                rest.split_at(length + usize::from(rest.get(length..)?.starts_with('?')));
            let mut counts =
                repeat.split(|c: char| !c.is_ascii_digit()).filter(|it| !it.is_empty());
            if after_repeat || counts.any(|it| it.parse().unwrap_or(u32::MAX) > MAX_REPEAT) {
                return None;
            }
            out += repeat;
            rest = after;
            after_repeat = true;
            continue;
        }
        after_repeat = false;
        match next(&mut rest)? {
            '[' => out += &class(&mut rest)?,
            '{' => out += r"\{",
            '(' if skip(&mut rest, "?") => {
                let flags = rest.split([':', ')', '<']).next()?;
                if flags != "P" && !flags.chars().all(|flag| "imsU-".contains(flag)) {
                    return None;
                }
                out += "(?";
            }
            '\\' if skip(&mut rest, "Q") => {
                let (quoted, after) = rest.split_once(r"\E").unwrap_or((rest, ""));
                out.extend(quoted.chars().map(literal));
                rest = after;
            }
            '\\' if rest.starts_with(['A', 'z', 'b', 'B']) => {
                out += &with_ascii_classes(&format!(r"\{}", next(&mut rest)?));
            }
            '\\' => match escape(&mut rest)? {
                Escape::Char(c) => out += &literal(c),
                Escape::Class(class) => out += &class,
            },
            c => out.push(c),
        }
    }
    Some(out)
}

/// The rewriting for a regex that only the regex crate accepts: nothing changes but that `\d`,
/// `\s`, `\w` and `\b` know ASCII only.
pub fn with_ascii_classes(pattern: &str) -> String {
    let mut rewritten = String::new();
    let mut chars = pattern.chars();
    while let Some(c) = chars.next() {
        if c != '\\' {
            rewritten.push(c);
            continue;
        }
        match chars.next() {
            Some('d') => rewritten += "[0-9]",
            Some('D') => rewritten += "[^0-9]",
            Some('s') => rewritten += r"[\t\n\f\r\x20]",
            Some('S') => rewritten += r"[^\t\n\f\r\x20]",
            Some('w') => rewritten += "[0-9A-Za-z_]",
            Some('W') => rewritten += "[^0-9A-Za-z_]",
            Some('b') => rewritten += r"(?-u:\b)",
            Some('B') => rewritten += r"(?-u:\B)",
            // Word boundaries in the regex crate, and plain characters in RE2.
            Some(angle @ ('<' | '>')) => rewritten.push(angle),
            other => rewritten.extend(Some(c).into_iter().chain(other)),
        }
    }
    rewritten
}

fn next(rest: &mut &str) -> Option<char> {
    let mut chars = rest.chars();
    let c = chars.next();
    *rest = chars.as_str();
    c
}

fn skip(rest: &mut &str, prefix: &str) -> bool {
    rest.strip_prefix(prefix).map(|after| *rest = after).is_some()
}

fn literal(c: char) -> String {
    format!(r"\x{{{:x}}}", u32::from(c))
}

/// The length of the `*`, `+`, `?`, `{n}`, `{n,}` or `{n,m}` that the text starts with.
fn repeat_length(text: &str) -> Option<usize> {
    if text.starts_with(['*', '+', '?']) {
        return Some(1);
    }
    let inside = text.strip_prefix('{')?;
    let (counts, after) = inside.split_at(inside.find(|c: char| !c.is_ascii_digit() && c != ',')?);
    let is_count = |it: &str| it == "0" || (it.starts_with(|c| c != '0') && !it.contains(','));
    let (least, most) = counts.split_once(',').unwrap_or((counts, ""));
    (after.starts_with('}') && is_count(least) && (most.is_empty() || is_count(most)))
        .then_some(counts.len() + 2)
}

/// Reads what follows a backslash.
fn escape(rest: &mut &str) -> Option<Escape> {
    let is_octal = |c: char| c.is_digit(8);
    let braced = |rest: &mut &str, otherwise: usize| {
        let (inside, after) = match rest.strip_prefix('{') {
            Some(after) => after.split_once('}')?,
            None => rest.split_at_checked(otherwise)?,
        };
        let inside = inside.to_owned();
        *rest = after;
        Some(inside)
    };
    let code = match next(rest)? {
        c @ ('d' | 'D' | 's' | 'S' | 'w' | 'W') => {
            return Some(Escape::Class(with_ascii_classes(&format!(r"\{c}"))));
        }
        c @ ('p' | 'P') => {
            let name = braced(rest, 1).filter(|name| !name.contains(['=', ':', ' ']))?;
            let letter = if (c == 'P') == name.starts_with('^') { 'p' } else { 'P' };
            return Some(Escape::Class(format!(r"\{letter}{{{}}}", name.trim_start_matches('^'))));
        }
        'x' => u32::from_str_radix(&braced(rest, 2)?, 16).ok()?,
        // A single digit from 1 up would be a back-reference.
        c if c == '0' || (is_octal(c) && rest.starts_with(is_octal)) => {
            let (digits, after) =
                rest.split_at(rest.chars().take(2).take_while(|c| is_octal(*c)).count());
            *rest = after;
            u32::from_str_radix(&format!("{c}{digits}"), 8).ok()?
        }
        'a' => 0x07,
        't' => 0x09,
        'n' => 0x0a,
        'v' => 0x0b,
        'f' => 0x0c,
        'r' => 0x0d,
        c if c.is_ascii() && !c.is_ascii_alphanumeric() => c.into(),
        _ => return None,
    };
    char::from_u32(code).map(Escape::Char)
}

/// Reads what follows the `[` of a class.
fn class(rest: &mut &str) -> Option<String> {
    let item = |rest: &mut &str| match next(rest)? {
        '\\' => escape(rest),
        c => Some(Escape::Char(c)),
    };
    let opening = if skip(rest, "^") { "[^" } else { "[" };
    let mut items = String::new();
    while items.is_empty() || !skip(rest, "]") {
        if let Some((name, after)) = rest.strip_prefix("[:").and_then(|it| it.split_once(":]")) {
            regex_syntax::ast::ClassAsciiKind::from_name(name.strip_prefix('^').unwrap_or(name))?;
            items += &format!("[:{name}:]");
            *rest = after;
            continue;
        }
        items += &match item(rest)? {
            Escape::Class(class) => class,
            Escape::Char(low) if !rest.starts_with("-]") && skip(rest, "-") => {
                let Escape::Char(high) = item(rest)? else { return None };
                format!("{}-{}", literal(low), literal(high))
            }
            Escape::Char(c) => literal(c),
        };
    }
    Some(format!("{opening}{items}]"))
}
