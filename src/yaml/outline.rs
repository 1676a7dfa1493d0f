//! The first pass over a file: structure, positions and limits.

use std::borrow::Cow;
use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use foldhash::HashMap;
use granit_parser::{Event, Marker, Parser, ScalarStyle, Span, StrInput, StructureStyle, Tag};

use super::hints::syntax_error;
use super::node::{Body, Children, Node, Resolved, Scalar};
use super::pieces::{Pieces, Run, Style};
use crate::base::diagnostic::{Place, SourceError};
use crate::base::limits::{EXPANDED_BYTES, NESTING};
use crate::base::text::quote;

/// What a node amounts to once its aliases are written out.
#[derive(Clone, Copy)]
struct Extent {
    bytes: usize,
    levels: usize,
}

/// A list or a map under this key at the top of a document.
#[derive(Clone, Copy, PartialEq)]
pub enum Streamed {
    List(&'static str),
    Map(&'static str),
}

/// The lists and maps whose children need not all be in memory at once.
pub struct Stream<'s, 't> {
    pub keys: &'s [Streamed],
    /// Is given the document's number and the next children, which then leave the list or map.
    pub take: &'s mut dyn FnMut(usize, Streamed, &[Node<'t>]),
    /// A map that has a `<<` merge, while some of the keys that would override it are taken.
    pub lost_overrides: Option<Streamed>,
}

/// The keys of a map, each with its place.
type Keys<'t> = Vec<(Cow<'t, str>, Place)>;

struct Outline<'o, 's, 't> {
    file: usize,
    text: &'t str,
    parser: Parser<'t, StrInput<'t>>,
    anchored: HashMap<usize, (Rc<Node<'t>>, Extent)>,
    anchor_names: HashMap<Cow<'t, str>, Place>,

    pieces: &'o mut Pieces<'t>,
    stream: &'o mut Stream<'s, 't>,
    document_number: usize,
    /// The key whose value is the next node, if it is at the top of the document.
    top_key: Option<Cow<'t, str>>,
    flow_depth: usize,
}

/// Parses every document of a file. `room` is how many more bytes the policy may take. Each
/// document's size, with aliases expanded, is subtracted from it.
pub fn documents<'t>(
    file: usize,
    text: &'t str,
    room: &mut usize,
    pieces: &mut Pieces<'t>,
    stream: &mut Stream<'_, 't>,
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

        pieces,
        stream,
        document_number: 0,
        top_key: None,
        flow_depth: 0,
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
                outline.document_number += 1;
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

fn offset(marker: Marker) -> usize {
    marker.byte_offset().unwrap_or_default()
}

