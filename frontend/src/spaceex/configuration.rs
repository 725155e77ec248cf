//! A `.cfg` file: lines of `key = value`, of which three matter. The rest tune another tool,
//! unless they look like a misspelling of those.

use hydd_model::{SourceId, Span};

use crate::automata::{Cursor, Tool, plain_spelling};
use crate::{Diagnostic, closest, decode};

/// Where the values are, without their quotes. An empty value is no value.
#[derive(Default)]
pub(super) struct Configuration {
    pub system: Option<Span>,
    pub initially: Option<Span>,
    pub forbidden: Option<Span>,
}

const KEYS: [&str; 3] = ["system", "initially", "forbidden"];

/// Whether `bytes` are a configuration of SpaceEx. PHAVer scripts have the same extension, and each
/// of their statements ends with a semicolon.
pub fn is_spaceex_configuration(bytes: &[u8]) -> bool {
    let text = decode(bytes);
    let ends_statement = |line: &str| {
        let code = line.split('#').next().unwrap_or_default();
        code.split('"').step_by(2).any(|part| part.contains(';'))
    };
    !text.lines().any(ends_statement) && text.lines().any(starts_entry)
}

pub(super) fn read(text: &str, source: SourceId) -> Result<Configuration, Diagnostic> {
    let mut values = [None; 3];
    let mut cursor = Cursor::new(Tool::SpaceEx, text, 0, source);
    while !cursor.at_end() {
        if cursor.peek() == b'[' {
            cursor.advance(line(cursor.rest()).len());
            continue;
        }
        let key = cursor.name("a key", &['-', '.'])?;
        if cursor.peek() != b'=' {
            return Err(cursor.unexpected("`=`"));
        }
        let start = cursor.position() + 1;
        let start = text.len() - text[start..].trim_start_matches([' ', '\t']).len();
        let known = KEYS.iter().position(|known| *known == key.text);
        let (inner, end) = match text[start..].strip_prefix('"') {
            Some(quoted) => {
                let unclosed = || Diagnostic::error(key.span, "this value's quote is never closed");
                let end = start + 1 + quoted.find('"').ok_or_else(unclosed)?;
                (start + 1..end, end + 1)
            }
            None => {
                let end = start + unquoted_length(&text[start..], known.is_some());
                (start..end, end)
            }
        };
        cursor = Cursor::new(Tool::SpaceEx, text, end, source);
        let Some(slot) = known else {
            if closest(key.text, KEYS).is_some() {
                let error = Diagnostic::error(key.span, format!("unknown key `{}`", key.text));
                return Err(error.suggesting(key.text, KEYS));
            }
            if key.text == "additional-options" && sets_key(&text[inner]) {
                let message = "the system or its states among the `additional-options`";
                let error = Diagnostic::unsupported(key.span, message);
                return Err(error.with_help("give them their own keys"));
            }
            continue;
        };
        let mut value = Cursor::new(Tool::SpaceEx, &text[..inner.end], inner.start, source);
        let span = (!value.at_end()).then(|| value.advance(value.rest().len()).span);
        if values[slot].is_some() && span.is_some() {
            let message = format!("`{}` is given twice", key.text);
            return Err(Diagnostic::error(key.span, message));
        }
        values[slot] = values[slot].or(span);
    }
    let [system, initially, forbidden] = values;
    Ok(Configuration {
        system,
        initially,
        forbidden,
    })
}

/// Whether these options of SpaceEx's command line set one of [`KEYS`].
fn sets_key(options: &str) -> bool {
    options.split([' ', '\t', '=']).any(|word| {
        let long = word.strip_prefix("--");
        word == "-i" || long.is_some_and(|key| KEYS.contains(&key))
    })
}

fn line(text: &str) -> &str {
    text.split('\n').next().unwrap_or_default()
}

/// A value without quotes ends with its line, unless that is plainly unfinished or the next line
/// does not start with `key =`.
fn unquoted_length(text: &str, is_formula: bool) -> usize {
    let (mut length, mut offset, mut depth) = (0, 0, 0_isize);
    let mut unfinished = false;
    for whole in text.split_inclusive('\n') {
        let content = whole.split('#').next().unwrap_or_default().trim_end();
        let is_new = || starts_entry(content) || (!is_formula && starts_with_key(content));
        if offset > 0 && !unfinished && is_new() {
            break;
        }
        if !content.is_empty() {
            length = offset + content.len();
            depth += content.matches('(').count() as isize - content.matches(')').count() as isize;
            let open = content.ends_with(['&', '|', '+', '-', '*', '/', '<', '>', '=', '\\']);
            let open = open
                || content.ends_with(|last| plain_spelling(last).is_some_and(|own| own != "'"));
            unfinished = is_formula && (open || depth > 0);
        }
        offset += whole.len();
    }
    length
}

fn starts_entry(line: &str) -> bool {
    let line = line.trim_start();
    let in_key = |character: char| character.is_alphanumeric() || "_-.".contains(character);
    let after = line.trim_start_matches(in_key).trim_start();
    let keyed = line.starts_with(char::is_alphabetic) && after.starts_with('=');
    line.starts_with('[') || (keyed && !after.starts_with("=="))
}

/// Such a line is never skipped as the rest of an ignored value, even if it lacks its `=`.
fn starts_with_key(line: &str) -> bool {
    let mut words = line
        .trim_start()
        .split(|next: char| !next.is_alphanumeric());
    words.next().is_some_and(|word| KEYS.contains(&word))
}
