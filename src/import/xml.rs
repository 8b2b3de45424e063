//! Streams an XML file of any size, handing over chosen elements as small trees. Entities are never expanded.

use std::io::BufRead;

use quick_xml::XmlVersion;
use quick_xml::events::{BytesStart, Event};

use super::reading::Reading;
use crate::base::{Result, text};

const DEEPEST: usize = 100;

/// Names are without their prefixes.
#[derive(Default)]
pub struct Element {
    pub name: String,
    pub attributes: Vec<(String, String)>,
    pub text: String,
    pub children: Vec<Element>,
}

impl Element {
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

    pub fn first(&self, name: &str) -> Option<&Self> {
        self.children
            .iter()
            .find_map(|child| if child.name == name { Some(child) } else { child.first(name) })
    }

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
    reading: &'a Reading<'a>,
    names: &'a [&'a str],
    reader: quick_xml::Reader<Box<dyn BufRead + Send>>,
    buffer: Vec<u8>,
    /// How many elements are open.
    depth: usize,
    failed: bool,
}

pub fn elements<'a>(reading: &'a Reading, names: &'a [&'a str]) -> Result<Elements<'a>> {
    let mut reader = quick_xml::Reader::from_reader(
        Box::new(text::stream(&reading.input.path)?) as Box<dyn BufRead + Send>
    );
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().allow_dangling_amp = true;
    Ok(Elements { reading, names, reader, buffer: Vec::new(), depth: 0, failed: false })
}

impl Iterator for Elements<'_> {
    type Item = Result<Element>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        let next = self.read().map_err(|cause| {
            self.reading
                .malformed(format!("its XML is broken near byte {} ({cause})", self.reader.buffer_position()))
        });
        let next = self.reading.progress.check().and(next);
        self.failed = next.is_err();
        next.transpose()
    }
}

impl Elements<'_> {
    fn read(&mut self) -> Result<Option<Element>, String> {
        let mut open: Vec<Element> = Vec::new();
        loop {
            self.buffer.clear();
            let text =
                match self.reader.read_event_into(&mut self.buffer).map_err(|error| error.to_string())? {
                    Event::Start(_) if self.depth >= DEEPEST => {
                        return Err(format!("over {DEEPEST} levels of nesting"));
                    }
                    Event::Start(start) => {
                        self.depth += 1;
                        if !open.is_empty()
                            || self.names.iter().any(|name| name.as_bytes() == start.local_name().as_ref())
                        {
                            open.push(Element::opened(&start));
                        }
                        continue;
                    }
                    Event::End(_) => {
                        self.depth -= 1;
                        match (open.pop(), open.last_mut()) {
                            (Some(child), Some(parent)) => parent.children.push(child),
                            (Some(whole), None) => return Ok(Some(whole)),
                            (None, _) => {}
                        }
                        continue;
                    }
                    Event::Eof if self.depth > 0 => return Err("it is cut short".into()),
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
            if let Some(element) = open.last_mut().filter(|element| element.children.is_empty()) {
                element.text += &text;
            }
        }
    }
}
