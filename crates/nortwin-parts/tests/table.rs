//! Every entry of the table is whole and agrees with itself, so a new part is checked as it is
//! added. The twin's `datasheet` tests hold most figures to the datasheets; the rest are here.

use std::collections::HashSet;

use nortwin_parts::Instruction::{self, *};
use nortwin_parts::*;

const TIMINGS: [Timing; 2] = [Timing::Typical, Timing::Max];

fn all_differ<T: std::hash::Hash + Eq>(items: impl IntoIterator<Item = T>) -> bool {
    let mut seen = HashSet::new();
    items.into_iter().all(|item| seen.insert(item))
}

#[test]
fn parts_are_found_by_name_in_any_case() {
    let names: Vec<_> = PARTS.iter().map(ToString::to_string).collect();
    assert_eq!(names[..5], ["m25pe80", "m25pe80-50mhz", "m25pe80-t7y", "m25pe16", "m25p64"]);
    for &part in PARTS {
        assert_eq!(Part::by_name(&part.name().to_uppercase()), Some(part));
        assert_eq!(PARTS.iter().filter(|&&other| other == part).count(), 1);
        assert!(format!("{part:?}").contains(part.name()));
    }
    assert_eq!(Part::by_name("m25pe8"), None);
    assert!(all_differ(PARTS.iter().map(|part| part.description())));
}

#[test]
fn the_size_is_what_the_jedec_id_says() {
    for part in PARTS {
        assert_eq!(part.size(), 1 << part.jedec_id()[2], "{part}");
        assert_eq!(part.size() > 1 << 24, part.supports(En4b), "{part}");
    }
}

#[test]
fn each_opcode_has_one_meaning() {
    for part in PARTS {
        // ABh alone is RDP, where with more clocks it is RES.
        let is_bare_res = |it: Instruction| it == Rdp && part.supports(Res);
        let rows = part.commands().filter(|row| !is_bare_res(row.instruction));
        assert!(all_differ(rows.flat_map(|row| [Some(row.opcode), row.alias]).flatten()), "{part}");
        for &instruction in Instruction::ALL.iter().filter(|&&it| !is_bare_res(it)) {
            let decodes = part.decode(instruction.opcode()) == Some(instruction);
            assert_eq!(part.supports(instruction), decodes, "{part} {instruction}");
        }
    }
}

#[test]
fn instructions_come_with_what_they_need() {
    for part in PARTS {
        for basic in [Wren, Wrdi, Rdid, Rdsr, Read, FastRead, Pp, Se, Be] {
            assert!(part.supports(basic), "{part} {basic}");
        }
        assert_eq!(part.supports(Dp), part.supports(Rdp), "{part}");
        assert_eq!(part.supports(Wrlr), part.supports(Rdlr), "{part}");
        assert_eq!(part.supports(Pw), part.supports(Pe), "{part}");
        assert_eq!(part.supports(Res), part.signature().is_some(), "{part}");
        assert_eq!(part.supports(Wrsr), part.has_pin(Pin::W), "{part}");
        assert_eq!(part.supports(Rdsfdp), part.sfdp().starts_with(b"SFDP"), "{part}");
        assert_eq!(part.supports(Rdsec) || part.supports(Enso), part.otp().is_some(), "{part}");
        assert_eq!(part.lanes() > Lanes::One, part.has_pin(Pin::Q), "{part}");
        let has = |role| part.registers().mask(role) != 0;
        assert_eq!(part.lanes() == Lanes::Four, has(Role::QuadEnable), "{part}");
        assert_eq!(part.supports(Suspend), has(Role::EraseSuspended), "{part}");
        assert_eq!(part.otp().is_some(), has(Role::OtpLock), "{part}");
        assert_eq!(part.supports(Sblk), has(Role::BlockLocks), "{part}");
        assert!(
            part.supports(Wrlr) || part.supports(Sblk) || !part.has_subsector_lock(0),
            "{part}"
        );
        assert!(part.has_pin(Pin::W) || !part.has_vpp(), "{part}");
    }
}

#[test]
fn exactly_the_self_timed_instructions_have_a_time() {
    for part in PARTS {
        // One datasheet gives WRSCUR a time, and the other does not.
        let instructions = Instruction::ALL.iter().filter(|&&it| it != Wrscur);
        for (&instruction, timing) in instructions.flat_map(|it| TIMINGS.map(|t| (it, t))) {
            let timed = part.command(instruction).is_some_and(|Command { action, .. }| {
                action.programs()
                    || action.erases()
                    || matches!(action, Action::WriteRegisters { .. })
            });
            assert_eq!(
                part.cycle_ps(instruction, 1, timing).is_some(),
                timed,
                "{part} {instruction}"
            );
        }
    }
}

