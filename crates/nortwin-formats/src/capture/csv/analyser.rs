//! The exports of Saleae's SPI analyser, which hold bytes and not levels.

use nortwin::monitor::Record;

use super::bytes::{self, Radix};
use super::header::{Header, Label};
use super::rows::Rows;
use super::times::{self, Times, Unit};
use crate::Error;
use crate::capture::channels::Channel;
use crate::capture::sink::{Sampling, Sink, Stop};
use crate::capture::{Format, Options, Source, quoted, time};

const NO_SELECT: &str = "the export does not show where chip select changes; give the analyser \
                         its Enable channel, and in Logic 2 export the data table";

pub(super) struct Export<'a> {
    rows: Rows<'a>,
    times: Times,
    data: Data,
    layout: Layout,
    sampling: Sampling,
}

enum Layout {
    Packets { id_column: usize },
    Table(Table),
}

struct Table {
    name_column: Option<usize>,
    type_column: usize,
    duration_column: Option<usize>,
    analyser: Vec<u8>,
    /// The user named the analyser, so the rows of others are no surprise.
    chosen: bool,
}

struct Data {
    mosi_column: usize,
    miso_column: Option<usize>,
    radix: Radix,
}

pub(super) fn open<'a>(
    header: &Header,
    mut preview: Rows<'_>,
    rows: Rows<'a>,
    options: &Options,
) -> Result<Export<'a>, Error> {
    let (time_column, unit) = match (header.time_column()?, options.sample_rate_hz) {
        (Some((column, Label::Decimal(power))), _) => (column, Unit::Decimal(power)),
        (Some((column, Label::Bare)), _) => (column, Unit::SECONDS),
        (Some((column, Label::Samples)), Some(rate_hz)) => (column, Unit::samples(rate_hz, 1)),
        _ => {
            return Err(Error::new("the file counts samples and has no times; give --sample-rate"));
        }
    };
    let needed = |key: &str| {
        let missing = || Error::new(format!("this is no SPI export: it has no `{key}` column"));
        header.column(key).ok_or_else(missing)
    };
    let (mosi_column, miso_column) = (needed("mosi")?, header.column("miso"));
    let mut data = Data { mosi_column, miso_column, radix: Radix::Decimal };
    let mut sampling = Sampling::Exact;

    let layout = if let Some(id_column) = header.column("packetid") {
        while let Ok(true) = preview.advance() {
            data.note_spelling(&preview, Radix::Ascii);
        }
        Layout::Packets { id_column }
    } else {
        let mut table = Table {
            name_column: header.column("name"),
            type_column: needed("type")?,
            duration_column: header.column("duration"),
            analyser: options.analyser.clone().unwrap_or_default().into_bytes(),
            chosen: options.analyser.is_some(),
        };
        sampling = table.preview(preview, &mut data)?;
        Layout::Table(table)
    };
    Ok(Export { rows, times: Times::new(time_column, unit), data, layout, sampling })
}

impl Data {
    fn fields<'r>(&self, row: &'r Rows<'_>) -> impl Iterator<Item = &'r [u8]> + use<'r> {
        let field = |column: Option<usize>| row.untrimmed(column?).ok();
        [field(Some(self.mosi_column)), field(self.miso_column)].into_iter().flatten()
    }

    fn note_spelling(&mut self, row: &Rows<'_>, ascii: Radix) {
        if self.fields(row).any(bytes::is_ascii_spelling) {
            self.radix = ascii;
        }
    }

    fn record(&self, row: &Rows<'_>, ps: u64, span_ps: u32) -> Result<Record, Error> {
        let byte =
            |column| bytes::parse(row.untrimmed(column)?, self.radix).map_err(|e| row.error(e));
        let mosi = byte(self.mosi_column)?.ok_or_else(|| row.error("the row has no MOSI"))?;
        let miso = self.miso_column.map(byte).transpose()?.flatten();
        Ok(Record::Byte { time: time(ps), span_ps, mosi, miso })
    }
}

#[derive(PartialEq)]
enum Kind {
    Enable,
    Result,
    Disable,
}

impl Table {
    /// What an SPI analyser's row says. Other analysers may share the table.
    fn kind(&self, row: &Rows<'_>, data: &Data) -> Result<Option<Kind>, Error> {
        let text = row.field(self.type_column)?;
        let is = |word: &str| text.eq_ignore_ascii_case(word.as_bytes());
        Ok(if is("result") {
            let has_data = data.fields(row).any(|field| !field.is_empty());
            (has_data || row.ended()).then_some(Kind::Result)
        } else if is("enable") {
            Some(Kind::Enable)
        } else {
            is("disable").then_some(Kind::Disable)
        })
    }

    fn name<'r>(&self, row: &'r Rows<'_>) -> Result<&'r [u8], Error> {
        self.name_column.map_or(Ok(&[]), |column| row.field(column))
    }

    /// A row of our analyser that is neither an edge nor a byte. It writes `error` where the clock
    /// does not rest as its settings say.
    fn undecoded(&self, row: &Rows<'_>, times: &mut Times) -> Result<Record, Error> {
        match row.field(self.type_column)? {
            kind if kind.eq_ignore_ascii_case(b"error") => {
                Ok(Record::Undecoded(time(times.of(row)?)))
            }
            kind if kind.eq_ignore_ascii_case(b"result") => Err(row.error("the row has no MOSI")),
            kind => Err(row.error(format!("{} is no row of an SPI analyser", quoted(kind)))),
        }
    }

