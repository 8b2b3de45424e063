//! Linux's event devices, for what gilrs leaves out: an axis's range and fuzz, and the devices that it ignores.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::{DirEntryExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use gilrs::{Axis, Button, LinuxGamepadExt};
use input_linux::{AbsoluteAxis, EvdevHandle, EventKind, InputEvent, SynchronizeKind};

use super::device::{Change, Id, Report};
use super::node::{AxisRange, Node, axis_code, button_code};

const FOLDER: &str = "/dev/input";
/// How soon a device that is plugged in is found.
const SCAN_INTERVAL: Duration = Duration::from_millis(500);

type Handle = EvdevHandle<File>;

fn path_of(number: u32) -> PathBuf {
    Path::new(FOLDER).join(format!("event{number}"))
}

/// Each node's number, and its inode, which changes when another device gets that number.
fn listed() -> BTreeMap<u32, u64> {
    let entries = Path::new(FOLDER).read_dir().into_iter().flatten().flatten();
    entries
        .filter_map(|entry| {
            Some((entry.file_name().to_str()?.strip_prefix("event")?.parse().ok()?, entry.ino()))
        })
        .collect()
}

fn set_bits(bytes: &[u8]) -> BTreeSet<u16> {
    (0..8 * bytes.len()).filter(|bit| bytes[bit / 8] & (1 << (bit % 8)) != 0).map(|bit| bit as u16).collect()
}

fn range_of(handle: &Handle, axis: u16) -> Option<AxisRange> {
    let info = handle.absolute_info(AbsoluteAxis::from_code(axis).ok()?).ok()?;
    Some(AxisRange { least: info.minimum, most: info.maximum, first: info.value, fuzz: info.fuzz })
}