impl<'t> Outline<'_, '_, 't> {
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
        let has_tag = event.tag().is_some();
        let streamed = self.streamed(&event);
        let is_intricate = anchor.is_some() || has_tag || self.is_intricate(&event, span);
        if is_intricate {
            self.pieces.last_intricate = Some(offset(span.start));
        }
        let run = |is_map, style| {
            let style = if style == StructureStyle::Flow { Style::Flow } else { Style::Block };
            Run { is_map, style, depth: depth + 1, start: None }
        };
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
                        resolved: Cell::new(if plain && !has_tag {
                            Resolved::Unread
                        } else {
                            Resolved::Text
                        }),
                    }),
                    extent,
                )
            }
            Event::SequenceStart { style, .. } => {
                let (items, extent) = self.children(place, run(false, style), streamed)?;
                (Body::List(items), extent)
            }
            Event::MappingStart { style, .. } => {
                let (children, extent) = self.children(place, run(true, style), streamed)?;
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
                self.pieces.aliases.push(offset(span.start)..offset(span.end));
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

    /// Whether the node that starts with `event` is streamed. One with an anchor is not, as an
    /// alias may need all of it.
    fn streamed(&mut self, event: &Event<'t>) -> Option<Streamed> {
        let top_key = self.top_key.take().filter(|_| event.anchor_id().is_none())?;
        self.stream.keys.iter().copied().find(|streamed| match (streamed, event) {
            (Streamed::List(key), Event::SequenceStart { .. }) => *key == top_key,
            (Streamed::Map(key), Event::MappingStart { .. }) => *key == top_key,
            _ => false,
        })
    }

    /// Whether the node uses a part of YAML that parsers have been known to read in different ways.
    fn is_intricate(&self, event: &Event<'t>, span: Span) -> bool {
        const MAX_KEY_BYTES: usize = 900;
        match event {
            Event::Scalar { value, style, .. } => {
                let after = self.text.get(offset(span.end)..).unwrap_or_default();
                let is_odd_in_flow = || {
                    value.starts_with(['-', ':']) || value.ends_with(':') || value.contains("::")
                };
                span.start.line() != span.end.line()
                    || offset(span.end).saturating_sub(offset(span.start)) > MAX_KEY_BYTES
                    || after.starts_with(' ') && after.trim_start_matches(' ').starts_with(':')
                    || match style {
                        ScalarStyle::Plain { implicit, .. } => {
                            *implicit
                                || self.flow_depth > 0
                                    && (is_odd_in_flow()
                                        || after.starts_with(':') && !after.starts_with(": "))
                        }
                        _ => !matches!(
                            style,
                            ScalarStyle::SingleQuoted { .. } | ScalarStyle::DoubleQuoted { .. }
                        ),
                    }
            }
            Event::SequenceStart { .. } | Event::MappingStart { .. } => false,
            _ => true,
        }
    }

    fn children(
        &mut self,
        place: Place,
        mut run: Run,
        streamed: Option<Streamed>,
    ) -> Result<(Children<'t>, Extent), SourceError> {
        if run.depth > NESTING {
            return Err(too_deep(place));
        }
        let is_flow = usize::from(run.style == Style::Flow);
        self.flow_depth += is_flow;
        let mut children = Vec::with_capacity(if run.is_map { 12 } else { 4 });
        let mut total = Extent { bytes: 1, levels: 1 };
        let mut taken_keys = Keys::new();
        loop {
            let (event, span) = self.next()?;
            if matches!(event, Event::SequenceEnd { .. } | Event::MappingEnd { .. }) {
                if is_flow > 0 && self.place(span.start).line != place.line {
                    self.pieces.last_intricate = Some(offset(span.start));
                }
                self.flow_depth -= is_flow;
                if run.is_map {
                    check_keys(&taken_keys, &children)?;
                    if !taken_keys.is_empty() && has_merge(&children) {
                        self.stream.lost_overrides = streamed;
                    }
                }
                children.shrink_to_fit();
                return Ok((Children { nodes: children, value: OnceCell::new() }, total));
            }
            let is_value = run.is_map && children.len() % 2 == 1;
            if is_value && run.depth == 1 {
                self.top_key = children.last().and_then(Node::scalar).map(|key| key.text.clone());
            }
            if !is_value {
                let are_all_decoded = self.end_piece(&mut run, &children, &event, span);
                if are_all_decoded && let Some(streamed) = streamed {
                    self.take(streamed, &mut run, &mut children, &mut taken_keys);
                }
            }
            let (child, extent) = self.node(event, span, run.depth)?;
            total.bytes += extent.bytes;
            total.levels = total.levels.max(extent.levels + 1);
            if total.bytes > EXPANDED_BYTES {
                let message = "with aliases written out, the document is past the limit of 32 MiB";
                return Err(child.error(message, "use fewer aliases of large values"));
            }
            children.push(child);
        }
    }

    /// Before the child that starts with `next`, decodes those before it if they make a piece.
    /// Returns whether that piece is all of `children`.
    fn end_piece(
        &mut self,
        run: &mut Run,
        children: &[Node<'t>],
        next: &Event<'t>,
        span: Span,
    ) -> bool {
        let start = offset(span.start);
        let start =
            next.anchor_id().and_then(|_| self.text.get(..start)?.rfind('&')).unwrap_or(start);
        // A child for which nothing was typed has no place of its own.
        let is_blank =
            matches!(next, Event::Scalar { style: ScalarStyle::Plain { implicit: true, .. }, .. });
        if is_blank || !self.pieces.is_due(run, start) {
            return false;
        }
        let Some(end) = self.pieces.cut_point(run, start) else { return false };
        let mut are_all_decoded = false;
        if let Some((first, start)) = run.start {
            let piece = children.get(first..).unwrap_or_default();
            let next = self.place(span.start);
            are_all_decoded = self.pieces.decode(run, piece, start..end, next) && first == 0;
        }
        run.start = Some((children.len(), end));
        are_all_decoded
    }

    /// Hands the children to the stream. Of a map's entries, only the keys' texts are kept.
    fn take(
        &mut self,
        streamed: Streamed,
        run: &mut Run,
        children: &mut Vec<Node<'t>>,
        taken_keys: &mut Keys<'t>,
    ) {
        if run.is_map {
            let text_of = |key: &Node<'t>| Some((key.scalar()?.text.clone(), key.place));
            let keys: Option<Keys<'t>> = children.iter().step_by(2).map(text_of).collect();
            let Some(keys) = keys.filter(|_| !has_merge(children)) else { return };
            taken_keys.extend(keys);
        }
        self.pieces.resolve(children);
        (self.stream.take)(self.document_number, streamed, children);
        children.clear();
        run.start = run.start.map(|(_, offset)| (0, offset));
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

fn has_merge(children: &[Node<'_>]) -> bool {
    children.iter().step_by(2).any(Node::is_merge_key)
}

fn check_keys(taken: &Keys<'_>, children: &[Node<'_>]) -> Result<(), SourceError> {
    let mut keys: smallvec::SmallVec<[(&str, Place); 12]> =
        taken.iter().map(|(text, place)| (text.as_ref(), *place)).collect();
    for key in children.iter().step_by(2) {
        let Body::Scalar(scalar) = key.body() else {
            let hint = "put a pattern or template that starts with `{` or `[` in quotes";
            return Err(key.error("a key must be text", hint));
        };
        keys.push((&scalar.text, key.place));
    }
    keys.sort_unstable();
    match keys.array_windows().find(|[(first, _), (second, _)]| first == second) {
        None => Ok(()),
        Some([(key, first), (_, second)]) => {
            let message = format!("the key {} appears twice", quote(key));
            let hint = "keep one; a new list item starts with `- `, and a new document with `---`";
            Err(SourceError::new(*second, message, hint).conflicting_with(*first))
        }
    }
}
