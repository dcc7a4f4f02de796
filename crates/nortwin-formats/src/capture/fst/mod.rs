//! GTKWave's FST, as Icarus, Verilator, GHDL and NVC write it.

mod blocks;

use std::cell::Cell;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use fst_reader::{
    FstFilter, FstHierarchyEntry, FstReader, FstSignalHandle, FstSignalValue, FstVarType,
    ReadSignalsError,
};

use super::channels::Channel;
use super::signals::{self, Declarations, Values};
use super::sink::{Sampling, Sink, Stop};
use super::{Format, Source, too_long};
use crate::Error;

/// The most that a file which is packed as a whole may unpack to.
const MAX_UNPACKED_LEN: u64 = 1 << 34;

struct Dump<R: Read + Seek> {
    reader: FstReader<BufReader<R>>,
    unit_fs: u64,
    sampling: Sampling,
    declared: Declarations<usize>,
}

/// Whether the first eight bytes are those of a header block, or of the wrapper around one.
pub(super) fn recognises(magic: &[u8]) -> bool {
    matches!(magic, [0, 0, 0, 0, 0, 0, 0, 1] | [blocks::WRAPPER, 0, 0, 0, ..])
}

pub(super) fn open<'a>(
    magic: &[u8],
    mut input: impl Read + Seek + 'a,
) -> Result<Box<dyn Source + 'a>, Error> {
    let len = input
        .seek(SeekFrom::End(0))
        .map_err(|_| Error::new("an FST cannot be read from a pipe; name the file"))?;
    if magic.first() != Some(&blocks::WRAPPER) {
        return open_plain(input, len);
    }
    // The library would unpack it in memory.
    input.seek(SeekFrom::Start(17))?;
    let (mut packed, mut file) = (flate2::read::GzDecoder::new(input), tempfile::tempfile()?);
    let len = io::copy(&mut packed.by_ref().take(MAX_UNPACKED_LEN), &mut file).map_err(damaged)?;
    if len == MAX_UNPACKED_LEN {
        return Err(Error::new("the FST unpacks to more than 16 GiB; dump only the flash's pins"));
    }
    open_plain(file, len)
}

fn open_plain<'a>(input: impl Read + Seek + 'a, len: u64) -> Result<Box<dyn Source + 'a>, Error> {
    let mut input = BufReader::new(input);
    blocks::check(&mut input, len).map_err(damaged)?;
    let in_our_code = Cell::new(false);
    let mut reader = guarded(&in_our_code, || FstReader::open(input))?.map_err(damaged)?;
    let header = reader.get_header();
    let unit_fs = u32::try_from(i32::from(header.timescale_exponent) + 15).ok();
    let unit_fs = unit_fs.and_then(|power| 10_u64.checked_pow(power));
    let unit_fs = unit_fs.ok_or_else(|| damaged("its timescale is out of range"))?;

    let (mut declared, mut fits) = (Declarations::default(), true);
    let version = header.version.to_lowercase();
    let mut is_design = signals::names_simulator(&version);
    let declare = |entry| {
        fits &= declared.admit();
        match entry {
            _ if !fits => {}
            FstHierarchyEntry::Scope { name, .. } => declared.enter(&name),
            FstHierarchyEntry::UpScope => declared.leave(),
            FstHierarchyEntry::Var { tpe, name, length, handle, .. } if is_logic(tpe) => {
                is_design |= tpe != FstVarType::Wire;
                declared.add(&name, length as usize, &handle.get_index());
            }
            _ => {}
        }
    };
    guarded(&in_our_code, || reader.read_hierarchy(declare))?.map_err(damaged)?;
    if !fits {
        return Err(Error::new(signals::TOO_MANY));
    } else if declared.channels.is_empty() {
        return Err(Error::new("the FST declares no one-bit signal"));
    }
    // It may have been converted from an analyser's VCD.
    let sampling = signals::sampling(unit_fs, version.contains("nortwin"), is_design);
    Ok(Box::new(Dump { reader, unit_fs, sampling, declared }))
}

fn is_logic(kind: FstVarType) -> bool {
    use FstVarType::{Event, GenericString, Parameter};
    !kind.is_real() && !matches!(kind, Event | GenericString | Parameter)
}

fn damaged(cause: impl std::fmt::Display) -> Error {
    Error::new(format!("the FST is damaged or unfinished ({cause})"))
}

/// The library trusts a file's indices, and panics on a wrong one. A panic of ours goes on.
fn guarded<T>(in_our_code: &Cell<bool>, call: impl FnOnce() -> T) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(call)).map_err(|panic| {
        if in_our_code.get() {
            resume_unwind(panic);
        }
        damaged("its tables contradict each other")
    })
}

impl<R: Read + Seek> Source for Dump<R> {
    fn format(&self) -> Format {
        Format::Fst
    }

    fn channels(&self) -> &[Channel] {
        &self.declared.channels
    }

    fn sampling(&self) -> Sampling {
        self.sampling
    }

    fn read(&mut self, taps: &[usize], sink: &mut Sink<'_>) -> Result<(), Stop> {
        let Self { reader, unit_fs, declared, .. } = self;
        let nets: Vec<_> =
            taps.iter().map(|&tap| declared.nets[declared.channels[tap].net]).collect();
        let handles = nets.iter().map(|&(signal, _)| FstSignalHandle::from_index(signal));
        let filter = FstFilter::filter_signals(handles.collect());
        let to_ps = |units| signals::to_ps(units, *unit_fs).ok_or_else(too_long);

        let (mut values, mut now) = (Values::new(taps.len(), sink), None);
        let in_our_code = Cell::new(false);
        let change = |units, handle: FstSignalHandle, value: FstSignalValue<'_>| {
            let FstSignalValue::String(value) = value else { return Ok(()) };
            in_our_code.set(true);
            let ps = to_ps(units)?;
            match now.replace(ps) {
                Some(before) if ps < before => return Err(damaged("time goes back").into()),
                Some(before) if ps > before => values.send(before, sink)?,
                _ => {}
            }
            for (tap, &(signal, bit)) in nets.iter().enumerate() {
                if signal == handle.get_index() {
                    values.set(tap, value, bit);
                }
            }
            in_our_code.set(false);
            Ok(())
        };
        match guarded(&in_our_code, || reader.read_signals(&filter, change))? {
            Ok(()) => {}
            Err(ReadSignalsError::CallbackError(stop)) => return Err(stop),
            Err(ReadSignalsError::ReadError(error)) => return Err(damaged(error).into()),
        }
        values.send(now.ok_or_else(|| Error::new("the FST holds no values"))?, sink)?;
        sink.end(to_ps(reader.get_header().end_time)?)
    }
}
