//! Little-endian fields and whole records, read so that no input can panic or claim more memory than it brings.

/// The bytes do not follow their format. The reader of a chunk adds the file and the place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed;

impl Malformed {
    /// Fails if a condition on the data does not hold.
    pub fn unless(valid: bool) -> Result<(), Self> {
        if valid { Ok(()) } else { Err(Self) }
    }
}

/// A record in the postcard wire format.
pub fn encode(record: &impl serde::Serialize) -> Vec<u8> {
    postcard::to_stdvec(record).expect("our records hold nothing that postcard cannot write")
}

/// Reads a record that [`encode`] wrote.
pub fn decode<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> Result<T, Malformed> {
    postcard::from_bytes(bytes).map_err(|_| Malformed)
}

/// Appends little-endian fields to a buffer.
#[derive(Default)]
pub struct ByteWriter(pub Vec<u8>);

impl ByteWriter {
    /// Appends an integer in four bytes.
    pub fn u32(&mut self, value: u32) {
        self.0.extend(value.to_le_bytes());
    }

    /// Appends an integer in eight bytes.
    pub fn u64(&mut self, value: u64) {
        self.0.extend(value.to_le_bytes());
    }

    /// Appends four bytes for each value, with no count.
    pub fn f32s(&mut self, values: &[f32]) {
        self.0.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    }

    /// Appends eight bytes for each value, with no count.
    pub fn f64s(&mut self, values: &[f64]) {
        self.0.extend(values.iter().flat_map(|value| value.to_le_bytes()));
    }

    /// A length, then the bytes.
    pub fn block(&mut self, bytes: &[u8]) {
        self.u32(bytes.len() as u32);
        self.0.extend(bytes);
    }
}

/// Reads what a [`ByteWriter`] wrote. It holds the bytes that are left.
pub struct ByteReader<'a>(pub &'a [u8]);

impl<'a> ByteReader<'a> {
    /// Takes the next `N` bytes as they are.
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], Malformed> {
        let (head, rest) = self.0.split_first_chunk().ok_or(Malformed)?;
        self.0 = rest;
        Ok(*head)
    }

    /// Takes an integer of four bytes.
    pub fn u32(&mut self) -> Result<u32, Malformed> {
        self.array().map(u32::from_le_bytes)
    }

    /// Takes an integer of eight bytes.
    pub fn u64(&mut self) -> Result<u64, Malformed> {
        self.array().map(u64::from_le_bytes)
    }

    /// Takes `N` single-precision numbers, and refuses NaN and magnitudes of 10¹⁰ or more.
    pub fn f32s<const N: usize>(&mut self) -> Result<[f32; N], Malformed> {
        self.numbers(|reader| reader.array().map(f32::from_le_bytes))
    }

    /// The same in double precision.
    pub fn f64s<const N: usize>(&mut self) -> Result<[f64; N], Malformed> {
        self.numbers(|reader| reader.array().map(f64::from_le_bytes))
    }

    /// No stored time or length comes near 10¹⁰; refusing more keeps NaN and overflow out of the geometry.
    fn numbers<T: Copy + Default + Into<f64>, const N: usize>(
        &mut self,
        read: impl Fn(&mut Self) -> Result<T, Malformed>,
    ) -> Result<[T; N], Malformed> {
        let mut values = [T::default(); N];
        for value in &mut values {
            *value = read(self)?;
            Malformed::unless((*value).into().abs() < 1e10)?;
        }
        Ok(values)
    }

    /// A record from [`encode`], or the default if nothing is left, as in a file from before the record existed.
    pub fn record_or_default<T: serde::de::DeserializeOwned + Default>(&mut self) -> Result<T, Malformed> {
        if self.0.is_empty() {
            return Ok(T::default());
        }
        let (record, rest) = postcard::take_from_bytes(self.0).map_err(|_| Malformed)?;
        self.0 = rest;
        Ok(record)
    }

    /// Takes a length, then that many bytes.
    pub fn block(&mut self) -> Result<&'a [u8], Malformed> {
        let length = self.u32()? as usize;
        let (block, rest) = self.0.split_at_checked(length).ok_or(Malformed)?;
        self.0 = rest;
        Ok(block)
    }

    /// A count, then that many items.
    pub fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T, Malformed>) -> Result<Vec<T>, Malformed> {
        (0..self.u32()?).map(|_| item(self)).collect()
    }
}
