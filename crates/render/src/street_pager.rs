//! Keeps the segments around the eye on the GPU. A thread of its own decodes and uploads them, nearest
//! first and before they come within reach, so drawing never waits for the disk.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::thread::JoinHandle;

use crossbeam_channel::{Receiver, Sender};
use eigendrive_core::{Error, Result};
use eigendrive_street::{Street, Surface};
use rayon::prelude::*;

use crate::Gpu;
use crate::resident::ResidentSheet;

/// How far beyond the reach segments are fetched: more than a second at town speed.
const PREFETCH_M: f64 = 20.0;
/// Segments that are no longer needed stay until the textures exceed this.
const BUDGET_BYTES: usize = 512 << 20;

pub struct StreetPager {
    pub street: Arc<Street>,
    segments: BTreeMap<usize, Vec<ResidentSheet>>,
    /// What moved in the frame that playback shows. A long halt has too much of it to keep on the GPU.
    moving: Option<ResidentSheet>,
    requests: Option<Sender<usize>>,
    results: Receiver<Result<Vec<ResidentSheet>>>,
    /// One at a time, so that a jump never waits behind stale requests.
    pending: Option<usize>,
    loader: Option<JoinHandle<()>>,
}

impl StreetPager {
    pub fn new(gpu: &Gpu, street: Arc<Street>) -> Self {
        let (requests, wanted) = crossbeam_channel::unbounded();
        let (loaded, results) = crossbeam_channel::unbounded();
        let gpu = gpu.clone();
        let source = Arc::clone(&street);
        let loader = std::thread::spawn(move || {
            _ = wanted.iter().try_for_each(|index| loaded.send(load(&gpu, &source, index)).ok())
        });
        Self {
            street,
            segments: BTreeMap::new(),
            moving: None,
            requests: Some(requests),
            results,
            pending: None,
            loader: Some(loader),
        }
    }

    /// Takes what has arrived and asks for what is missing. Tells whether all within reach is there.
    pub fn poll(&mut self, station_m: f64) -> Result<bool> {
        if let Ok(result) = self.results.try_recv() {
            self.accept(result?, station_m);
        }
        self.request(station_m, PREFETCH_M);
        Ok(self.within(station_m, 0.0).all(|index| self.segments.contains_key(&index)))
    }

    /// Returns once everything within reach of a station is there.
    pub fn wait(&mut self, station_m: f64) -> Result<()> {
        while self.request(station_m, 0.0) {
            let result = self.results.recv().expect("the loader lives as long as the pager")?;
            self.accept(result, station_m);
        }
        Ok(())
    }

    /// Loads what moved in a frame, at once, since that is small. `None` drops it.
    pub fn show_frame(&mut self, gpu: &Gpu, frame: Option<u32>) -> Result<()> {
        self.moving.take_if(|resident| !frame.is_some_and(|frame| resident.sheet.has_view(frame)));
        if let (None, Some(frame)) = (&self.moving, frame)
            && let Some(coded) = self.street.moving_in(frame)?
        {
            self.moving = ResidentSheet::upload(gpu, self.street.header(), coded.decode()?);
        }
        Ok(())
    }

    /// The sheets that are there of the segments within reach of a station, each with its segment.
    pub(super) fn sheets_near(&self, station_m: f64) -> impl Iterator<Item = (usize, &ResidentSheet)> {
        let segments = self.segments.range(self.within(station_m, 0.0));
        let moving = self.moving.iter().map(move |sheet| (self.street.header().segment_at(station_m), sheet));
        segments.flat_map(|(&index, sheets)| sheets.iter().map(move |sheet| (index, sheet))).chain(moving)
    }

    pub fn segment_count(&self) -> usize {
        self.segments.len()
    }

    pub fn bytes(&self) -> usize {
        self.segments.values().flatten().map(|sheet| sheet.bytes).sum()
    }

    fn within(&self, station_m: f64, margin_m: f64) -> Range<usize> {
        let header = self.street.header();
        let reach = header.reach.around(station_m);
        header.segments_over(reach.start() - margin_m..=reach.end() + margin_m)
    }

    /// Tells whether a segment is on its way.
    fn request(&mut self, station_m: f64, margin_m: f64) -> bool {
        let current = self.street.header().segment_at(station_m);
        let missing = self.within(station_m, margin_m).filter(|index| !self.segments.contains_key(index));
        if let (None, Some(requests)) = (self.pending, &self.requests) {
            let nearest = missing.min_by_key(|&index| (index.abs_diff(current), index < current));
            self.pending = nearest.filter(|&index| requests.send(index).is_ok());
        }
        self.pending.is_some()
    }

    fn accept(&mut self, sheets: Vec<ResidentSheet>, station_m: f64) {
        self.segments.extend(self.pending.take().map(|index| (index, sheets)));
        let wanted = self.within(station_m, PREFETCH_M);
        let current = self.street.header().segment_at(station_m);
        while self.bytes() > BUDGET_BYTES {
            let spare = self.segments.keys().copied().filter(|index| !wanted.contains(index));
            let Some(farthest) = spare.max_by_key(|index| index.abs_diff(current)) else { break };
            self.segments.remove(&farthest);
        }
    }
}

impl Drop for StreetPager {
    /// Drivers crash if the process exits while another thread is inside them.
    fn drop(&mut self) {
        self.requests = None;
        let _ = self.loader.take().map(JoinHandle::join);
    }
}

fn load(gpu: &Gpu, street: &Street, index: usize) -> Result<Vec<ResidentSheet>> {
    let too_large = || {
        Error::file(
            street.path(),
            format!("segment {index} does not fit a GPU texture"),
            "compress smaller frames",
        )
    };
    let coded = street.coded_sheets(index)?.into_par_iter().filter(|coded| coded.surface != Surface::Moving);
    let sheets = coded.map(|coded| coded.decode()).collect::<Result<Vec<_>>>()?.into_iter();
    sheets.map(|sheet| ResidentSheet::upload(gpu, street.header(), sheet).ok_or_else(too_large)).collect()
}
