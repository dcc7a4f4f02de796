//! Every part, and every kind of cycle: OTP, several registers, words, suspend and reset.

use std::collections::BTreeSet;
use std::sync::Mutex;

use nortwin::explore::{Explorer, Failure, Moment, Outcome, Promises, Token};
use nortwin::{
    Chip, GD25Q16C, MX25L1605D, MX25L3233F, PARTS, Part, Tearing, Time, Twin, W25Q32JV, W25Q256JV,
};

use crate::rig::*;

/// The cut that a token names, which must be the same from a fork and from the journal.
fn cut_at(chip: &Chip, token: &str, code: impl Fn(&Twin) + Sync) -> Failure {
    let workload = |twin: &Twin, _: &Promises<()>| {
        code(twin);
        Ok(())
    };
    let [forked, journaled] = [false, cfg!(unix)].map(|isolate| {
        let explorer = Explorer::new(chip.fork()).replay(token).isolate(isolate);
        failure(explorer.run(workload, |_, _| Err("show it".into())))
    });
    assert_eq!((&forked.cuts, forked.to_string()), (&journaled.cuts, journaled.to_string()));
    assert_eq!(head(&forked.chip), head(&journaled.chip));
    forked
}

fn head(chip: &Chip) -> Vec<u8> {
    let mut bytes = vec![0; 0x2_0000];
    chip.peek(0, &mut bytes).map(|()| bytes).unwrap()
}

fn holding_55(part: &'static Part) -> Chip {
    let mut chip = Chip::new(part);
    chip.load(0, &[0x55; 0x2_0000]).unwrap();
    chip
}

fn is_neither(bytes: &[u8], old: u8, new: u8) -> bool {
    bytes.iter().any(|&byte| byte != old) && bytes.iter().any(|&byte| byte != new)
}

#[test]
fn every_part_is_torn_at_its_top_and_keeps_what_was_promised() {
    for &part in PARTS {
        let top = part.size() - 2;
        let workload = |twin: &Twin, done: &Promises<bool>| {
            twin.with(|chip| chip.block_program(top, &[0, 0]))?;
            done.set(true);
            Ok(())
        };
        let check = |twin: &Twin, &done: &bool| -> Outcome {
            let mut bytes = [0; 2];
            twin.with(|chip| chip.block_read(top, &mut bytes))?;
            assert!(!done || bytes == [0, 0]);
            if bytes == [0, 0xFF] { Err("half".into()) } else { Ok(()) }
        };
        let explorer = Explorer::new(part).on_calling_thread(true);
        assert_eq!(explorer.clone().tearing(Tearing::Atomic).run(workload, check).unwrap().cuts, 4);
        let found = failure(explorer.all_policies(true).run(workload, check));
        assert_eq!(found.token, "1.first.p0", "{part}");
        assert!(found.to_string().contains(&format!("0x{:06X}  before", top - 14)), "{found}");
    }
}

#[test]
fn a_32_kib_erase_tears_its_block_and_no_other() {
    let found = cut_at(&holding_55(&W25Q32JV), "1.625.r0", |twin| start(twin, &[0x52, 0, 0x90, 0]));
    let (bytes, cut) = (head(&found.chip), &found.cuts[0]);
    assert!(is_neither(&bytes[0x8000..0x1_0000], 0x55, 0xFF));
    assert!(bytes[..0x8000].iter().chain(&bytes[0x1_0000..]).all(|&byte| byte == 0x55));
    assert_eq!((&cut.after[..], &cut.intended), (&bytes[0x8000..0x1_0000], &vec![0xFF; 0x8000]));
}

#[test]
fn a_program_with_a_four_byte_address_tears_above_16_mib() {
    let program = |twin: &Twin| start(twin, &[0x12, 1, 0x23, 0x45, 0, 0, 0]);
    let text = cut_at(&Chip::new(&W25Q256JV), "1.first.p0", program).to_string();
    let rows = "0x1234500  before    FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF FF
               intended  00 00 FF FF FF FF FF FF FF FF FF FF FF FF FF FF
               after     00 FF FF";
    assert!(text.contains("PP4B at 0x1234500") && text.contains(rows), "{text}");
}

