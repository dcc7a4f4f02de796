use nortwin::Instruction::{Be, Be32k, Pe, Se, Sse};
use nortwin::{M25P64, M25PE80, M25PE80_50MHZ, M25PE80_T7Y, W25Q16JV, W25Q128JV};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const US: u64 = 1_000_000;

fn plan(model: Model, old: &[u8], new: &[u8]) -> Vec<Step> {
    cheapest(&Prices::of(model, usize::MAX), old, new, &[]).unwrap()
}

fn kinds(steps: &[Step]) -> Vec<(Instruction, usize)> {
    let runs = steps.chunk_by(|a, b| a.instruction == b.instruction);
    runs.map(|run| (run[0].instruction, run.len())).collect()
}

fn ten_scattered_bytes(model: Model) -> Vec<Step> {
    let old = vec![0x55; 1 << 20];
    let mut new = old.clone();
    (0..10).for_each(|index| new[index * 100_003] = 0xAA);
    plan(model, &old, &new)
}

fn everything_changed(model: Model) -> Vec<Step> {
    let size = model.size() as usize;
    plan(model, &vec![0x55; size], &vec![0xAA; size])
}

#[test]
fn ten_scattered_bytes_take_ten_page_erases_and_programs() {
    // tPE is 10 ms and tPP 0.8 ms, which beats a tPW of 11 ms.
    assert_eq!(total_ps(&ten_scattered_bytes(Model::of(&M25PE80))), 108_000 * US);
}

#[test]
fn page_writes_win_on_t7y_and_on_an_unknown_edition() {
    assert_eq!(kinds(&ten_scattered_bytes(Model::of(&M25PE80_T7Y))), [(Pw, 10)]);
    let unknown = Model::from_jedec_id([0x20, 0x80, 0x14]).unwrap();
    assert_eq!(total_ps(&ten_scattered_bytes(unknown)), 110_000 * US);
}

#[test]
fn a_whole_m25pe80_takes_a_bulk_erase() {
    let steps = everything_changed(Model::of(&M25PE80));
    assert_eq!(kinds(&steps), [(Be, 1), (Pp, 4096)]);
    assert_eq!(total_ps(&steps), 13_276_800 * US);
}

#[test]
fn a_whole_m25p64_takes_a_bulk_erase() {
    let steps = everything_changed(Model::of(&M25P64));
    assert_eq!(kinds(&steps), [(Be, 1), (Pp, 32768)]);
    assert_eq!(total_ps(&steps), 113_875_200 * US);
}

#[test]
fn a_sector_takes_subsector_erases_where_the_edition_has_them() {
    let (old, mut new) = (vec![0; 1 << 20], vec![0; 1 << 20]);
    new[0x1_0000..0x2_0000].fill(0xFF);
    assert_eq!(kinds(&plan(Model::of(&M25PE80_50MHZ), &old, &new)), [(Sse, 16)]);
    assert_eq!(kinds(&plan(Model::of(&M25PE80_T7Y), &old, &new)), [(Se, 1)]);
}

#[test]
fn a_winbond_range_takes_each_size_where_it_pays() {
    // 4 KiB take 45 ms, 32 KiB 120 ms and 64 KiB 150 ms.
    let (old, mut new) = (vec![0; 2 << 20], vec![0; 2 << 20]);
    new[0x7000..0x2_1000].fill(0xFF);
    let steps = plan(Model::of(&W25Q16JV), &old, &new);
    assert_eq!(kinds(&steps), [(Sse, 1), (Be32k, 1), (Se, 1), (Sse, 1)]);
}

#[test]
fn a_chip_erase_is_passed_over_where_blocks_are_quicker() {
    // 256 times 150 ms, against 40 s.
    let steps = plan(Model::of(&W25Q128JV), &vec![0; 16 << 20], &vec![0xFF; 16 << 20]);
    assert_eq!(kinds(&steps), [(Se, 256)]);
}

#[test]
fn a_short_link_makes_a_long_page_write_dear() {
    let (old, mut new) = (vec![0; 1 << 20], vec![0; 1 << 20]);
    new[..256].fill(1);
    let steps = cheapest(&Prices::of(Model::of(&M25PE80_T7Y), 64), &old, &new, &[]).unwrap();
    assert_eq!(kinds(&steps), [(Pe, 1), (Pp, 1)]);
}

