//! XML elements with their places. Nothing outside the file is ever loaded.

use std::borrow::Cow;

use hydd_model::{SourceId, Span};
use roxmltree::{Document, Node, ParsingOptions};

use crate::{Diagnostic, limits};

fn point(source: SourceId, offset: usize) -> Span {
    Span {
        source,
        start: offset as u32,
        end: offset as u32,
    }
}

/// The parser takes a declaration only at the very start, and with a space after `<?xml`. Any other
/// is blanked out, which keeps every offset. It says nothing that decoding has not settled.
pub(super) fn without_declaration(text: &str) -> Cow<'_, str> {
    let rest = text.trim_ascii_start();
    let after = rest.strip_prefix("<?xml").unwrap_or_default();
    if text.starts_with("<?xml ") || !after.starts_with([' ', '\t', '\n']) {
        return text.into();
    }
    let Some(end) = rest.find('>').filter(|end| rest[..*end].ends_with('?')) else {
        return text.into();
    };
    let body = &rest[end + 1..];
    let mut blanked = String::with_capacity(text.len());
    blanked.extend(std::iter::repeat_n(' ', text.len() - body.len()));
    (blanked + body).into()
}

pub(super) fn parse(text: &str, source: SourceId) -> Result<Document<'_>, Diagnostic> {
    check_entities(text, source)?;
    check_depth(text, source)?;
    let options = ParsingOptions {
        allow_dtd: true,
        ..ParsingOptions::default()
    };
    Document::parse_with_options(text, options).map_err(|error| {
        let place = error.pos();
        let lines = text.split_inclusive('\n').take(place.row as usize - 1);
        let line: usize = lines.map(str::len).sum();
        let column = text[line..].chars().take(place.col as usize - 1);
        let offset = line + column.map(char::len_utf8).sum::<usize>();
        let cause = error.to_string().replace(&format!(" at {place}"), "");
        let error = Diagnostic::error(point(source, offset), format!("malformed XML: {cause}"));
        match text[offset..].starts_with(['&', '<', '=', ' ']) {
            true => error.with_help("in XML, `<` is written `&lt;` and `&` is written `&amp;`"),
            false => error,
        }
    })
}

/// Refuses entities from outside the file, and those that might expand past the limit.
fn check_entities(text: &str, source: SourceId) -> Result<(), Diagnostic> {
    /// How many references the parser follows from one in the text.
    const NESTED_REFERENCES: usize = 256;
    let (mut longest, mut nested, mut first) = (0, false, None);
    for (offset, keyword) in text.match_indices("<!ENTITY") {
        let rest = &text[offset + keyword.len()..];
        let (head, quoted) = rest.split_at(rest.find(['"', '\'']).unwrap_or(rest.len()));
        let mut words = head.split_whitespace().skip(1);
        if words.any(|word| matches!(word, "SYSTEM" | "PUBLIC")) {
            let message = "entities from outside the file are never loaded";
            return Err(Diagnostic::error(point(source, offset), message));
        }
        let Some(quote) = quoted.chars().next() else {
            break;
        };
        let value = quoted[1..].split(quote).next().unwrap_or_default();
        longest = longest.max(value.len());
        nested |= value.contains('&');
        first.get_or_insert(offset);
    }
    let Some(first) = first else {
        return Ok(());
    };
    let predefined = |rest: &str| ["lt;", "gt;", "amp;", "#"].map(|name| rest.starts_with(name));
    let references = text.split('&').skip(1);
    let references = references.filter(|rest| !predefined(rest).contains(&true));
    let each = longest * if nested { NESTED_REFERENCES } else { 1 };
    if references.count().saturating_mul(each) <= limits::ENTITY_BYTES {
        return Ok(());
    }
    let limit = limits::ENTITY_BYTES >> 20;
    let message = format!("the entities may expand past the limit of {limit} MiB");
    Err(Diagnostic::error(point(source, first), message))
}

/// The parser recurses on elements inside one another.
fn check_depth(text: &str, source: SourceId) -> Result<(), Diagnostic> {
    let (mut depth, mut offset) = (0_usize, 0);
    while let Some(gap) = text[offset..].find('<') {
        offset += gap;
        let rest = &text[offset..];
        let past = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
        let length = match rest.as_bytes() {
            [_, b'!', b'-', b'-', ..] => past("-->"),
            [_, b'!', b'[', ..] => past("]]>"),
            [_, b'?', ..] => past("?>"),
            [_, b'!', ..] => 1,
            [_, b'/', ..] => {
                depth = depth.saturating_sub(1);
                1
            }
            _ => {
                let tag = start_tag(rest);
                depth += usize::from(!tag.ends_with("/>"));
                tag.len()
            }
        };
        if depth > limits::NESTING {
            let limit = limits::NESTING;
            let message = format!("elements are nested deeper than the limit of {limit}");
            return Err(Diagnostic::error(point(source, offset), message));
        }
        offset += length;
    }
    Ok(())
}

