//! Reading ids, roles and patterns. A typo in one could silently stop a deny from matching, so
//! anything that looks like a typo is refused.

use foldhash::HashSet;
use smallvec::SmallVec;

use super::node::Node;
use crate::base::diagnostic::{SourceError, TextError};
use crate::base::text::{is_curly_quote, is_invisible, quote};

/// Whether a name may hold a comma. Most often, `a, b` is a list that lacks its brackets.
#[derive(Clone, Copy, PartialEq)]
pub enum Commas {
    Never,
    /// A comma is accepted if the name holds `=`, as an X.509 distinguished name does. It is also
    /// accepted in an item of a list if no space follows it, as in a URL path.
    WhereDeliberate,
}

impl Node<'_> {
    /// As [`Self::text`], but refuses text in curly quotes. YAML would keep those quotes as part of
    /// the text.
    pub fn text_value(&self) -> Result<&str, SourceError> {
        let text = self.text()?;
        let plain = self.scalar().is_some_and(|scalar| scalar.plain);
        if plain && (text.starts_with(is_curly_quote) || text.ends_with('”')) {
            let message = format!("{} is in curly quotes, which YAML keeps as text", quote(text));
            return Err(self.error(message, "use straight quotes, \" or '"));
        }
        Ok(text)
    }

    pub fn name(&self) -> Result<&str, SourceError> {
        let text = self.text_value()?;
        let refuse = |fault, hint| Err(self.error(format!("{} {fault}", quote(text)), hint));
        if text.is_empty() {
            Err(self.error("the name or pattern is empty", "give one; \"*\" matches anything"))
        } else if text.trim() != text {
            refuse("has a stray space or line break at one end", "remove it")
        } else if text.contains(is_invisible) {
            refuse("holds an invisible character", "delete it, or type the text again")
        } else if self.scalar().is_some_and(|scalar| scalar.wrapped) {
            refuse("runs over several lines", "for several items, line up a `- ` before each")
        } else {
            Ok(text)
        }
    }

    /// One name or a list of them, which may be empty, each converted by `parse`.
    pub fn names<T, C: FromIterator<T>>(
        &self,
        commas: Commas,
        mut parse: impl FnMut(&str, &Self) -> Result<T, TextError>,
    ) -> Result<C, SourceError> {
        let read = |item: &Self| item.parse_name(self.is_list(), commas, |name| parse(name, item));
        self.as_items().iter().map(read).collect()
    }

    /// One item of a list of names.
    pub fn listed_name<T>(
        &self,
        commas: Commas,
        parse: impl FnOnce(&str) -> Result<T, TextError>,
    ) -> Result<T, SourceError> {
        self.parse_name(true, commas, parse)
    }

    fn parse_name<T>(
        &self,
        in_list: bool,
        commas: Commas,
        parse: impl FnOnce(&str) -> Result<T, TextError>,
    ) -> Result<T, SourceError> {
        let name = self.name()?;
        check_commas(name, in_list, commas)
            .and_then(|()| parse(name))
            .map_err(|error| error.at(self.place))
    }

    /// As [`Self::names`], where a list may hold lists, and an empty list is a mistake.
    pub fn patterns<T, C: FromIterator<T>>(
        &self,
        commas: Commas,
        parse: impl Fn(&str) -> Result<T, TextError>,
    ) -> Result<C, SourceError> {
        let items = self.flattened();
        if items.is_empty() {
            return Err(
                self.error("the list is empty", "give at least one item; \"*\" matches anything")
            );
        }
        items.iter().map(|item| item.parse_name(self.is_list(), commas, &parse)).collect()
    }

    /// As [`Self::as_items`], with the items of each inner list in its place. An inner list that
    /// aliases repeat counts once.
    pub fn flattened(&self) -> SmallVec<[&Self; 4]> {
        let mut items = SmallVec::new();
        self.flatten_into(&mut items, &mut None);
        items
    }

    fn flatten_into<'a>(
        &'a self,
        items: &mut SmallVec<[&'a Self; 4]>,
        seen: &mut Option<HashSet<*const Self>>,
    ) {
        for item in self.as_items() {
            if !item.is_list() {
                items.push(item);
            } else if seen.get_or_insert_default().insert(item.as_items().as_ptr()) {
                item.flatten_into(items, seen);
            }
        }
    }
}

fn check_commas(name: &str, in_list: bool, commas: Commas) -> Result<(), TextError> {
    let deliberate = name.contains('=') || (in_list && !name.contains(", "));
    // The pattern parser has the better message for `{a,b}`.
    let in_braces = || {
        name.split_once(',').is_some_and(|(before, _)| {
            before.rfind('{') > before.rfind('}') && !before.contains("\\{")
        })
    };
    if !name.contains(',') || (commas == Commas::WhereDeliberate && deliberate) || in_braces() {
        return Ok(());
    }
    let items: Vec<_> = name.split(',').map(|item| format!("{:?}", item.trim())).take(4).collect();
    let mut hint = format!("write a list: [{}]", items.join(", "));
    if commas == Commas::WhereDeliberate {
        hint += "; a name that does hold a comma goes in a list, with `*` for a space after it";
    }
    Err(TextError::new(format!("{} is one string, not a list", quote(name)), hint))
}