#[test]
fn a_security_register_is_torn_by_a_program_and_by_an_erase() {
    // W25Q32JV §8.2.29: the second register is at 2000h.
    let code = |twin: &Twin| {
        start(twin, &[0x42, 0, 0x20, 0x10, 1, 2]);
        twin.with(Chip::wait_ready);
        start(twin, &[0x44, 0, 0x20, 0]);
    };
    let otp = |found: &Failure| {
        let mut bytes = [0; 768];
        found.chip.peek_otp(0, &mut bytes).map(|()| bytes).unwrap()
    };
    let program = cut_at(&Chip::new(&W25Q32JV), "1.first.p0", code);
    assert_eq!(otp(&program)[0x10F..0x112], [0xFF, 1, 0xFF]);
    assert!(program.to_string().contains("OTP+110h  before    FF FF"), "{program}");
    let erase = cut_at(&Chip::new(&W25Q32JV), "2.375.r0", code);
    assert_eq!(erase.cuts[0].after, otp(&erase)[0x100..0x200]);
    assert!(erase.cuts[0].after.iter().filter(|&&byte| byte != 0xFF).count() > 100);
    assert_eq!([&otp(&erase)[..0x100], &otp(&erase)[0x200..]], [[0xFF; 256]; 2]);
    assert_eq!(head(&erase.chip), [0xFF; 0x2_0000]);
}

#[test]
fn a_program_in_secured_otp_mode_tears_the_otp_area() {
    let found = cut_at(&Chip::new(&MX25L1605D), "1.first.p0", |twin| {
        twin.with(|chip| chip.spi(&[0xB1], 0));
        start(twin, &[0x02, 0, 0, 0, 1, 2]);
    });
    assert_eq!((&found.cuts[0].after[..2], found.cuts[0].after.len()), (&[1, 0xFF][..], 64));
    assert_eq!(head(&found.chip), [0xFF; 0x2_0000]);
}

#[test]
fn a_write_of_two_registers_lands_whole_or_not_at_all() {
    // GD25Q16C §7.4: BP0 in the first byte, and QE in the second.
    let write = |twin: &Twin| start(twin, &[0x01, 0x04, 0x02]);
    let seen = Mutex::new(BTreeSet::new());
    let look = |twin: &Twin, _: &()| {
        seen.lock().unwrap().insert(twin.with(|chip| chip.registers()));
        Ok(())
    };
    let workload = |twin: &Twin, _: &Promises<()>| {
        write(twin);
        Ok(())
    };
    Explorer::new(&GD25Q16C).run(workload, look).unwrap();
    assert_eq!(seen.into_inner().unwrap(), [0, 0x0204].into());
    let text = cut_at(&Chip::new(&GD25Q16C), "1.last.r0", write).to_string();
    assert!(text.contains("status    before    00 00\n              intended  04 02\n"), "{text}");
}

#[test]
fn a_volatile_write_is_no_cycle_and_is_lost() {
    let found = cut_at(&Chip::new(&W25Q32JV), "0.end.r0", |twin| {
        twin.with(|chip| [chip.spi(&[0x50], 0), chip.spi(&[0x01, 0x1C], 0)]);
        assert_eq!(twin.with(|chip| chip.status().bp()), 7);
    });
    assert_eq!(found.chip.status().bp(), 0);
}

#[test]
fn each_word_of_a_run_is_a_cycle() {
    let found = cut_at(&Chip::new(&MX25L1605D), "2.first.p0", |twin| {
        start(twin, &[0xAD, 0, 0, 4, 1, 2]);
        twin.with(Chip::wait_ready);
        twin.with(|chip| chip.spi(&[0xAD, 3, 4], 0));
    });
    assert_eq!(head(&found.chip)[3..9], [0xFF, 1, 2, 3, 0xFF, 0xFF]);
    assert!(found.to_string().contains("CP at 0x000006"), "{found}");
}

/// Starts an erase of the second 4 KiB, and suspends it after 30% of its time.
fn suspend_an_erase(twin: &Twin) {
    start(twin, &[0x20, 0, 0x10, 0]);
    twin.with(|chip| {
        let length = chip.busy_until().unwrap() - chip.now();
        chip.advance(Time::from_ps(length.as_ps() * 3 / 10));
        chip.spi(&[0x75], 0);
        chip.wait_ready();
    });
}

fn program_inside_an_erase(twin: &Twin) {
    suspend_an_erase(twin);
    program(twin, 0, &[0, 0]);
    twin.with(|chip| chip.spi(&[0x7A], 0));
}

#[test]
fn a_suspended_erase_is_torn_as_far_as_it_got_with_or_without_a_program_inside_it() {
    for part in [&W25Q32JV, &MX25L3233F] {
        let at = |token| cut_at(&holding_55(part), token, program_inside_an_erase);
        let erased = |found: &Failure| {
            head(&found.chip)[0x1000..0x2000].iter().filter(|&&byte| byte == 0xFF).count()
        };
        let (alone, inside, later) = (at("1.suspended.p0"), at("2.first.p0"), at("1.875.p0"));
        assert!((1228..1240).contains(&erased(&alone)), "{}", erased(&alone));
        assert_eq!((erased(&inside), erased(&later)), (erased(&alone), 3584));
        let starts = [&alone, &inside, &later].map(|found| head(&found.chip)[..2].to_vec());
        assert_eq!(starts, [[0x55, 0x55], [0, 0x55], [0, 0]]);
        assert!(alone.to_string().contains("SSE at 0x001000, while it was suspended (prefix"));
        assert!(
            inside.to_string().contains("done, with the SSE at 0x001000 suspended"),
            "{inside}"
        );
        assert!(!at("2.after.p0").kinds[0].on_any_chip && at("1.after.p0").kinds[0].on_any_chip);
        assert_eq!(erased(&at("2.after.a0")), 0);
    }
}