fn open(path: &Path) -> io::Result<(Handle, Node)> {
    let flags = rustix::fs::OFlags::NONBLOCK.bits() as i32;
    let handle = EvdevHandle::new(File::options().read(true).custom_flags(flags).open(path)?);
    let id = handle.device_id()?;
    let mut name = [0; 128];
    let mut keys = [0; 96];
    let mut axes = [0; 8];
    let mut properties = [0; 4];
    // What a device does not answer, it does not have.
    let _ = handle.device_name_buf(&mut name);
    let _ = handle.event_bits_raw(EventKind::Key, &mut keys);
    let _ = handle.event_bits_raw(EventKind::Absolute, &mut axes);
    let _ = handle.device_properties_raw(&mut properties);
    let node = Node {
        path: path.to_owned(),
        name: String::from_utf8_lossy(name.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned(),
        bus: id.bustype,
        vendor: id.vendor,
        product: id.product,
        version: id.version,
        has_properties: properties != [0; 4],
        keys: set_bits(&keys),
        axes: set_bits(&axes).into_iter().filter_map(|axis| Some((axis, range_of(&handle, axis)?))).collect(),
    };
    Ok((handle, node))
}

pub fn node_of(gamepad: &gilrs::Gamepad) -> Option<Node> {
    open(gamepad.devpath()).ok().map(|(_, node)| node)
}

/// What sysfs tells anyone of a node, without the ranges. It is also far quicker than opening and closing one.
fn sysfs_node(number: u32) -> Option<Node> {
    let read =
        |name: &str| std::fs::read_to_string(format!("/sys/class/input/event{number}/device/{name}")).ok();
    // A set is written as machine words in hexadecimal, the highest first.
    let set = |name: &str| {
        let text = read(name)?;
        let words = text.split_whitespace().rev().map(|word| usize::from_str_radix(word, 16).unwrap_or(0));
        Some(set_bits(&words.flat_map(usize::to_le_bytes).collect::<Vec<_>>()))
    };
    Some(Node {
        path: path_of(number),
        name: read("name")?.trim().to_owned(),
        bus: u16::from_str_radix(read("id/bustype")?.trim(), 16).ok()?,
        has_properties: !set("properties")?.is_empty(),
        keys: set("capabilities/key")?,
        axes: set("capabilities/abs")?.into_iter().map(|axis| (axis, AxisRange::default())).collect(),
        ..Node::default()
    })
}

/// The names and nodes of the controllers that this user may not open.
pub fn unreadable() -> Vec<(String, PathBuf)> {
    let is_denied = |node: &Node| {
        // gilrs also writes, for the rumble.
        let opened = File::options().read(true).write(node.suits_gilrs()).open(&node.path);
        opened.is_err_and(|error| error.kind() == ErrorKind::PermissionDenied)
    };
    let controllers = listed().into_keys().filter_map(sysfs_node).filter(Node::is_controller);
    controllers.filter(is_denied).map(|node| (node.name, node.path)).collect()
}

/// The controllers that gilrs ignores for want of a button or a second axis: pedals, handbrakes and button boxes.
#[derive(Default)]
pub struct EvdevDevices {
    open: BTreeMap<u32, (Handle, Node)>,
    /// The nodes that have been looked at, as [`listed`] gives them.
    known: BTreeMap<u32, u64>,
    scanned: Option<Instant>,
}

impl EvdevDevices {
    /// Each with its number.
    pub fn nodes(&self) -> impl Iterator<Item = (u32, &Node)> {
        self.open.iter().map(|(&number, (_, node))| (number, node))
    }

    /// All that has happened since the last call.
    pub fn poll(&mut self) -> Vec<Report> {
        let mut reports = Vec::new();
        if self.scanned.is_none_or(|then| then.elapsed() > SCAN_INTERVAL) {
            self.scanned = Some(Instant::now());
            self.scan(&mut reports);
        }
        self.open.retain(|&number, (handle, node)| {
            loop {
                match handle.read_input_event() {
                    Ok(event) => reports.extend(reports_of(&event, number, handle, node)),
                    Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                        return true;
                    }
                    Err(_) => {
                        reports.push(Report::now(Id::Evdev(number), Change::Disconnected));
                        return false;
                    }
                }
            }
        });
        reports
    }

    fn scan(&mut self, reports: &mut Vec<Report>) {
        let present = listed();
        self.known.retain(|number, inode| present.get(number) == Some(inode));
        let gone = self.open.extract_if(.., |number, _| !self.known.contains_key(number));
        reports.extend(gone.map(|(number, _)| Report::now(Id::Evdev(number), Change::Disconnected)));
        let is_evdev_only = |node: &Node| node.is_controller() && !node.suits_gilrs();
        for (number, inode) in present {
            if self.known.contains_key(&number) {
                continue;
            }
            if sysfs_node(number).is_none_or(|node| is_evdev_only(&node)) {
                // udev grants access a moment after a node appears, so one that does not open is tried again.
                let Ok((handle, node)) = open(&path_of(number)) else { continue };
                if is_evdev_only(&node) {
                    self.open.insert(number, (handle, node));
                    reports.push(Report::now(Id::Evdev(number), Change::Connected));
                }
            }
            self.known.insert(number, inode);
        }
    }
}

fn reports_of(event: &InputEvent, number: u32, handle: &Handle, node: &Node) -> Vec<Report> {
    let moved = |axis: u16, value| {
        Some(Change::Axis(Axis::Unknown, node.axes.get(&axis)?.scaled(value), axis_code(axis)))
    };
    let changes: Vec<_> = match event.kind {
        EventKind::Absolute => moved(event.code, event.value).into_iter().collect(),
        EventKind::Key => {
            vec![Change::Button(Button::Unknown, f64::from(event.value != 0), button_code(event.code))]
        }
        // The kernel's queue ran over, so each axis is asked where it is.
        EventKind::Synchronize if event.code == SynchronizeKind::Dropped.code() => {
            node.axes.keys().filter_map(|&axis| moved(axis, range_of(handle, axis)?.first)).collect()
        }
        _ => Vec::new(),
    };
    let since_s = event.time.seconds() as f64 + 1e-6 * event.time.microseconds() as f64;
    let time = SystemTime::UNIX_EPOCH + Duration::try_from_secs_f64(since_s).unwrap_or_default();
    changes.into_iter().map(|change| Report::stamped(Id::Evdev(number), time, change)).collect()
}