#[test]
fn times_grow_with_the_bytes_up_to_a_page_and_stay_under_their_maximum() {
    for part in PARTS {
        for instruction in part.instructions() {
            let Some(max) = part.cycle_ps(instruction, 256, Timing::Max) else { continue };
            let typical = |bytes| part.cycle_ps(instruction, bytes, Timing::Typical).unwrap();
            assert!((1..=256).map(typical).is_sorted(), "{part} {instruction}");
            assert!(typical(1) > 0 && typical(256) <= max, "{part} {instruction}");
            assert_eq!([typical(257), typical(usize::MAX)], [typical(256); 2]);
            for (bytes, timing) in [(1, Timing::Typical), (256, Timing::Typical), (1, Timing::Max)]
            {
                let fast = part.fast_cycle_ps(instruction, bytes, timing);
                assert!(fast <= part.cycle_ps(instruction, bytes, timing), "{part} {instruction}");
            }
        }
    }
}

#[test]
fn erase_sizes() {
    let sizes = |part: &Part| [Pp, Pw, Pe, Sse, Se, Be].map(|it| part.erase_size(it).unwrap_or(0));
    assert_eq!(sizes(&M25PE16), [0, 256, 256, 4096, 65_536, 2_097_152]);
    assert_eq!(sizes(&M25PE80_T7Y), [0, 256, 256, 0, 65_536, 1_048_576]);
    assert_eq!(sizes(&M25P64), [0, 0, 0, 0, 65_536, 8_388_608]);
}

#[test]
fn protection_grows_from_nothing_to_everything_down_from_the_top() {
    for part in PARTS {
        let values = (part.registers().mask(Role::BlockProtect) >> 2) as u8;
        let ranges: Vec<_> = (0..8).map(|bp| part.protected_range(bp)).collect();
        assert!(ranges.iter().map(|range| range.len()).is_sorted(), "{part}");
        assert!(ranges.iter().all(|it| it.end == part.size() && it.start % SECTOR_SIZE == 0));
        assert!(ranges[0].is_empty(), "{part}");
        let (mask, start) = if part.supports(Wrsr) { (0x9C, 0) } else { (0, part.size()) };
        assert_eq!(part.nonvolatile_status_mask() & 0x9F, mask, "{part}");
        assert_eq!(part.protected_range(values).start, start, "{part}");
        // BE is refused by looking at the range, so any BP value must protect something.
        assert_eq!(ranges[1].is_empty(), !part.supports(Wrsr), "{part}");
    }
}

#[test]
fn a_part_has_exactly_the_limits_of_its_pins_and_instructions() {
    for part in PARTS {
        for &limit in Limit::ALL {
            let resets_by_command = part.supports(Rst);
            let is_always_quad = part.registers().with_access(Access::Fixed) != 0;
            let needed = match limit.symbol() {
                "tHLCH" | "tCHHH" | "tHHCH" | "tCHHL" | "tHHQX" | "tHLQZ" => {
                    part.has_pin(Pin::Hold) && !is_always_quad
                }
                "tWHSL" | "tSHWL" => part.has_pin(Pin::W),
                "tTHSL" | "tSHTL" => part.has_pin(Pin::Tsl),
                "tSHRH" | "tRHSL" if resets_by_command || !part.has_pin(Pin::Reset) => false,
                "tRHSL" if limit == Limit::RhslSubsectorErase => part.supports(Sse),
                "tRLRH" if !resets_by_command => part.has_pin(Pin::Reset),
                "tSUS" | "tRS" => part.supports(Suspend),
                "tRST" if limit == Limit::Rst => resets_by_command,
                // Only some datasheets have these.
                "tVPPHSL" | "tPUW" | "tRLRH" => continue,
                "tDP" | "tRDP" => part.supports(Dp),
                _ if limit > Limit::RhslSubsectorErase => continue,
                _ => true,
            };
            assert_eq!(part.limit_ps(limit).is_some(), needed, "{part} {limit:?}");
        }
        assert!(part.limit_ps(Limit::Clqx) < part.limit_ps(Limit::Clqv), "{part}");
    }
    assert!(all_differ(Limit::ALL.iter().map(|limit| limit.meaning())));
}

#[test]
fn the_clock_limits_leave_room_for_each_other() {
    for part in PARTS {
        let (fr, fc) = (part.max_clock_hz(Read), part.max_clock_hz(FastRead));
        let shortest = part.limit_ps(Limit::Ch).unwrap() + part.limit_ps(Limit::Cl).unwrap();
        assert!((20_000_000..=fc).contains(&fr), "{part}");
        assert!(shortest * u64::from(fc) <= 1_000_000_000_000, "{part}");
    }
}

