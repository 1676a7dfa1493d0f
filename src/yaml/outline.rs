//! The first pass over a file: structure, positions and limits.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use foldhash::HashMap;
use granit_parser::{Event, Marker, Parser, ScalarStyle, Span, StrInput, Tag};

use super::hints::syntax_error;
use super::node::{Body, Children, Node, Resolved, Scalar};
use crate::base::diagnostic::{Place, SourceError};
use crate::base::limits::{EXPANDED_BYTES, NESTING};
use crate::base::text::quote;

/// What a node amounts to once its aliases are written out.
#[derive(Clone, Copy)]
struct Extent {
    bytes: usize,
    levels: usize,
}

struct Outline<'t> {
    file: usize,
    text: &'t str,
    parser: Parser<'t, StrInput<'t>>,
    anchored: HashMap<usize, (Rc<Node<'t>>, Extent)>,
    anchor_names: HashMap<Cow<'t, str>, Place>,
}

/// Parses every document of a file. `room` is how many more bytes the policy may take. Each
/// document's size, with aliases expanded, is subtracted from it.
pub fn documents<'t>(
    file: usize,
    text: &'t str,
    room: &mut usize,
) -> Result<Vec<Node<'t>>, SourceError> {
    let options = granit_parser::options! {
        emit_anchor_events: true,
        block_scalar_eof_without_line_feed: true,
    };
    let mut outline = Outline {
        file,
        text,
        parser: Parser::new_from_str_with_options(text, options),
        anchored: HashMap::default(),
        anchor_names: HashMap::default(),
    };
    let mut documents = Vec::new();
    loop {
        match outline.next()? {
            (Event::StreamEnd { .. }, _) => return Ok(documents),
            (Event::StreamStart { .. } | Event::DocumentStart { .. }, _) => {}
            (Event::DocumentEnd { .. }, _) => {
                outline.anchored.clear();
                outline.anchor_names.clear();
            }
            (event, span) => {
                let (document, extent) = outline.node(event, span, 0)?;
                *room = room.checked_sub(extent.bytes).ok_or_else(|| {
                    let message =
                        "with aliases written out, the policy is past the limit of 256 MiB";
                    document.error(message, "use fewer aliases of large values")
                })?;
                documents.push(document);
            }
        }
    }
}

fn too_deep(place: Place) -> SourceError {
    SourceError::new(
        place,
        format!("YAML is nested past the limit of {NESTING} levels"),
        "flatten it",
    )
}

impl<'t> Outline<'t> {
    fn place(&self, marker: Marker) -> Place {
        Place { file: self.file, line: marker.line() as u32, column: marker.col() as u32 + 1 }
    }

    /// The next event that is not an anchor's name.
    fn next(&mut self) -> Result<(Event<'t>, Span), SourceError> {
        loop {
            let Some(next) = self.parser.next_event() else {
                return Err(syntax_error(self.text, Place::start_of(self.file), "it ends early"));
            };
            let (event, span) = next.map_err(|error| {
                let place = self.place(*error.marker());
                match error.kind() {
                    // The scanner reads ahead, and so can meet its own, wider limit first.
                    granit_parser::ErrorKind::RecursionLimitExceeded => too_deep(place),
                    _ => syntax_error(self.text, place, &error.info()),
                }
            })?;
            let Event::Anchor { name, .. } = event else { return Ok((event, span)) };
            let place = self.place(span.start);
            if let Some(first) = self.anchor_names.insert(name.clone(), place) {
                let message = format!("the anchor {} is defined twice", quote(&name));
                return Err(SourceError::new(place, message, "rename one").conflicting_with(first));
            }
        }
    }

