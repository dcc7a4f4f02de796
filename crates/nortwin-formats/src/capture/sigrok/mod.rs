//! sigrok sessions: a zip archive of a `metadata` file and the samples, whole (version 1) or in
//! numbered chunks (version 2).

mod edges;
mod metadata;

use std::io::{BufReader, Read, Seek, SeekFrom};

use zip::{CompressionMethod, ZipArchive};

use super::channels::Channel;
use super::sink::{Sampling, Sink, Stop};
use super::{Format, Options, Source};
use crate::Error;
use edges::Edges;
use metadata::Metadata;

const MAX_METADATA_LEN: u64 = 1 << 20;
/// Deflate cannot pack tighter than 1032 to 1.
const MAX_PACKING_RATIO: u64 = 1032;
/// Samples are unpacked in pieces that stay in the cache.
const PIECE_LEN: usize = 1 << 18;
/// sigrok's chunks have at most 10 MiB of samples, which pack into 10 KiB if nothing changes.
const MAX_IDLE_PACKED_LEN: u64 = 1 << 16;

pub(super) struct Session<R> {
    archive: ZipArchive<BufReader<R>>,
    metadata: Metadata,
    rate_hz: u64,
    chunks: Vec<Chunk>,
}

struct Chunk {
    name: String,
    index: usize,
    len: u64,
    packed_len: u64,
}

pub(super) fn open<R: Read + Seek>(mut input: R, options: &Options) -> Result<Session<R>, Error> {
    let file_len = input
        .seek(SeekFrom::End(0))
        .map_err(|_| Error::new("a sigrok session cannot be read from a pipe; name the file"))?;
    let mut archive = ZipArchive::new(BufReader::new(input)).map_err(|error| {
        Error::new(format!("the zip archive is cut short or damaged ({error})"))
    })?;
    let metadata = read_metadata(&mut archive)?;
    let rate_hz = metadata.rate_hz.or(options.sample_rate_hz).ok_or_else(|| {
        Error::new("the session does not state its sample rate; give --sample-rate")
    })?;
    let chunks = find_chunks(&archive, &metadata.capture_file)?;

    // Entries that overlap or overstate their size would let a small file cost hours.
    let mut packed_left = file_len;
    for Chunk { name, len, packed_len, .. } in &chunks {
        if *packed_len > packed_left || len / MAX_PACKING_RATIO > *packed_len {
            return Err(Error::new(format!(
                "the zip header of `{name}` is wrong: it claims {len} bytes packed into \
                 {packed_len}, in a file of {file_len}"
            )));
        }
        packed_left -= packed_len;
    }
    Ok(Session { archive, metadata, rate_hz, chunks })
}

fn read_metadata<R: Read + Seek>(archive: &mut ZipArchive<R>) -> Result<Metadata, Error> {
    if archive.index_for_name("metadata").is_none() {
        return Err(Error::new(if archive.index_for_name("meta.json").is_some() {
            "this is a Saleae session; export it from Logic as CSV"
        } else if archive.index_for_name("header").is_some() {
            "this is a DSView session; in DSView, choose File, Export and save it as VCD or CSV"
        } else {
            "this zip archive is no sigrok session: it has no `metadata`"
        }));
    }
    let mut read = |name: &str| {
        let mut bytes = Vec::new();
        let entry = archive.by_name(name).map_err(|error| damaged(name, error))?;
        let result = entry.take(MAX_METADATA_LEN + 1).read_to_end(&mut bytes);
        if result.map_err(|error| damaged(name, error))? as u64 > MAX_METADATA_LEN {
            return Err(Error::new(format!("`{name}` is longer than {MAX_METADATA_LEN} bytes")));
        }
        Ok(bytes)
    };
    let metadata = read("metadata")?;
    match read("version")?.trim_ascii() {
        b"1" | b"2" => Metadata::parse(&metadata),
        other => {
            let version = super::quoted(other);
            Err(Error::new(format!("the session has version {version}; 1 and 2 can be read")))
        }
    }
}

