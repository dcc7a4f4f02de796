//! `register`: sets or checks a register or a field, round the bus.

use nortwin::{Access, Chip, Part};

use super::answer::Answer;
use super::arguments::{expects_value, next_number};
use super::data;
use super::words::Words;
use crate::Error;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Register {
    Set { mask: u32, value: u32 },
    ExpectByte { index: usize, answer: Answer },
    ExpectField { name: &'static str, mask: u32, value: u32, differs: bool },
}

impl Register {
    pub(super) fn parse(words: &mut Words, part: &Part) -> Result<Self, Error> {
        let layout = part.registers();
        let fields = layout.fields().iter().map(|field| field.name);
        let mut names = Vec::from_iter(layout.names().iter().copied().chain(fields));
        names.dedup();
        let wanted = format!("a register or a field of the {part} ({})", names.join(", "));
        let name = words.require(&wanted)?;
        // Datasheets call the first register SR or SR1, and a script should suit them all.
        let first = (name.is("SR") || name.is("SR1")).then_some(0);
        let index = layout.names().iter().position(|each| name.is(each)).or(first);
        let expect = expects_value(words);
        let (mask, value) = match (index, layout.fields().iter().find(|it| name.is(it.name))) {
            (None, None) => return Err(name.is_not(wanted)),
            (Some(index), _) => match expect {
                Some(expect) => {
                    let answer = Answer::parse(words)?;
                    return match answer.pattern.len() {
                        1 => Ok(Self::ExpectByte { index, answer }),
                        _ => Err(expect.error("a register has one byte")),
                    };
                }
                None => (0xFF << (8 * index), u32::from(data::byte(words)?) << (8 * index)),
            },
            (None, Some(field)) => {
                let differs = expect.is_some() && words.keyword("not").is_some();
                let value = next_number(words, "the field's value", field.of(u32::MAX))?;
                let (name, mask) = (field.name, field.mask);
                if expect.is_some() {
                    return Ok(Self::ExpectField { name, mask, value, differs });
                }
                (mask, value << mask.trailing_zeros())
            }
        };
        let is_fixed = mask & !layout.with_access(Access::Fixed) == 0;
        let why = match () {
            () if is_fixed && value != layout.delivered() & mask => "is fixed on this part",
            () if !is_fixed && mask & layout.nonvolatile() == 0 => {
                "does not outlast power-off, so only an instruction can set it"
            }
            () => return Ok(Self::Set { mask, value }),
        };
        Err(name.error(format_args!("{} {why}", name.quoted())))
    }

    pub(super) fn run(&self, chip: &mut Chip) -> Result<(), Error> {
        match *self {
            Self::Set { mask, value } => chip.set_register_bits(mask, value),
            Self::ExpectByte { index, ref answer } => {
                answer.check(&[chip.registers().to_le_bytes()[index]])?;
            }
            Self::ExpectField { name, mask, value, differs } => {
                let found = (chip.registers() & mask) >> mask.trailing_zeros();
                if (found == value) == differs {
                    let not = if differs { "not " } else { "" };
                    let message = format!("expected {name} {not}to be {value}; it is {found}");
                    return Err(Error::new(message));
                }
            }
        }
        Ok(())
    }
}
