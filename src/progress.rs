//! Progress on standard error, for work that turns out to be long.

use std::io::IsTerminal;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use indicatif::{HumanDuration, ProgressBar, ProgressDrawTarget, ProgressStyle};

use crate::console;

/// A bar on a terminal, or a line now and then in a log. It goes away when dropped.
pub(crate) struct Progress {
    bar: ProgressBar,
    drawer: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    /// Starts to count `what`, a plural such as "checks".
    pub(crate) fn new(what: &'static str) -> Self {
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len} {msg}, {elapsed}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        let bar = ProgressBar::hidden().with_style(style).with_message(what);
        let (stop, stopped) = mpsc::channel();
        let drawn = bar.clone();
        let drawer = std::thread::Builder::new().spawn(move || draw(&drawn, &stopped));
        Self { bar, drawer: drawer.ok().map(|drawer| (stop, drawer)) }
    }

    /// Says that `done` of `total` are finished. Any thread may call it.
    pub(crate) fn set(&self, done: usize, total: usize) {
        self.bar.set_length(total as u64);
        self.bar.set_position(done as u64);
    }
}

fn draw(bar: &ProgressBar, stopped: &mpsc::Receiver<()>) {
    let terminal = std::io::stderr().is_terminal();
    let pause = Duration::from_millis(if terminal { 400 } else { 10_000 });
    while stopped.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
        if terminal {
            if bar.is_hidden() {
                bar.set_draw_target(ProgressDrawTarget::stderr());
            }
            bar.tick();
        } else {
            let total = bar.length().map_or(String::new(), |total| format!(" of {total}"));
            let (done, elapsed) = (bar.position(), HumanDuration(bar.elapsed()));
            console::note(&format!("{done}{total} {} done after {elapsed}", bar.message()));
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, drawer)) = self.drawer.take() {
            drop(stop);
            let _ = drawer.join();
        }
        self.bar.finish_and_clear();
    }
}
