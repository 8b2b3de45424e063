//! Streams an XML file of any size, handing over chosen elements as small trees. Entities are never expanded.

use std::io::{BufRead, Read, Take};
use std::path::Path;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use crate::text::{self, PIECE_BYTES};
use crate::{Error, Progress, Result, file};

const DEEPEST: usize = 100;
/// An element keeps no more than these.
const MOST_ATTRIBUTES: usize = 1000;
/// The most memory that one chosen element may take, with all that is in it.
const TREE_BYTES: u64 = 1 << 30;
/// What an element or an attribute takes beside its text, with the spare room of the list that it is in.
const NODE_BYTES: u64 = 256;

/// An XML element with all that is in it. Names are without their namespace prefixes.
#[derive(Default)]
pub struct Element {
    /// The tag's local name.
    pub name: String,
    /// Names and values, in the file's order.
    pub attributes: Vec<(String, String)>,
    /// The text before its first child.
    pub text: String,
    /// The elements directly inside it, in the file's order.
    pub children: Vec<Element>,
}

impl Element {
    /// The value of the first attribute of that name.
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str())
    }

    /// Every element of that name below this one, but not those inside them.
    pub fn all<'a>(&'a self, name: &str) -> Vec<&'a Self> {
        self.children
            .iter()
            .flat_map(|child| if child.name == name { vec![child] } else { child.all(name) })
            .collect()
    }

    /// The first element of that name at any depth below this one.
    pub fn first(&self, name: &str) -> Option<&Self> {
        self.children
            .iter()
            .find_map(|child| if child.name == name { Some(child) } else { child.first(name) })
    }

    /// Its text as finite numbers between spaces or commas. `None` if any word is something else.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        let words = self.text.split([' ', '\t', '\n', '\r', ',']).filter(|word| !word.is_empty());
        words.map(|word| word.parse().ok().filter(|number: &f64| number.is_finite())).collect()
    }

    fn opened(start: &BytesStart) -> Self {
        let name = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        let attributes = start
            .attributes()
            .with_checks(false)
            .flatten()
            .take(MOST_ATTRIBUTES)
            .map(|attribute| {
                let value = attribute
                    .normalized_value(XmlVersion::Implicit1_0)
                    .map_or_else(|_| name(&attribute.value), String::from);
                (name(attribute.key.local_name().as_ref()), value)
            })
            .collect();
        Self { name: name(start.local_name().as_ref()), attributes, ..Self::default() }
    }
}

/// The elements of the given names, in the file's order.
pub struct Elements<'a> {
    /// The file as the user knows it.
    name: &'a Path,
    names: &'a [&'a str],
    progress: &'a Progress,
    reader: quick_xml::Reader<Take<Box<dyn BufRead + Send + 'a>>>,
    buffer: Vec<u8>,
    /// The chosen element that is being read, and those open inside it, each with the memory held before it.
    open: Vec<(Element, u64)>,
    held_bytes: u64,
    /// An outer name, and that of the elements within it that are handed over on their own.
    detached: Option<[&'a str; 2]>,
    /// How many elements are open.
    depth: usize,
    failed: bool,
}

/// Streams the elements called `names` from the file at `path`, which errors call `name`.
pub fn elements<'a>(
    path: &Path,
    name: &'a Path,
    names: &'a [&'a str],
    progress: &'a Progress,
) -> Result<Elements<'a>> {
    Ok(Elements::new(Box::new(text::stream(path)?), name, names, progress))
}

/// The same for a text within the file `name`.
pub fn elements_in<'a>(
    text: &'a str,
    name: &'a Path,
    names: &'a [&'a str],
    progress: &'a Progress,
) -> Elements<'a> {
    Elements::new(Box::new(text.as_bytes()), name, names, progress)
}

impl Iterator for Elements<'_> {
    type Item = Result<Element>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        let next = self.progress.check().and_then(|()| self.read());
        self.failed = next.is_err();
        next.transpose()
    }
}

