//! Turns well-formed XML into calls on a [`Handler`], and anything else into an error with its line.

use std::borrow::Cow;
use std::io::BufRead;

use encoding_rs::Encoding;
use quick_xml::errors::{Error as XmlError, IllFormedError, SyntaxError};
use quick_xml::escape::{EscapeError, resolve_xml_entity};
use quick_xml::events::{BytesRef, BytesStart, Event};
use quick_xml::{Reader, XmlVersion};

use super::leaf::Leaf;
use crate::error::{Error, Result};
use crate::formats::{Decoded, Input, ReadOptions, TokenBuffer, is_white_space, limits};
use crate::remarks::Remarks;
use crate::wording::quoted;

const NAME_BYTES: usize = 1024;
const SCHEMA_INSTANCE: &str = "/XMLSchema-instance";
const MOST_SCHEMA_PREFIXES: usize = 64;
/// What a handler is told for the attribute that names an element's type, whatever its prefix.
pub(super) const XSI_TYPE: &str = "@xsi:type";
/// The types of XML Schema and SOAP, which say how a value is written and nothing about the data.
const BUILT_IN_TYPES: &str = "string int integer long short byte decimal float double boolean date dateTime time \
    duration anyURI anyType base64Binary hexBinary token normalizedString QName unsignedInt unsignedLong unsignedShort \
    unsignedByte positiveInteger nonNegativeInteger gYear gYearMonth guid char Array Struct";

/// Names are local names. The root element has depth 1.
pub(super) trait Handler {
    /// `line` tells where the element starts, at a small cost.
    fn start(&mut self, name: &str, depth: usize, line: impl FnOnce() -> u64) -> Result<()>;

    /// An attribute of the element that just started. `name` has an `@` in front.
    fn attribute(&mut self, name: &str, value: &str) -> Result<()>;

    /// One piece of an element's text.
    fn text(&mut self, text: &str) -> Result<()>;

    /// Whether white space at this place could be part of a value.
    fn wants_white_space(&self) -> bool;

    /// Returns whether to read on.
    fn end(&mut self, depth: usize) -> Result<bool>;
}

pub(super) struct Parser {
    reader: Reader<TokenBuffer>,
    token: Vec<u8>,
    document: Document,
}

#[derive(Default)]
struct Document {
    depth: usize,
    root: Option<String>,
    has_markup: bool,
    /// The prefixes that stand for what is usually `xsi`.
    schema_prefixes: Vec<String>,
    attribute_name: String,
}

impl Parser {
    pub(super) fn open(input: &Input, options: &ReadOptions) -> Result<Self> {
        let declared = if options.encoding.is_some() { None } else { declared_encoding(&input.head(4096)?)? };
        let reader = Reader::from_reader(TokenBuffer::new(Decoded::open(input, options, declared)?));
        Ok(Self { reader, token: Vec::new(), document: Document::default() })
    }

    pub(super) fn remarks(&self) -> Remarks {
        self.reader.get_ref().text.remarks()
    }

    /// Reads until the handler asks for a pause, or the file ends.
    pub(super) fn run(&mut self, handler: &mut impl Handler) -> Result<()> {
        self.read_tokens(handler).map_err(|error| match error.kind() {
            crate::ErrorKind::Input => error.at_line(self.reader.get_mut().marked_line()),
            _ => error,
        })
    }

    fn read_tokens(&mut self, handler: &mut impl Handler) -> Result<()> {
        let Self { reader, token, document } = self;
        // Only then has the library read nothing ahead.
        let mut is_after_tag = true;
        loop {
            if handler.wants_white_space() {
                reader.get_mut().mark();
            } else {
                reader.get_mut().skip_white_space()?;
            }
            let (ahead, line) = reader.get_mut().peek();
            if let Some(leaf) = Leaf::at_start_of(ahead).filter(|_| is_after_tag && document.depth > 0) {
                let (length, reads_on) = (leaf.length, document.leaf(&leaf, line, handler)?);
                reader.get_mut().consume(length);
                if reads_on {
                    continue;
                }
                return Ok(());
            }
            drop(line);
            token.clear();
            let event = reader.read_event_into(token).map_err(explain)?;
            is_after_tag = matches!(event, Event::Start(_) | Event::Empty(_) | Event::End(_));
            let element_ends = match event {
                Event::Start(tag) => document.start(&tag, reader.get_mut(), handler).map(|()| false)?,
                Event::Empty(tag) => document.start(&tag, reader.get_mut(), handler).map(|()| true)?,
                Event::End(_) => true,
                Event::Text(text) => document.text(&with_line_feeds(&text), handler).map(|()| false)?,
                Event::CData(text) => document.text(&with_line_feeds(&text), handler).map(|()| false)?,
                Event::GeneralRef(name) => document.text(resolve(&name, &mut [0; 4])?, handler).map(|()| false)?,
                Event::Decl(_) | Event::DocType(_) if document.root.is_some() => {
                    return Err(malformed("a second document starts here"));
                }
                Event::Decl(_) | Event::DocType(_) | Event::Comment(_) | Event::PI(_) => {
                    document.has_markup = true;
                    false
                }
                Event::Eof => return document.finish(),
            };
            if element_ends {
                document.depth -= 1;
                if !handler.end(document.depth + 1)? {
                    return Ok(());
                }
            }
        }
    }
}