/// The tag that `text` starts with.
fn start_tag(text: &str) -> &str {
    let mut quote = None;
    for (offset, byte) in text.bytes().enumerate() {
        match (quote, byte) {
            (None, b'>') => return &text[..=offset],
            (None, b'"' | b'\'') => quote = Some(byte),
            (Some(open), _) if open == byte => quote = None,
            _ => {}
        }
    }
    text
}

#[derive(Clone, Copy)]
pub(super) struct Element<'a> {
    node: Node<'a, 'a>,
    pub source: SourceId,
}

impl<'a> Element<'a> {
    pub fn root(document: &'a Document<'a>, source: SourceId) -> Element<'a> {
        let node = document.root_element();
        Element { node, source }
    }

    pub fn tag(self) -> &'a str {
        self.node.tag_name().name()
    }

    fn raw(self) -> &'a str {
        &self.node.document().input_text()[self.node.range()]
    }

    /// The place of its start tag.
    pub fn span(self) -> Span {
        let start = self.node.range().start;
        let end = start + start_tag(self.raw()).len();
        point(self.source, start).to(point(self.source, end))
    }

    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(self.span(), message)
    }

    pub fn children(self) -> impl Iterator<Item = Element<'a>> {
        let elements = self.node.children().filter(Node::is_element);
        elements.map(move |node| Element { node, ..self })
    }

    pub fn all(self, tag: &'static str) -> impl Iterator<Item = Element<'a>> {
        self.children().filter(move |child| child.tag() == tag)
    }

    /// Refuses children that are neither `known` nor notes or layout: to skip a misspelt
    /// `<guard>` would verify another model.
    pub fn check_children(self, known: &[&str]) -> Result<(), Diagnostic> {
        const DRAWING: [&str; 5] = [
            "note",
            "labelposition",
            "middlepoint",
            "waypoints",
            "layout",
        ];
        let foreign = |tag: &str| !known.contains(&tag) && !DRAWING.contains(&tag);
        let Some(child) = self.children().find(|child| foreign(child.tag())) else {
            return Ok(());
        };
        let error = child.error(format!("unexpected <{}> in <{}>", child.tag(), self.tag()));
        Err(error.suggesting(child.tag(), known.iter().copied()))
    }

    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.node.attribute(name).map(str::trim)
    }

    /// Those that are in no namespace.
    pub fn attribute_names(self) -> impl Iterator<Item = &'a str> {
        let plain = self
            .node
            .attributes()
            .filter(|own| own.namespace().is_none());
        plain.map(|own| own.name())
    }

    /// The bytes of the tags, attribute values and texts in it, with entities expanded.
    pub fn content_bytes(self) -> usize {
        let own = |node: Node| {
            let values: usize = node.attributes().map(|own| own.value().len()).sum();
            let text = node.text().filter(|_| node.is_text());
            values + text.unwrap_or(node.tag_name().name()).len()
        };
        self.node.descendants().map(own).sum()
    }

    pub fn required(self, name: &str) -> Result<&'a str, Diagnostic> {
        let value = self.attribute(name).filter(|value| !value.is_empty());
        value.ok_or_else(|| self.error(format!("this <{}> has no `{name}`", self.tag())))
    }

    pub fn flag(self, name: &str) -> Result<bool, Diagnostic> {
        match self.attribute(name) {
            Some("true" | "1") => Ok(true),
            Some("false" | "0") | None => Ok(false),
            Some(_) => Err(self.error(format!("`{name}` must be `true` or `false`"))),
        }
    }

    /// Its text, which comments may have cut into pieces.
    pub fn text(self) -> Cow<'a, str> {
        let texts = self.node.children().filter(Node::is_text);
        let mut pieces = texts.filter_map(|node| node.text());
        match (pieces.next().unwrap_or_default(), pieces.next()) {
            (whole, None) => whole.into(),
            (first, Some(second)) => [first, second].into_iter().chain(pieces).collect(),
        }
    }

    pub fn has_text_after_comment(self) -> bool {
        let mut later = self.node.children().skip_while(|node| !node.is_comment());
        later.any(|node| node.is_text() && node.text().is_some_and(|own| !own.trim().is_empty()))
    }

    /// The place in the file of `span`, which is a place in [`Element::text`].
    pub fn locate(self, span: Span) -> Span {
        let raw = self.raw();
        let find = |wanted: u32| {
            let (mut offset, mut decoded, mut literal) = (start_tag(raw).len(), 0, false);
            loop {
                let rest = &raw[offset..];
                let past = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
                let Some(next) = rest.chars().next() else {
                    break;
                };
                let (length, gives) = match next {
                    ']' if literal && rest.starts_with("]]>") => (3, 0),
                    '<' if !literal && rest.starts_with("<![CDATA[") => (9, 0),
                    '<' if !literal && rest.starts_with("<!--") => (past("-->"), 0),
                    _ if decoded >= wanted as usize => break,
                    '&' if !literal => (past(";"), 1),
                    _ => (next.len_utf8(), next.len_utf8()),
                };
                literal ^= gives == 0 && !rest.starts_with("<!--");
                (offset, decoded) = (offset + length, decoded + gives);
            }
            point(self.source, self.node.range().start + offset)
        };
        find(span.start).to(find(span.end))
    }
}
