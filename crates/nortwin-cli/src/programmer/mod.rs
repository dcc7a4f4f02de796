//! The programmer's commands: `id`, `read`, `write`, `verify`, `erase` and `protect`.

mod change;
mod files;
mod guard;
mod job;
mod link;
mod number;
mod pages;
mod plan;
mod progress;
mod protect;
mod ranges;
mod reading;
mod rescue;
mod target;

use nortwin::{Instruction, Part};
use nortwin_formats::image::Image;

use self::files::{Input, Output};
use self::job::Goal;
use self::link::Link;
use self::link::spec::{FORMS, Spec};
use self::progress::{bytes, note, say};
use self::ranges::{Ranges, span};
use self::reading::Doubt;
use self::target::Target;
use crate::failure::{Failure, Verdict};
use crate::options::part_parser;
use crate::output::words::{self, Hex};
use crate::stranger::{self, Stranger};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    /// Identify the chip on a programmer
    Id(Connection),
    /// Read a chip into a file
    Read(With<Output>),
    /// Write a file to a chip by the quickest plan, and verify it
    Write(With<WriteArgs>),
    /// Compare a chip with a file
    Verify(With<Input>),
    /// Erase a chip, or any range of it
    Erase(With<EraseArgs>),
    /// Show or set a chip's protection
    Protect(With<protect::Options>),
}

#[derive(clap::Args)]
pub(crate) struct With<T: clap::Args> {
    #[command(flatten)]
    connection: Connection,
    #[command(flatten)]
    args: T,
}

#[derive(clap::Args)]
pub(crate) struct Connection {
    #[arg(long, short, value_name = "SPEC", value_parser = Spec::parse, help = FORMS)]
    programmer: Spec,
    /// The part on the programmer [default: whichever answers]
    #[arg(long, ignore_case = true, value_parser = part_parser())]
    part: Option<&'static Part>,
}

#[derive(clap::Args)]
pub(crate) struct WriteArgs {
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    options: change::Options,
}

#[derive(clap::Args)]
pub(crate) struct EraseArgs {
    /// The first address to erase
    #[arg(long, value_name = "N", default_value = "0", value_parser = number::unsigned)]
    offset: u32,
    /// How many bytes to erase [default: up to the top of the chip]
    #[arg(long, value_name = "N", value_parser = number::unsigned)]
    length: Option<u32>,
    #[command(flatten)]
    options: change::Options,
}

pub(crate) fn main(command: Command) -> Result<Verdict, Failure> {
    match command {
        Command::Id(connection) => connection.run(Use::Look, id),
        Command::Read(With { connection, args }) => {
            let file = args.create(connection.stored_image())?;
            connection.run(Use::Look, |target| args.read_from(target, file))
        }
        Command::Write(With { connection, args }) => {
            let input = Some(args.input.path());
            connection.run_with(Use::Change, &args.input, |target, goal| {
                change::run(target, goal, &args.options, input, "wrote")
            })
        }
        Command::Verify(With { connection, args }) => {
            let mut verdict = Verdict::Passed;
            connection.run_with(Use::Look, &args, |target, goal| {
                let compared =
                    reading::compare(target, &goal.covered, &goal.contents, Doubt::Everything)?;
                let Some(difference) = compared else {
                    return say(format_args!("verified {}", bytes(goal.covered.bytes())));
                };
                verdict = Verdict::Failed;
                say(format_args!("the chip differs from {}: {difference}", args.path().display()))
            })?;
            Ok(verdict)
        }
        Command::Erase(With { connection, args }) => connection.run(Use::Change, |target| {
            let size = target.model().size();
            let covered = Ranges::from(span(size, args.offset, args.length)?);
            let goal =
                Goal { contents: vec![0xFF; size as usize], forced: covered.clone(), covered };
            change::run(target, goal, &args.options, None, "erased")
        }),
        Command::Protect(With { connection, args }) => connection.run(
            if args.changes_anything() { Use::Change } else { Use::Look },
            |target| {
                protect::run(target, &args)?;
                if args.sets_locks() && matches!(connection.programmer, Spec::Sim { .. }) {
                    note("locks are volatile, and a sim: chip loses power as this command ends");
                }
                Ok(())
            },
        ),
    }
}

/// What a command wants with the chip. To look at a `sim:` image that does not exist is a mistake.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    Look,
    Change,
}

impl Connection {
    fn known_part(&self) -> Option<&'static Part> {
        match self.programmer {
            Spec::Sim { part, .. } => self.part.or(part),
            _ => self.part,
        }
    }

    fn stored_image(&self) -> Option<&std::path::Path> {
        match &self.programmer {
            Spec::Sim { image, .. } => image.as_deref(),
            _ => None,
        }
    }

    fn run(
        &self,
        wanted: Use,
        job: impl FnOnce(&mut Target) -> Result<(), Failure>,
    ) -> Result<Verdict, Failure> {
        let link = Link::open(&self.programmer, self.part, wanted == Use::Change)?;
        let result = Target::identify(&link, self.known_part()).and_then(|mut chip| job(&mut chip));
        result.and(link.close()).map(|()| Verdict::Passed)
    }

    /// Reads the file before it opens the programmer, unless only the chip can tell its size.
    fn run_with(
        &self,
        wanted: Use,
        input: &Input,
        job: impl FnOnce(&mut Target, Goal) -> Result<(), Failure>,
    ) -> Result<Verdict, Failure> {
        input.check_exists()?;
        let early: Option<Image> =
            self.known_part().map(|part| input.load(part.size())).transpose()?;
        self.run(wanted, |target| {
            let size = target.model().size();
            let image = early.map_or_else(|| input.load(size), Ok)?;
            job(target, Goal::new(size, &image))
        })
    }
}

fn id(target: &mut Target) -> Result<(), Failure> {
    let model = target.model();
    let (id, names) = (model.jedec_id(), target.editions.iter().map(|part| part.name()));
    if target.editions.is_empty() {
        let nearest = Stranger(id).nearest(Some(model.size()));
        say(format_args!(
            "part       none of ours, known by its SFDP tables; the nearest is {nearest}"
        ))?;
        say(format_args!("maker      {}", stranger::maker(id).unwrap_or("unknown")))?;
    } else {
        say(format_args!("part       {}", names.collect::<Vec<_>>().join(" or ")))?;
    }
    say(format_args!("JEDEC ID   {}", Hex::spaced(&id)))?;
    say(format_args!("size       {}", words::size(model.size())))?;
    if let len @ 1.. = model.unique_id_len() {
        say(format_args!("unique ID  {}", Hex::spaced(&target.flash.unique_id()?[..len])))?;
    }
    if model.supports(Instruction::Res) {
        say(format_args!("signature  {:02X}", target.flash.signature()?))?;
    }
    protect::report(target)?;
    if model.editions().count() > 1 {
        note("these editions answer alike; without --part, only what all of them have is used");
    }
    Ok(())
}