impl<'a> Elements<'a> {
    fn new(
        stream: Box<dyn BufRead + Send + 'a>,
        name: &'a Path,
        names: &'a [&'a str],
        progress: &'a Progress,
    ) -> Self {
        let mut reader = quick_xml::Reader::from_reader(stream.take(PIECE_BYTES));
        reader.config_mut().expand_empty_elements = true;
        reader.config_mut().allow_dangling_amp = true;
        Self {
            name,
            names,
            progress,
            reader,
            buffer: Vec::new(),
            open: Vec::new(),
            held_bytes: 0,
            detached: None,
            depth: 0,
            failed: false,
        }
    }

    /// Hands over each `inner` that lies in an `outer` on its own, ahead of the chosen element, which then lacks
    /// it. So that element may have any number of them.
    pub fn detaching(self, outer: &'a str, inner: &'a str) -> Self {
        Self { detached: Some([outer, inner]), ..self }
    }

    fn read(&mut self) -> Result<Option<Element>> {
        let Self { open, held_bytes, .. } = self;
        loop {
            self.buffer.clear();
            self.reader.get_mut().set_limit(PIECE_BYTES);
            let name = self.name;
            let at = self.reader.buffer_position();
            let broken = |cause: &str| {
                Error::file(
                    name,
                    format!("its XML is broken near byte {at} ({cause})"),
                    "download or export it again",
                )
            };
            let event = self.reader.read_event_into(&mut self.buffer);
            let left_bytes = self.reader.get_ref().limit();
            let before_bytes = *held_bytes;
            *held_bytes = if open.is_empty() { 0 } else { before_bytes + PIECE_BYTES - left_bytes };
            if left_bytes == 0 {
                return Err(file::too_large(name, format!("the text or tag at byte {at}"), PIECE_BYTES));
            } else if *held_bytes > TREE_BYTES {
                return Err(file::too_large(name, format!("in memory, one {}", open[0].0.name), TREE_BYTES));
            }
            let text = match event.map_err(|error| broken(&error.to_string()))? {
                Event::DocType(declarations) if declarations.windows(8).any(|word| word == b"<!ENTITY") => {
                    let remedy = "write them out, as `xmllint --noent --dropdtd` does";
                    return Err(Error::file(name, "it declares XML entities, which are not read", remedy));
                }
                Event::Start(_) if self.depth >= DEEPEST => {
                    return Err(broken(&format!("over {DEEPEST} levels of nesting")));
                }
                Event::Start(start) => {
                    self.depth += 1;
                    if !open.is_empty()
                        || self.names.iter().any(|name| name.as_bytes() == start.local_name().as_ref())
                    {
                        let element = Element::opened(&start);
                        *held_bytes += NODE_BYTES * (1 + element.attributes.len() as u64);
                        open.push((element, before_bytes));
                    }
                    continue;
                }
                Event::End(_) => {
                    self.depth -= 1;
                    let Some((closed, before_bytes)) = open.pop() else { continue };
                    let is_detached = self.detached.is_some_and(|[outer, inner]| {
                        closed.name == inner && open.iter().any(|(element, _)| element.name == outer)
                    });
                    let Some((parent, _)) = open.last_mut().filter(|_| !is_detached) else {
                        *held_bytes = before_bytes;
                        return Ok(Some(closed));
                    };
                    // Most elements have one child, and a list's first room is for four.
                    parent.children.reserve_exact(usize::from(parent.children.is_empty()));
                    parent.children.push(closed);
                    continue;
                }
                Event::Eof if self.depth > 0 => return Err(broken("it is cut short")),
                Event::Eof => return Ok(None),
                _ if open.is_empty() => continue,
                Event::Text(text) => String::from_utf8_lossy(&text).into_owned(),
                Event::CData(text) => String::from_utf8_lossy(&text).into_owned(),
                Event::GeneralRef(name) => {
                    let whole = format!("&{};", String::from_utf8_lossy(&name));
                    quick_xml::escape::unescape(&whole).map_or_else(|_| whole.clone(), String::from)
                }
                _ => continue,
            };
            if let Some((element, _)) = open.last_mut().filter(|(element, _)| element.children.is_empty()) {
                element.text += &text;
            }
        }
    }
}