fn find_chunks<R: Read + Seek>(archive: &ZipArchive<R>, stem: &str) -> Result<Vec<Chunk>, Error> {
    let mut names = vec![stem.to_owned()];
    if archive.index_for_name(stem).is_none() {
        let prefix = format!("{stem}-");
        let is_chunk = |name: &&[u8]| name.starts_with(prefix.as_bytes());
        let count = archive.file_names_raw().filter(is_chunk).count();
        names = (1..=count.max(1)).map(|number| format!("{prefix}{number}")).collect();
    }
    let describe = |name: String| {
        let index = archive
            .index_for_name(&name)
            .ok_or_else(|| Error::new(format!("the samples in `{name}` are missing")))?;
        let entry = archive.by_index_data(index).map_err(|error| damaged(&name, error))?;
        let (len, packed_len) = (entry.size(), entry.compressed_size());
        Ok(Chunk { name, index, len, packed_len })
    };
    names.into_iter().map(describe).collect()
}

fn damaged(name: &str, cause: impl std::fmt::Display) -> Error {
    Error::new(format!("`{name}` in the zip archive is damaged ({cause})"))
}

impl<R: Read + Seek> Source for Session<R> {
    fn format(&self) -> Format {
        Format::Sigrok
    }

    fn channels(&self) -> &[Channel] {
        &self.metadata.channels
    }

    fn sampling(&self) -> Sampling {
        Sampling::at_rate(self.rate_hz)
    }

    fn read(&mut self, taps: &[usize], sink: &mut Sink<'_>) -> Result<(), Stop> {
        let bits: Vec<_> = taps.iter().map(|&tap| self.metadata.channels[tap].number).collect();
        let mut edges = Edges::new(self.metadata.unit_len, &bits, self.rate_hz);
        let (mut piece, mut idle) = (vec![0; PIECE_LEN], None);
        for chunk in &self.chunks {
            // While the bus is idle, sigrok writes the same chunk over and over.
            let packed = chunk.packed(&mut self.archive);
            if packed.is_some() && packed == idle {
                edges.pass_over(chunk.len);
                continue;
            }
            let before = edges.state();
            chunk.scan(&mut self.archive, &mut piece, |samples| edges.scan(samples, sink))?;
            idle = packed.filter(|_| before.is_some() && before == edges.state());
        }
        edges.finish(sink)
    }
}

/// All that decides what a chunk unpacks to: its method, checksum, length and packed bytes.
type Packed = (CompressionMethod, u32, u64, Vec<u8>);

impl Chunk {
    /// `None` for a chunk that is too large to be idle, or is damaged, which `scan` then reports.
    fn packed<R: Read + Seek>(&self, archive: &mut ZipArchive<R>) -> Option<Packed> {
        if self.packed_len > MAX_IDLE_PACKED_LEN {
            return None;
        }
        let (mut entry, mut bytes) = (archive.by_index_raw(self.index).ok()?, Vec::new());
        entry.read_to_end(&mut bytes).ok()?;
        Some((entry.compression(), entry.crc32(), self.len, bytes))
    }

    fn scan<R: Read + Seek>(
        &self,
        archive: &mut ZipArchive<R>,
        piece: &mut [u8],
        mut take: impl FnMut(&[u8]) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        let Self { name, index, len, .. } = self;
        let wrong_len =
            |real: &str| damaged(name, format!("its header says {len} bytes, and it holds {real}"));
        let mut entry = archive.by_index(*index).map_err(|error| damaged(name, error))?;
        let mut left = *len;
        while let read @ 1.. = entry.read(piece).map_err(|error| damaged(name, error))? {
            left = left.checked_sub(read as u64).ok_or_else(|| wrong_len("more"))?;
            take(&piece[..read])?;
        }
        if left > 0 { Err(wrong_len("fewer").into()) } else { Ok(()) }
    }
}