impl Document {
    #[inline]
    fn start(&mut self, tag: &BytesStart<'_>, buffer: &mut TokenBuffer, handler: &mut impl Handler) -> Result<()> {
        let name = checked_local_name(tag.name().0)?;
        if self.depth == 0 && self.root.replace(name.to_owned()).is_some() {
            return Err(malformed(&format!("{} is a second root element", quoted(name))));
        }
        self.depth += 1;
        limits::check_depth(self.depth)?;
        handler.start(name, self.depth, || buffer.marked_line())?;
        if tag.attributes_raw().is_empty() { Ok(()) } else { self.attributes(tag, handler) }
    }

    /// Returns whether to read on.
    #[inline]
    fn leaf(&self, leaf: &Leaf<'_>, line: impl FnOnce() -> u64, handler: &mut impl Handler) -> Result<bool> {
        limits::check_depth(self.depth + 1)?;
        handler.start(leaf.name, self.depth + 1, line)?;
        let text = if handler.wants_white_space() { leaf.text } else { leaf.text.trim_start_matches([' ', '\t']) };
        if !text.is_empty() {
            handler.text(text)?;
        }
        handler.end(self.depth + 1)
    }

    fn attributes(&mut self, tag: &BytesStart<'_>, handler: &mut impl Handler) -> Result<()> {
        if tag.attributes_raw().contains('<') {
            return Err(malformed("a tag has a < in it"));
        }
        if tag.attributes_raw().contains(SCHEMA_INSTANCE) {
            self.learn_schema_prefixes(tag);
        }
        for attribute in tag.attributes() {
            let attribute = attribute.map_err(|error| explain(error.into()))?;
            let name = checked_local_name(attribute.key.0)?;
            let value = attribute.normalized_value(XmlVersion::Implicit1_0).map_err(explain)?;
            if self.is_data(attribute.key.0) {
                self.attribute_name.clear();
                self.attribute_name.extend(["@", name]);
                handler.attribute(&self.attribute_name, &value)?;
            } else if name == "type" && attribute.key.0 != "xmlns:type" && !is_built_in_type(&value) {
                handler.attribute(XSI_TYPE, &value)?;
            }
        }
        Ok(())
    }

    /// A pass of its own, since a tag may use a prefix before it declares it.
    fn learn_schema_prefixes(&mut self, tag: &BytesStart<'_>) {
        for attribute in tag.attributes().map_while(|attribute| attribute.ok()) {
            if let Some(prefix) = attribute.key.0.strip_prefix("xmlns:")
                && attribute.value.ends_with(SCHEMA_INSTANCE)
                && self.schema_prefixes.len() < MOST_SCHEMA_PREFIXES
                && !self.schema_prefixes.iter().any(|known| known == prefix)
            {
                self.schema_prefixes.push(prefix.to_owned());
            }
        }
    }

    /// `xsi:nil` needs no more than this: such an element is empty, and so NULL.
    fn is_data(&self, attribute: &str) -> bool {
        match attribute.split_once(':') {
            None => attribute != "xmlns",
            Some(("xmlns" | "xsi", _)) => false,
            Some((prefix, _)) => !self.schema_prefixes.iter().any(|known| known == prefix),
        }
    }

    #[inline]
    fn text(&self, text: &str, handler: &mut impl Handler) -> Result<()> {
        if self.depth == 0 {
            return Err(malformed(&format!("the text {} stands outside the root element", quoted(text.trim_end()))));
        }
        handler.text(text)
    }

    fn finish(&self) -> Result<()> {
        match &self.root {
            Some(root) if self.depth > 0 => Err(cut_off(&format!("the file ends before {} is closed", quoted(root)))),
            None if self.has_markup => Err(cut_off("the file ends before its first element")),
            _ => Ok(()),
        }
    }
}