    fn duration_ps(&self, row: &Rows<'_>) -> Option<u64> {
        let number = times::decimal(row.field(self.duration_column?).ok()?, 12)?;
        u64::try_from(number.value).ok()
    }

    /// Settles the analyser and the radix from the first rows.
    fn preview(&mut self, mut rows: Rows<'_>, data: &mut Data) -> Result<Sampling, Error> {
        let (mut names, mut sampling) = (Vec::<Vec<u8>>::new(), Sampling::Exact);
        while let Ok(true) = rows.advance() {
            let (Ok(Some(kind)), Ok(name)) = (self.kind(&rows, data), self.name(&rows)) else {
                continue;
            };
            if names.len() < 16 && !names.iter().any(|each| each.eq_ignore_ascii_case(name)) {
                names.push(name.to_vec());
            }
            if !self.chosen || name.eq_ignore_ascii_case(&self.analyser) {
                data.note_spelling(&rows, Radix::LossyAscii);
                // An edge of chip select is given the length of one sample.
                if let (Kind::Enable, Some(ps @ 1..)) = (kind, self.duration_ps(&rows)) {
                    sampling = Sampling::Period { ps };
                }
            }
        }
        let listed = names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ");
        let is_chosen = |name: &Vec<u8>| name.eq_ignore_ascii_case(&self.analyser);
        match &names[..] {
            [] => {}
            _ if self.chosen && names.iter().any(is_chosen) => {}
            [only] if !self.chosen => self.analyser.clone_from(only),
            _ => return Err(Error::new(format!("choose one of {listed} with --analyser"))),
        }
        Ok(sampling)
    }
}

impl Source for Export<'_> {
    fn format(&self) -> Format {
        match self.layout {
            Layout::Packets { .. } => Format::SaleaePackets,
            Layout::Table(_) => Format::SaleaeTable,
        }
    }

    fn channels(&self) -> &[Channel] {
        &[]
    }

    fn sampling(&self) -> Sampling {
        self.sampling
    }

    fn read(&mut self, _: &[usize], sink: &mut Sink<'_>) -> Result<(), Stop> {
        let Self { rows, times, data, layout, .. } = self;
        match layout {
            Layout::Packets { id_column } => read_packets(rows, times, data, *id_column, sink),
            Layout::Table(table) => read_table(rows, times, data, table, sink),
        }
    }
}

fn read_packets(
    rows: &mut Rows<'_>,
    times: &mut Times,
    data: &Data,
    id_column: usize,
    sink: &mut Sink<'_>,
) -> Result<(), Stop> {
    let mut packet: Option<Vec<u8>> = None;
    while rows.advance()? {
        let ps = times.of(rows)?;
        let (byte, id) = (data.record(rows, ps, 0)?, rows.field(id_column)?);
        if packet.as_deref() != Some(id) {
            if packet.replace(id.to_vec()).is_some() {
                sink.push(Record::EndOfPacket)?;
            }
            sink.push(Record::Select(time(ps)))?;
        }
        sink.push(byte)?;
    }
    // The last packet of a whole export has no ID. One that has an ID may have been cut.
    match packet.as_deref() {
        None => Err(rows.error("there are no rows below the header").into()),
        Some([]) => sink.push(Record::EndOfPacket),
        Some(_) => Ok(()),
    }
}

fn read_table(
    rows: &mut Rows<'_>,
    times: &mut Times,
    data: &Data,
    table: &mut Table,
    sink: &mut Sink<'_>,
) -> Result<(), Stop> {
    let (mut any_row, mut any_edge) = (false, false);
    while rows.advance()? {
        let Some(kind) = table.kind(rows, data)? else {
            // A last row that stops in its type is no other analyser's.
            if rows.ended() {
                rows.field(data.mosi_column)?;
            }
            if any_row && table.name(rows)?.eq_ignore_ascii_case(&table.analyser) {
                sink.push(table.undecoded(rows, times)?)?;
            }
            continue;
        };
        let name = table.name(rows)?;
        if !any_row && !table.chosen {
            table.analyser = name.to_vec();
        }
        if !name.eq_ignore_ascii_case(&table.analyser) {
            if table.chosen {
                continue;
            }
            let (first, second) = (quoted(&table.analyser), quoted(name));
            return Err(rows.error(format!("choose {first} or {second} with --analyser")).into());
        }
        let ps = times.of(rows)?;
        (any_row, any_edge) = (true, any_edge || kind != Kind::Result);
        sink.push(match kind {
            Kind::Enable => Record::Select(time(ps)),
            Kind::Disable => Record::Deselect(time(ps)),
            Kind::Result => {
                let span_ps = table.duration_ps(rows).and_then(|ps| u32::try_from(ps).ok());
                data.record(rows, ps, span_ps.unwrap_or(0))?
            }
        })?;
    }
    match (any_row, any_edge) {
        (false, _) => Err(Error::new("the table has no rows of an SPI analyser").into()),
        (true, false) => Err(Error::new(NO_SELECT).into()),
        (true, true) => Ok(()),
    }
}
