//! The top-level keys of a text that may not be whole, or may not be YAML at all.

use granit_parser::{Event, Parser};

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum ValueKind {
    Scalar,
    List,
    Map,
}

/// The keys of each document that is a map, as far as the text can be read. JSON is YAML too.
pub fn keys(text: &str) -> Vec<(String, ValueKind)> {
    let mut keys = Vec::new();
    let mut depth = 0_usize;
    let mut is_in_map = false;
    let mut key = None;
    // Many tools let JSON have comments.
    let lines = text.split_inclusive('\n').filter(|line| !line.trim_start().starts_with("//"));
    let text: String = lines.collect();
    for (event, _) in Parser::new_from_str(&text).map_while(Result::ok) {
        let (kind, scalar) = match event {
            Event::MappingStart { .. } => (ValueKind::Map, None),
            Event::SequenceStart { .. } => (ValueKind::List, None),
            Event::Scalar { value, .. } => (ValueKind::Scalar, Some(value)),
            Event::Alias { .. } => (ValueKind::Scalar, None),
            Event::MappingEnd { .. } | Event::SequenceEnd { .. } => {
                depth = depth.saturating_sub(1);
                continue;
            }
            _ => continue,
        };
        if depth == 0 {
            is_in_map = kind == ValueKind::Map;
        } else if depth == 1 && is_in_map {
            match key.take() {
                Some(key) => keys.push((key, kind)),
                None => key = Some(scalar.unwrap_or_default().into_owned()),
            }
        }
        depth += usize::from(kind != ValueKind::Scalar);
    }
    keys
}
