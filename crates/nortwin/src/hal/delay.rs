//! `DelayNs`.

use super::twin::Twin;
use crate::Time;

impl Twin {
    /// A `DelayNs` that lets simulated time pass, and no real time.
    pub fn delay(&self) -> Delay {
        Delay(self.clone())
    }
}

/// A delay in the chip's time; see [`Twin::delay`].
#[derive(Clone, Debug)]
pub struct Delay(Twin);

impl Delay {
    #[inline]
    fn pass(&self, span: Time) {
        self.0.with(|chip| chip.advance(span));
    }

    async fn pause_and_pass(&self, span: Time) {
        self.0.pause().await;
        self.pass(span);
    }
}

impl embedded_hal::delay::DelayNs for Delay {
    fn delay_ns(&mut self, ns: u32) {
        self.pass(Time::from_ns(ns.into()));
    }

    fn delay_us(&mut self, us: u32) {
        self.pass(Time::from_us(us.into()));
    }

    fn delay_ms(&mut self, ms: u32) {
        self.pass(Time::from_ms(ms.into()));
    }
}

impl embedded_hal_async::delay::DelayNs for Delay {
    async fn delay_ns(&mut self, ns: u32) {
        self.pause_and_pass(Time::from_ns(ns.into())).await;
    }

    async fn delay_us(&mut self, us: u32) {
        self.pause_and_pass(Time::from_us(us.into())).await;
    }

    async fn delay_ms(&mut self, ms: u32) {
        self.pause_and_pass(Time::from_ms(ms.into())).await;
    }
}