// A toy chip, small enough to try every set of erases: 8 pages of 4 bytes.
const TOY_PAGE: usize = 4;
const TOY_SIZE: usize = 32;

prop_compose! {
    fn toy_prices()(
        erase_ps in [10..30_u64, 15..50_u64, 25..90_u64, 40..160_u64],
        has in [any::<bool>(), any::<bool>()],
        (base, step, per_step) in (0..3_u64, 1..3_u64, 1..3_u64),
        rewrite in proptest::option::of(12..30_u64),
    ) -> Prices {
        let all = [(Pe, 4, has[0]), (Sse, 8, has[1]), (Se, 16, true), (Be, 32, true)];
        let offered = all.into_iter().zip(erase_ps).filter(|((.., has), _)| *has);
        Prices {
            page_size: TOY_PAGE,
            erases: offered
                .map(|((instruction, size, _), ps)| Erase { instruction, size, ps })
                .collect(),
            program: (0..=4_u64).map(|len| base + step * len.div_ceil(per_step)).collect(),
            rewrite: vec![rewrite.unwrap_or(IMPOSSIBLE); 5],
        }
    }
}

/// The cheapest single PP that brings one page to its new contents, found by trying every one.
fn least_programs(prices: &Prices, old: &[u8], new: &[u8]) -> u64 {
    let intervals = (0..TOY_PAGE).flat_map(|start| (start..=TOY_PAGE).map(move |end| start..end));
    let works = |sent: &Range<usize>| {
        (0..TOY_PAGE)
            .all(|at| new[at] == if sent.contains(&at) { old[at] & new[at] } else { old[at] })
    };
    let cost = |sent: Range<usize>| if sent.is_empty() { 0 } else { prices.program[sent.len()] };
    intervals.filter(works).map(cost).min().unwrap_or(IMPOSSIBLE)
}

fn brute_force(prices: &Prices, old: &[u8], new: &[u8], barred_pages: u32) -> u64 {
    let page_costs = |(page, (old, new)): (usize, (&[u8], &[u8]))| {
        let rewrite = if barred_pages >> page & 1 == 0 { prices.rewrite[1] } else { IMPOSSIBLE };
        [least_programs(prices, old, new).min(rewrite), least_programs(prices, &[0xFF; 4], new)]
    };
    let pages = old.chunks(TOY_PAGE).zip(new.chunks(TOY_PAGE)).enumerate();
    let pages: Vec<[u64; 2]> = pages.map(page_costs).collect();
    // Every set of erases, as its cost and the pages that it clears.
    let mut sets = vec![(0, 0)];
    for erase in &prices.erases {
        for start in (0..TOY_SIZE).step_by(erase.size) {
            let cleared = ((1 << (erase.size / TOY_PAGE)) - 1) << (start / TOY_PAGE);
            if cleared & barred_pages == 0 {
                sets.extend(
                    sets.clone().iter().map(|(ps, pages)| (ps + erase.ps, pages | cleared)),
                );
            }
        }
    }
    let total = |&(ps, cleared): &(u64, u32)| {
        (0..8).map(|page| pages[page][(cleared >> page & 1) as usize]).fold(ps, u64::saturating_add)
    };
    sets.iter().map(total).min().unwrap()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 150,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn the_plan_works_and_no_other_is_cheaper(
        prices in toy_prices(),
        old in vec(prop_oneof![Just(0xFF), 0xFC..=0xFF_u8], TOY_SIZE),
        edits in vec((0..TOY_SIZE, 0xFC..=0xFF_u8), 0..24),
        barred_page in 0..24_u32,
    ) {
        let mut new = old.clone();
        edits.into_iter().for_each(|(at, byte)| new[at] = byte);
        let barred = barred_page * 4..barred_page * 4 + 4;
        let steps = cheapest(&prices, &old, &new, std::slice::from_ref(&barred));
        let least = brute_force(&prices, &old, &new, 1 << barred_page);
        prop_assert_eq!(steps.as_deref().map_or(IMPOSSIBLE, total_ps), least);
        if let Some(steps) = steps {
            let mut chip = old;
            for step in steps {
                for at in step.range.map(|at| at as usize) {
                    chip[at] = match step.instruction {
                        Pp => chip[at] & new[at],
                        Pw => new[at],
                        _ => 0xFF,
                    };
                }
            }
            prop_assert_eq!(chip, new);
        }
    }
}
