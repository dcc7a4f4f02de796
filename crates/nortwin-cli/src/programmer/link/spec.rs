//! What `--programmer` takes, in flashrom's spelling.

use std::path::PathBuf;

use nortwin::Part;
use nortwin_formats::part_file;

pub(crate) const FORMS: &str = "serprog:ip=HOST:PORT, serprog:dev=PATH[:BAUD], \
                                linux_spi:dev=PATH[,spispeed=KHZ] or sim:part=P,image=F";

const DEFAULT_BAUD: u32 = 115_200;
/// flashrom's default, which is slow enough for jumper wires.
const DEFAULT_SPIDEV_HZ: u32 = 2_000_000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Spec {
    Tcp { address: String, setup: Setup },
    Serial { path: String, baud: u32, setup: Setup },
    Spidev { path: PathBuf, clock_hz: u32 },
    Sim { part: Option<&'static Part>, image: Option<PathBuf> },
}

/// What to ask of a serprog programmer before the first transaction.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Setup {
    pub(super) clock_hz: Option<u32>,
    pub(super) chip_select: Option<u8>,
}

impl Spec {
    pub(crate) fn parse(text: &str) -> Result<Self, String> {
        let (name, parameters) = text.split_once(':').unwrap_or((text, ""));
        match name.to_ascii_lowercase().as_str() {
            "serprog" => {
                let [ip, dev, speed, cs] = values(parameters, ["ip", "dev", "spispeed", "cs"])?;
                let clock_hz = speed.map(|speed| frequency(speed, 1)).transpose()?;
                let chip_select = cs.map(str::parse).transpose();
                let chip_select = chip_select.map_err(|_| "cs needs a number from 0 to 255")?;
                let setup = Setup { clock_hz, chip_select };
                match (ip, dev) {
                    (Some(address), None) => tcp(address, setup),
                    (None, Some(device)) => serial(device, setup),
                    _ => Err("serprog needs one of ip=HOST:PORT and dev=PATH[:BAUD]".into()),
                }
            }
            "linux_spi" => {
                let [dev, speed] = values(parameters, ["dev", "spispeed"])?;
                Ok(Self::Spidev {
                    path: dev.ok_or("linux_spi needs dev=PATH, such as /dev/spidev0.0")?.into(),
                    clock_hz: speed
                        .map_or(Ok(DEFAULT_SPIDEV_HZ), |speed| frequency(speed, 1000))?,
                })
            }
            "sim" => {
                let [part, image] = values(parameters, ["part", "image"])?;
                let find = |name| part_file::find(name).map_err(|error| error.to_string());
                Ok(Self::Sim { part: part.map(find).transpose()?, image: image.map(Into::into) })
            }
            _ => Err(format!("a programmer is {FORMS}")),
        }
    }
}

fn tcp(address: &str, setup: Setup) -> Result<Spec, String> {
    match address.rsplit_once(':') {
        Some((host, port)) if !host.is_empty() && port.parse::<u16>().is_ok() => {
            Ok(Spec::Tcp { address: address.into(), setup })
        }
        _ => Err("ip= needs a host and a port, such as 127.0.0.1:4025".into()),
    }
}

fn serial(device: &str, setup: Setup) -> Result<Spec, String> {
    // The names under /dev/serial/by-path have colons of their own.
    let (path, baud) = match device.rsplit_once(':') {
        Some((path, baud)) if baud.bytes().all(|byte| byte.is_ascii_digit()) => {
            (path, baud.parse().ok().filter(|&baud| baud > 0).ok_or("that is not a baud rate")?)
        }
        _ => (device, DEFAULT_BAUD),
    };
    Ok(Spec::Serial { path: path.into(), baud, setup })
}

/// The values of `key=value,key=value`, in the order of `keys`.
fn values<'a, const N: usize>(
    text: &'a str,
    keys: [&str; N],
) -> Result<[Option<&'a str>; N], String> {
    let mut found = [None; N];
    for pair in text.split(',').filter(|pair| !pair.is_empty()) {
        let (key, value) = pair.split_once('=').unwrap_or((pair, ""));
        let Some(index) = keys.iter().position(|each| each.eq_ignore_ascii_case(key.trim())) else {
            return Err(format!("this programmer takes {}, not {key:?}", keys.join(", ")));
        };
        if value.is_empty() || found[index].replace(value).is_some() {
            return Err(format!("{} needs exactly one value", keys[index]));
        }
    }
    Ok(found)
}

/// Hertz, from a number in units of `unit` or with k or M after it.
fn frequency(text: &str, unit: u32) -> Result<u32, String> {
    let lower = text.to_ascii_lowercase();
    let bare = lower.strip_suffix("hz");
    let number = bare.unwrap_or(&lower);
    let (number, unit) = match (number.strip_suffix('k'), number.strip_suffix('m')) {
        (Some(number), _) => (number, 1000),
        (_, Some(number)) => (number, 1_000_000),
        _ => (number, if bare.is_some() { 1 } else { unit }),
    };
    let hz = number.parse::<u32>().ok().and_then(|number| number.checked_mul(unit));
    hz.filter(|&hz| hz > 0).ok_or_else(|| "spispeed needs a frequency, such as 8M or 500k".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn flashroms_spellings_mean_what_they_mean_to_flashrom() {
        let serial = |path: &str, baud, clock_hz| Spec::Serial {
            path: path.into(),
            baud,
            setup: Setup { clock_hz, chip_select: None },
        };
        let setup = Setup { clock_hz: None, chip_select: Some(2) };
        let spidev = |clock_hz| Spec::Spidev { path: "/dev/spidev0.0".into(), clock_hz };
        for (text, spec) in [
            ("serprog:ip=[::1]:9,cs=2", Spec::Tcp { address: "[::1]:9".into(), setup }),
            ("serprog:dev=COM3:9600,spispeed=8M", serial("COM3", 9600, Some(8_000_000))),
            ("serprog:spispeed=1000,dev=usb-0:1:1.0", serial("usb-0:1:1.0", 115_200, Some(1000))),
            ("linux_spi:dev=/dev/spidev0.0", spidev(2_000_000)),
            ("linux_spi:dev=/dev/spidev0.0,spispeed=8000", spidev(8_000_000)),
        ] {
            assert_eq!(Spec::parse(text), Ok(spec));
        }
    }

    #[test]
    fn a_wrong_spec_is_told_what_it_needs() {
        for (text, hint) in [
            ("ch341a_spi", "serprog:ip=HOST:PORT"),
            ("serprog", "one of ip="),
            ("serprog:ip=a:1,dev=b", "one of ip="),
            ("serprog:ip=localhost", "a host and a port"),
            ("serprog:dev=a:0", "baud"),
            ("serprog:dev=a,spispeed=9999M", "frequency"),
            ("serprog:dev=a,cs=256", "0 to 255"),
            ("sim:part=m25q32", "there is no part"),
            ("sim:image=a,image=b", "exactly one value"),
            ("sim:imag=a", "takes part, image"),
        ] {
            assert!(Spec::parse(text).unwrap_err().contains(hint), "{text}");
        }
    }
}