fn is_built_in_type(value: &str) -> bool {
    match value.split_once(':') {
        Some(("xsd" | "xs", _)) => true,
        Some((_, name)) => BUILT_IN_TYPES.split(' ').any(|known| known == name),
        None => false,
    }
}

/// The name without its prefix.
#[inline(always)]
fn checked_local_name(name: &str) -> Result<&str> {
    let mut start = 0;
    let mut valid = !matches!(name.as_bytes().first(), None | Some(b'-' | b'.'));
    for (index, byte) in name.bytes().enumerate() {
        match byte {
            b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'_' | b'-' | b'.' | 0x80.. => {}
            b':' => start = index + 1,
            _ => valid = false,
        }
    }
    if name.len() > NAME_BYTES {
        return Err(malformed(&format!("the name {} is longer than the limit of 1,024 bytes", quoted(name))));
    }
    if !valid || start == name.len() {
        return Err(malformed(&format!("{} is no XML name", quoted(name)))
            .remedy("Mend the file. In text, a < is written as &lt;."));
    }
    Ok(&name[start..])
}

/// XML reads every line end as LF.
#[inline(always)]
fn with_line_feeds(text: &str) -> Cow<'_, str> {
    if text.bytes().any(|byte| byte == b'\r') {
        text.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        text.into()
    }
}

fn resolve<'a>(reference: &BytesRef<'_>, scratch: &'a mut [u8; 4]) -> Result<&'a str> {
    match reference.resolve_char_ref().map_err(explain)? {
        Some(letter) => Ok(letter.encode_utf8(scratch)),
        None => resolve_xml_entity(reference).ok_or_else(|| unknown_entity(reference)),
    }
}

/// The encoding that an ASCII-compatible file names in its declaration.
fn declared_encoding(head: &[u8]) -> Result<Option<&'static Encoding>> {
    let start = head.iter().position(|byte| !is_white_space(*byte)).unwrap_or(head.len());
    let Ok(Event::Decl(declaration)) = Reader::from_reader(&head[start..]).read_event() else { return Ok(None) };
    let Some(Ok(label)) = declaration.encoding() else { return Ok(None) };
    let unknown = || Error::input(format!("the declared encoding {} is unknown", quoted(&label))).at_line(1);
    let encoding = Encoding::for_label_no_replacement(label.as_bytes());
    encoding.map(Some).ok_or_else(|| unknown().remedy("Name the encoding with --encoding."))
}

#[cold]
fn explain(error: XmlError) -> Error {
    match error {
        XmlError::Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref::<Error>()) {
            Some(ours) => ours.clone(),
            None => std::io::Error::new(error.kind(), error.to_string()).into(),
        },
        XmlError::Syntax(SyntaxError::InvalidBangMarkup) => malformed("<! starts no comment, CDATA section or DOCTYPE"),
        XmlError::Syntax(unclosed) => cut_off(match unclosed {
            SyntaxError::UnclosedComment => "the comment that starts here is never closed",
            SyntaxError::UnclosedCData => "the CDATA section that starts here is never closed",
            _ => "the tag that starts here is never closed",
        }),
        XmlError::IllFormed(IllFormedError::MismatchedEndTag { expected, found }) => {
            malformed(&format!("the end tag {} comes while {} is open", quoted(&found), quoted(&expected)))
        }
        XmlError::IllFormed(IllFormedError::UnmatchedEndTag(name)) => {
            malformed(&format!("the end tag {} closes nothing", quoted(&name)))
        }
        XmlError::IllFormed(IllFormedError::UnclosedReference)
        | XmlError::Escape(EscapeError::UnterminatedEntity(_)) => {
            malformed("an & starts no reference").remedy("Mend the file. In text, an & is written as &amp;.")
        }
        XmlError::Escape(EscapeError::UnrecognizedEntity(_, name)) => unknown_entity(&name),
        XmlError::InvalidAttr(_) => malformed("an attribute is repeated, or lacks its value or its quotes"),
        other => malformed(&other.to_string()),
    }
}

fn unknown_entity(name: &str) -> Error {
    Error::input(format!("the entity {} is unknown", quoted(&format!("&{name};")))).remedy(
        "Write the character itself or a reference such as &#160;, and a plain & as &amp;. \
         The entities of a DOCTYPE are not read.",
    )
}

fn malformed(what: &str) -> Error {
    Error::input(format!("the XML is malformed: {what}")).remedy("Mend the file, or get it again.")
}

fn cut_off(what: &str) -> Error {
    Error::input(format!("the XML is cut off: {what}")).remedy("Check that the file is whole, or get it again.")
}