#[test]
fn a_campaign_makes_each_cut_of_a_suspended_cycle_once_and_in_its_working_time() {
    let workload = |twin: &Twin, _: &Promises<()>| {
        program_inside_an_erase(twin);
        Ok(())
    };
    let report = Explorer::new(&W25Q32JV).run(workload, |_, _| Ok(())).unwrap();
    assert_eq!((report.cycles, report.cuts), (2, 2 * 26 + 4 + 1));
    let time = |token| cut_at(&Chip::new(&W25Q32JV), token, program_inside_an_erase).cuts[0].time;
    // W25Q32JV §9.6: tSE is 45 ms.
    assert_eq!(time("1.after.r0") - time("1.375.r0"), Time::from_us(45_000 * 5 / 8));
    assert!(time("1.375.r0") > time("2.after.r0"));
}

#[test]
fn a_cycle_that_is_left_suspended_is_torn_at_the_end() {
    let found = cut_at(&holding_55(&W25Q32JV), "1.end.r0", suspend_an_erase);
    assert!(is_neither(&head(&found.chip)[0x1000..0x2000], 0x55, 0xFF));
    assert!(found.to_string().contains("returned, with the SSE at 0x001000 suspended"), "{found}");
}

#[test]
fn a_token_makes_the_same_cut_on_a_live_chip_that_is_suspended() {
    let (twin, token) = (Twin::new(holding_55(&W25Q32JV)), "1.suspended.r2");
    let (live, parsed) = (&twin, token.parse::<Token>().unwrap());
    assert_eq!(live.with(|chip| parsed.due(chip, 0)), None);
    suspend_an_erase(live);
    assert_eq!(live.with(|chip| parsed.due(chip, 0)), Some(live.with(|chip| chip.now())));
    live.with(|chip| parsed.cut(chip));
    let replayed = cut_at(&holding_55(&W25Q32JV), token, suspend_an_erase);
    assert!(live.with(|chip| head(chip)) == head(&replayed.chip));
}

#[test]
fn a_cycle_that_a_software_reset_ends_stays_torn_and_the_report_says_so() {
    let reset = |twin: &Twin| {
        suspend_an_erase(twin);
        start(twin, &[0x02, 0, 0, 0, 0, 0]);
        twin.with(|chip| [chip.spi(&[0x66], 0), chip.spi(&[0x99], 0)]);
    };
    let found = cut_at(&holding_55(&W25Q32JV), "1.after.a0", reset);
    let cut = &found.cuts[0];
    assert!(is_neither(&cut.after, 0x55, 0xFF) && cut.cycle.as_ref().unwrap().interrupted);
    assert!(found.to_string().contains("SSE at 0x001000, just as the run itself had cut it short"));
    let end = cut_at(&holding_55(&W25Q32JV), "2.end.a0", reset);
    assert_eq!(
        (&head(&end.chip)[0x1000..0x2000], end.kinds[0].on_any_chip),
        (&cut.after[..], false)
    );
}

#[test]
fn a_chip_that_is_busy_from_the_start_is_cut_as_that_cycle_ends() {
    let twin = Twin::new(&W25Q32JV);
    start(&twin, &[0x02, 0, 0, 0, 0]);
    let explorer = Explorer::new(twin.with(|chip| chip.fork())).on_calling_thread(true);
    let found = failure(explorer.run(|_, _| Ok(()), |_, ()| Err("show it".into())));
    assert_eq!((found.cuts[0].moment, head(&found.chip)[0]), (Moment::After, 0));
}

#[test]
fn the_recovery_is_followed_on_four_lanes_and_outside_the_array() {
    let recover = |twin: &Twin, _: &u8| {
        twin.with(|chip| {
            chip.select();
            chip.write(&[0x6B, 0, 0x20, 0]);
            chip.dummy(8);
            chip.set_lanes(nortwin::Lanes::Four);
            chip.read(&mut [0; 8]);
            chip.deselect();
            chip.spi(&[0x48, 0, 0x10, 0, 0], 4);
        });
        start(twin, &[0x31, 0x02]);
        Err("show it".into())
    };
    let text = failure(Explorer::new(&W25Q32JV).run(ten_programs, recover)).to_string();
    let line = "read 0x002000 to 0x002007; programmed nothing; erased nothing; ran WRSR2\n";
    assert!(text.contains(line), "{text}");
}