    /// Reads the node that starts with `event`, inside `depth` lists and maps.
    fn node(
        &mut self,
        event: Event<'t>,
        span: Span,
        depth: usize,
    ) -> Result<(Node<'t>, Extent), SourceError> {
        let place = self.place(span.start);
        self.check_tag(event.tag(), span)?;
        let anchor = event.anchor_id();
        let (body, extent) = match event {
            Event::Scalar { value, style, .. } => {
                // The parser gives `~` where nothing was typed.
                let value = if matches!(style, ScalarStyle::Plain { implicit: true, .. }) {
                    "".into()
                } else {
                    value
                };
                let extent = Extent { bytes: value.len() + 1, levels: 0 };
                let plain = matches!(style, ScalarStyle::Plain { .. });
                let wrapped = plain && span.end.line() > span.start.line() && value.contains(' ');
                (
                    Body::Scalar(Scalar {
                        text: value,
                        plain,
                        wrapped,
                        resolved: Cell::new(Resolved::Unread),
                    }),
                    extent,
                )
            }
            Event::SequenceStart { .. } => {
                self.children(place, depth).map(|(items, extent)| (Body::List(items), extent))?
            }
            Event::MappingStart { .. } => {
                let (children, extent) = self.children(place, depth)?;
                check_keys(&children)?;
                (Body::Map(children), extent)
            }
            Event::Alias { anchor_id, .. } => {
                let (node, extent) = self.anchored.get(&anchor_id).ok_or_else(|| {
                    SourceError::new(
                        place,
                        "the alias is inside its own anchor",
                        "write the value out",
                    )
                })?;
                if depth + extent.levels > NESTING {
                    return Err(too_deep(place));
                }
                (Body::Alias(Rc::clone(node)), *extent)
            }
            _ => return Err(syntax_error(self.text, place, "expected a value")),
        };
        let node = Node { place, body };
        let Some(anchor) = anchor else { return Ok((node, extent)) };
        let node = Rc::new(node);
        self.anchored.insert(anchor, (Rc::clone(&node), extent));
        Ok((Node { place, body: Body::Anchored(node) }, extent))
    }

    fn children(
        &mut self,
        place: Place,
        depth: usize,
    ) -> Result<(Children<'t>, Extent), SourceError> {
        if depth >= NESTING {
            return Err(too_deep(place));
        }
        let (mut children, mut total) = (Vec::new(), Extent { bytes: 1, levels: 1 });
        loop {
            let (event, span) = self.next()?;
            if matches!(event, Event::SequenceEnd { .. } | Event::MappingEnd { .. }) {
                children.shrink_to_fit();
                return Ok((Children { nodes: children, value: OnceCell::new() }, total));
            }
            let (child, extent) = self.node(event, span, depth + 1)?;
            total.bytes += extent.bytes;
            total.levels = total.levels.max(extent.levels + 1);
            if total.bytes > EXPANDED_BYTES {
                let message = "with aliases written out, the document is past the limit of 32 MiB";
                return Err(child.error(message, "use fewer aliases of large values"));
            }
            children.push(child);
        }
    }

    /// Refuses every tag but `!!str`. A tag is usually an accident: in
    /// `condition: !resource.public`, YAML reads the whole condition as one.
    fn check_tag(&self, tag: Option<&Tag>, span: Span) -> Result<(), SourceError> {
        match tag {
            Some(tag) if !tag.is_yaml_core_schema_tag("str") => Err(SourceError::new(
                self.place(span.tag_start().unwrap_or(span.start)),
                format!(
                    "YAML reads {} as a tag, and tags are not supported",
                    quote(&tag.original())
                ),
                "put text that starts with `!` in quotes",
            )),
            _ => Ok(()),
        }
    }
}

fn check_keys(children: &[Node<'_>]) -> Result<(), SourceError> {
    let mut keys = smallvec::SmallVec::<[(&str, Place); 12]>::new();
    for key in children.iter().step_by(2) {
        let Body::Scalar(scalar) = key.body() else {
            let hint = "put a pattern or template that starts with `{` or `[` in quotes";
            return Err(key.error("a key must be text", hint));
        };
        keys.push((&scalar.text, key.place));
    }
    keys.sort_unstable();
    match keys.iter().zip(keys.iter().skip(1)).find(|(a, b)| a.0 == b.0) {
        None => Ok(()),
        Some((first, second)) => {
            let message = format!("the key {} appears twice", quote(first.0));
            let hint = "keep one; a new list item starts with `- `, and a new document with `---`";
            Err(SourceError::new(second.1, message, hint).conflicting_with(first.1))
        }
    }
}
