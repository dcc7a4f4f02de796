//! What it costs to test storage code on the twin in place of a RAM mock.
//!
//! A sequential-storage map on four 4 KiB blocks stores a 24-byte value under one of 16 keys and
//! fetches another, 2,000 times. It runs on an M25PE80 twin's block-level port, on that twin through
//! the async driver, and on sequential-storage's own `MockFlashBase` of the same geometry. All must
//! end with the same bytes.
//!
//! Without a cache the work is nearly all short reads; with every cache it is mostly writes.
//! The three take turns, and each figure is the best of 15 rounds.

use embassy_futures::block_on;
use embedded_storage_async::nor_flash::NorFlash;
use nortwin::{M25PE80, Twin};
use nortwin_bench::{Target, best_seconds, duration, row};
use nortwin_driver::AsyncFlash;
use sequential_storage::cache::key_pointers::ArrayKeyPointers;
use sequential_storage::cache::page_pointers::ArrayPagePointers;
use sequential_storage::cache::page_states::ArrayPageStates;
use sequential_storage::cache::{Cache, CacheImpl};
use sequential_storage::map::{MapConfig, MapStorage};
use sequential_storage::mock_flash::{MockFlashBase, WriteCountCheck};

const BLOCKS: usize = 4;
const BLOCK_SIZE: usize = 4096;
const KEYS: usize = 16;
const STORES: usize = 2000;

fn main() {
    compare("no cache", Cache::new_uncached);
    compare("all caches", || {
        Cache::new(
            ArrayPageStates::<BLOCKS>::new(),
            ArrayPagePointers::<BLOCKS>::new(),
            ArrayKeyPointers::<u8, KEYS>::new(),
        )
    });
}

fn compare<C: CacheImpl<u8>>(caching: &str, cache: impl Fn() -> C) {
    assert_eq!(on_twin(cache()), on_mock(cache()));
    assert_eq!(on_port(cache()), on_mock(cache()));
    let [mut port, mut twin, mut mock] = [f64::INFINITY; 3];
    for _ in 0..15 {
        port = port.min(best_seconds(1, 1, || drop(on_port(cache()))));
        twin = twin.min(best_seconds(1, 1, || drop(on_twin(cache()))));
        mock = mock.min(best_seconds(1, 1, || drop(on_mock(cache()))));
    }
    let ways =
        [("block-level port", port, Target::AtMost(1.2)), ("twin and driver", twin, Target::None)];
    for (way, ours, target) in ways {
        let what = format!("sequential-storage, {caching}: {way} against its RAM mock");
        row(&what, duration(ours), duration(mock), ours / mock, target);
    }
}

fn on_port(cache: impl CacheImpl<u8>) -> Vec<u8> {
    let flash = Twin::new(&M25PE80).blocks::<BLOCK_SIZE>(0..(BLOCKS * BLOCK_SIZE) as u32);
    block_on(workload(flash.unwrap(), cache))
}

fn on_twin(cache: impl CacheImpl<u8>) -> Vec<u8> {
    let twin = Twin::new(&M25PE80);
    let flash = block_on(AsyncFlash::new(twin.spi(), twin.delay(), &M25PE80)).unwrap();
    block_on(workload(flash.into_nor_storage::<BLOCK_SIZE>().unwrap(), cache))
}

fn on_mock(cache: impl CacheImpl<u8>) -> Vec<u8> {
    let mock = MockFlashBase::<BLOCKS, 1, BLOCK_SIZE>::new(WriteCountCheck::Twice, None, false);
    block_on(workload(mock, cache))
}

/// Gives what the flash holds at the end.
async fn workload(flash: impl NorFlash, cache: impl CacheImpl<u8>) -> Vec<u8> {
    let mut image = vec![0; BLOCKS * BLOCK_SIZE];
    let mut map = MapStorage::new(flash, MapConfig::new(0..image.len() as u32), cache);
    let (mut buffer, mut stored) = ([0; 64], [None; KEYS]);
    for step in 0..STORES {
        let (key, other, value) = (step % KEYS, step * 7 % KEYS, [step as u8; 24]);
        map.store_item(&mut buffer, &(key as u8), &value).await.unwrap();
        stored[key] = Some(value);
        assert_eq!(map.fetch_item(&mut buffer, &(other as u8)).await.unwrap(), stored[other]);
    }
    map.flash().read(0, &mut image).await.unwrap();
    image
}
