//! A fixed set of threads for work that blocks or takes long, behind a bounded queue.

use std::panic::{AssertUnwindSafe, catch_unwind};

use crossbeam_channel::{Sender, unbounded};
use log_client::Refusal;
use tokio::sync::oneshot;

/// Deep enough for the deepest JSON that is read, in every build.
const STACK_BYTES: usize = 16 << 20;

type Task = Box<dyn FnOnce() + Send>;

pub struct Pool {
    tasks: Sender<Task>,
    most_waiting: usize,
}

impl Pool {
    pub fn new(name: &str, threads: usize, most_waiting: usize) -> Self {
        let (tasks, waiting) = unbounded::<Task>();
        for _ in 0..threads {
            let waiting = waiting.clone();
            let work = move || waiting.iter().for_each(|task| drop(catch_unwind(AssertUnwindSafe(task))));
            std::thread::Builder::new()
                .name(name.to_owned())
                .stack_size(STACK_BYTES)
                .spawn(work)
                .expect("a thread can be started");
        }
        Self { tasks, most_waiting }
    }

    pub fn spawn(&self, task: impl FnOnce() + Send + 'static) -> Result<(), Refusal> {
        if self.tasks.len() >= self.most_waiting {
            return Err(overloaded());
        }
        self.tasks.send(Box::new(task)).map_err(|_| overloaded())
    }

    /// Work whose caller has gone is not begun.
    pub async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T, Refusal> {
        let (reply, answer) = oneshot::channel();
        self.spawn(move || {
            if !reply.is_closed() {
                let _ = reply.send(work());
            }
        })?;
        answer.await.map_err(|_| Refusal::new(500, "INTERNAL", "the request failed"))
    }
}

pub fn overloaded() -> Refusal {
    Refusal::new(503, "OVERLOADED", "the log has more work waiting than it takes; try again")
}
