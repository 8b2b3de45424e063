//! Working memory that lives in a nameless file, so that the system can page it out and a crash leaves nothing.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use bytemuck::Pod;
use memmap2::MmapMut;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{IoContext, Result};

/// A [`Spill`] writes its buffers out when together they pass this.
const BUFFERED_BYTES: usize = 32 << 20;

/// An array of any length.
pub struct Scratch<T> {
    map: MmapMut,
    item: PhantomData<T>,
}

/// Fills a [`Scratch`] from its start.
pub struct ScratchWriter<T> {
    file: std::io::BufWriter<File>,
    folder: PathBuf,
    item: PhantomData<T>,
}

impl<T: Pod> ScratchWriter<T> {
    /// Starts an empty array in a nameless file in `folder`.
    pub fn new(folder: &Path) -> Result<Self> {
        let file = std::io::BufWriter::new(tempfile::tempfile_in(folder).writing(folder)?);
        Ok(Self { file, folder: folder.to_owned(), item: PhantomData })
    }

    /// Adds items at the end.
    pub fn push(&mut self, items: &[T]) -> Result<()> {
        self.file.write_all(bytemuck::cast_slice(items)).writing(&self.folder)
    }

    /// Maps what was written, for reading and changing.
    pub fn finish(self) -> Result<Scratch<T>> {
        let file = self.file.into_inner().map_err(|failure| failure.into_error()).writing(&self.folder)?;
        // SAFETY: the file has no name, so nothing else can change it.
        let map = unsafe { MmapMut::map_mut(&file) }.writing(&self.folder)?;
        Ok(Scratch { map, item: PhantomData })
    }
}

impl<T: Pod> Scratch<T> {
    /// Every item is written now, so a full disk is an error here and not a crash later.
    pub fn filled(folder: &Path, length: usize, value: T) -> Result<Self> {
        let mut writer = ScratchWriter::new(folder)?;
        let run = vec![value; length.min(1 << 14)];
        for done in (0..length).step_by(1 << 14) {
            writer.push(&run[..run.len().min(length - done)])?;
        }
        writer.finish()
    }
}

impl<T: Pod> Deref for Scratch<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map)
    }
}

impl<T: Pod> DerefMut for Scratch<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map)
    }
}

/// Sorts more records than fit in memory into buckets. Any thread may add, and later read a bucket.
pub struct Spill<K, T> {
    state: Mutex<Buckets<K>>,
    folder: PathBuf,
    record: PhantomData<fn(T) -> T>,
}

/// Where a bucket's runs lie in the file, and its records that are not there yet.
type Bucket = (Vec<(u64, usize)>, Vec<u8>);

struct Buckets<K> {
    file: File,
    buckets: BTreeMap<K, Bucket>,
    buffered: usize,
}

impl<K: Ord + Copy, T: Serialize + DeserializeOwned> Spill<K, T> {
    /// Starts with no buckets, and with a nameless file in `folder`.
    pub fn new(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder).writing(folder)?;
        let state = Mutex::new(Buckets { file, buckets: BTreeMap::new(), buffered: 0 });
        Ok(Self { state, folder: folder.to_owned(), record: PhantomData })
    }

    /// Adds a record to the end of the bucket `key`.
    pub fn add(&self, key: K, record: &T) -> Result<()> {
        let bytes = super::encode(record);
        let state = &mut *self.state.lock().unwrap_or_else(PoisonError::into_inner);
        state.buckets.entry(key).or_default().1.extend(&bytes);
        state.buffered += bytes.len();
        if state.buffered > BUFFERED_BYTES {
            let mut end = state.file.seek(SeekFrom::End(0)).writing(&self.folder)?;
            for (runs, buffer) in state.buckets.values_mut().filter(|(_, buffer)| !buffer.is_empty()) {
                state.file.write_all(buffer).writing(&self.folder)?;
                runs.push((end, buffer.len()));
                end += std::mem::take(buffer).len() as u64;
            }
            state.buffered = 0;
        }
        Ok(())
    }

    /// The keys of the buckets that are left, in rising order.
    pub fn keys(&self) -> Vec<K> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner).buckets.keys().copied().collect()
    }

    /// Removes a bucket, and returns its records in the order that they came.
    pub fn take(&self, key: K) -> Result<Vec<T>> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let mut bytes = Vec::new();
        let (runs, buffer) = state.buckets.remove(&key).unwrap_or_default();
        for (start, length) in runs {
            state.file.seek(SeekFrom::Start(start)).reading(&self.folder)?;
            (&state.file).take(length as u64).read_to_end(&mut bytes).reading(&self.folder)?;
        }
        drop(state);
        bytes.extend(buffer);
        let mut rest = &bytes[..];
        let mut records = Vec::new();
        while !rest.is_empty() {
            let (record, after) =
                postcard::take_from_bytes(rest).map_err(std::io::Error::other).reading(&self.folder)?;
            records.push(record);
            rest = after;
        }
        Ok(records)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn records_come_back_by_bucket_and_in_order_from_the_file_and_the_buffer() {
        let folder = tempfile::tempdir().unwrap();
        let spill = Spill::<u8, (u32, String)>::new(folder.path()).unwrap();
        for number in 0..50 {
            spill.add(number as u8 % 2, &(number, "x".repeat(BUFFERED_BYTES / 20))).unwrap();
        }
        let odd: Vec<_> = spill.take(1).unwrap().into_iter().map(|(number, _)| number).collect();
        assert_eq!(odd, (1..50).step_by(2).collect::<Vec<_>>());
        assert_eq!((spill.keys(), folder.path().read_dir().unwrap().count()), (vec![0], 0));
    }
}
