//! What an observer and the statistics show of the things that only these parts do.

use nortwin::Instruction;

use super::*;

fn events(chip: &mut Rig, traffic: impl FnOnce(&mut Rig) -> &mut Rig) -> Vec<String> {
    let (sender, receiver) = channel();
    chip.set_observer(move |event| {
        let seen = match event {
            Event::Transaction(it) => it.instruction.map_or("-", Instruction::name).to_string(),
            Event::CycleStarted(cycle) => format!("started {cycle}"),
            Event::CycleSuspended(cycle) => format!("suspended {cycle}"),
            Event::CycleResumed(cycle) => format!("resumed {cycle}"),
            Event::CycleEnded(cycle) => format!("ended {cycle} after {}", cycle.busy_time()),
            _ => return,
        };
        sender.send(seen).unwrap();
    });
    traffic(chip).clear_observer();
    receiver.iter().collect()
}

#[test]
fn a_suspension_has_events_of_its_own_and_is_no_busy_time() {
    let mut chip = Rig::new(&W25Q16JV);
    let seen = events(&mut chip, |chip| {
        chip.start("20 001000").ask("05", "03").send("75").wait(ms(100)).send("7A").ready()
    });
    let expected = [
        "WREN",
        "SSE",
        "started SSE at 0x001000",
        "RDSR",
        "SUSPEND",
        "suspended SSE at 0x001000",
        "RESUME",
        "resumed SSE at 0x001000",
        "ended SSE at 0x001000 after 45 ms",
    ];
    assert_eq!(seen, expected);
    assert_eq!(chip.stats().busy, ms(45));
}

#[test]
fn abh_alone_is_rdp_and_with_more_clocks_res() {
    let seen = events(&mut Rig::new(&W25Q16JV), |chip| {
        chip.send("AB").send_with_bits("AB", 1).send("AB 000000 00")
    });
    assert_eq!(seen, ["RDP", "RES", "RES"]);
}

#[test]
fn a_select_with_no_clocks_is_no_continued_read() {
    for mut host in hosts(&[&W25Q16JV]) {
        host.talk("EB x4 012340 A5 ~4 =01");
        assert_eq!(events(&mut host, |chip| chip.send("").send("FF")), ["-", "QIO_READ"]);
    }
}