#[test]
fn voltages_and_currents_are_in_order() {
    for part in PARTS {
        assert!(part.write_inhibit_mv() < *part.supply_mv().start(), "{part}");
        assert!(part.supply_mv().contains(&3300), "{part}");
        let activities = [
            Activity::DeepPowerDown,
            Activity::Standby,
            Activity::Selected,
            Activity::Cycle(Pp),
            Activity::Cycle(Se),
            Activity::FastCycle,
        ];
        let currents = activities.map(|activity| part.current_ua(activity));
        assert!(currents[0] > 0 && currents[..3].is_sorted(), "{part}");
        assert!(currents[1] < currents[3] && currents[3..].is_sorted(), "{part}");
    }
}

#[test]
fn everything_that_a_part_has_is_in_its_datasheet() {
    for part in PARTS {
        assert!(part.instructions().all(|it| part.section(Topic::Instruction(it)).is_some()));
        let topics = [
            (Topic::Hold, part.has_pin(Pin::Hold)),
            (Topic::Reset, part.has_pin(Pin::Reset) || part.supports(Rst)),
            (Topic::FastMode, part.has_vpp()),
            (Topic::Instructions, true),
            (Topic::Signals, true),
            (Topic::SpiModes, true),
            (Topic::Protection, true),
            (Topic::Power, true),
            (Topic::Parameters, true),
            (Topic::Features, true),
        ];
        for (topic, needed) in topics {
            assert_eq!(part.section(topic).is_some(), needed, "{part} {topic:?}");
        }
        let chip = part.name().split('-').next().unwrap().to_uppercase();
        assert!(part.datasheet().starts_with(&chip), "{part}");
    }
}

/// M25PE80 Table 6 and M25P64 Table 4.
#[test]
fn the_instruction_set() {
    // The mnemonic, the opcode, the address bytes, the dummy bytes, and which way the data goes.
    let rows = [
        ("WREN", 0x06, 0, 0, ""),
        ("WRDI", 0x04, 0, 0, ""),
        ("RDID", 0x9F, 0, 0, "reads"),
        ("RDSR", 0x05, 0, 0, "reads"),
        ("WRLR", 0xE5, 3, 0, "writes"),
        ("WRSR", 0x01, 0, 0, "writes"),
        ("RDLR", 0xE8, 3, 0, "reads"),
        ("READ", 0x03, 3, 0, "reads"),
        ("FAST_READ", 0x0B, 3, 1, "reads"),
        ("PW", 0x0A, 3, 0, "writes"),
        ("PP", 0x02, 3, 0, "writes"),
        ("PE", 0xDB, 3, 0, "writes"),
        ("SSE", 0x20, 3, 0, "writes"),
        ("SE", 0xD8, 3, 0, "writes"),
        ("BE", 0xC7, 0, 0, "writes"),
        ("DP", 0xB9, 0, 0, ""),
        ("RDP", 0xAB, 0, 0, ""),
        ("RES", 0xAB, 0, 3, "reads"),
    ];
    for (name, opcode, address, dummy, way) in rows {
        let it = Instruction::by_name(&name.to_lowercase()).unwrap();
        assert_eq!((&*it.to_string(), it.opcode()), (name, opcode));
        assert_eq!(
            (it.has_address(), it.header_len()),
            (address == 3, 1 + address + dummy),
            "{it}"
        );
        assert_eq!(
            (it.is_read(), it.needs_write_enable()),
            (way == "reads", way == "writes"),
            "{it}"
        );
    }
}

#[test]
fn pins_are_found_by_name_in_any_case() {
    let found =
        ["s", "c", "d", "w", "tsl", "reset", "hold", "q"].map(|name| Pin::by_name(name).unwrap());
    assert_eq!(found, Pin::ALL);
    assert_eq!((Pin::by_name("io4"), &*Pin::Tsl.to_string()), (None, "TSL"));
}

/// M25PE80 Table 8.
#[test]
fn status_bits() {
    let fields = |bits| {
        let status = Status(bits);
        (status.srwd(), status.bp(), status.wel(), status.wip())
    };
    assert_eq!(fields(0x60), (false, 0, false, false));
    assert_eq!(fields(0x91), (true, 4, false, true));
    assert_eq!(fields(0x0E), (false, 3, true, false));
    assert_eq!([Status(0x9F).with_bp(2), Status(0).with_bp(0xFD)], [Status(0x8B), Status(0x14)]);
}

/// M25PE80 Table 11.
#[test]
fn lock_register_bits() {
    let fields = |bits| (LockRegister(bits).is_locked(), LockRegister(bits).is_locked_down());
    let expected = [(false, false), (true, false), (false, true), (true, false), (false, true)];
    assert_eq!([0xF0, 0x01, 0x02, 0x04, 0x08].map(fields), expected);
}
