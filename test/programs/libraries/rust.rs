// As crossing.h does it, in Rust.
mod stage;
use stage::*;
use std::sync::atomic::{AtomicU32, Ordering::SeqCst};
use std::sync::{Arc, Mutex, RwLock};

#[derive(Default)]
struct Locks<Lock> {
    first: Lock,
    second: Lock,
    idle: Lock,
    holding: AtomicU32,
}

#[inline(never)]
fn rendezvous(counter: &AtomicU32) {
    counter.fetch_add(1, SeqCst);
    while counter.load(SeqCst) < 2 {
        nap();
    }
}

fn lock_both(plain: Arc<Locks<Mutex<u64>>>, is_first: bool) {
    let mut held = if is_first { &plain.first } else { &plain.second }.lock().unwrap();
    rendezvous(&plain.holding);
    *held += *if is_first { &plain.second } else { &plain.first }.lock().unwrap();
    *held += *plain.idle.lock().unwrap();
}

fn read_both(shared: Arc<Locks<RwLock<Vec<u8>>>>) {
    let held = shared.first.read().unwrap();
    rendezvous(&shared.holding);
    let wanted = shared.second.read().unwrap();
    println!("{}", held.len() + wanted.len());
}

fn write_both(shared: Arc<Locks<RwLock<Vec<u8>>>>) {
    let mut held = shared.second.write().unwrap();
    rendezvous(&shared.holding);
    held.append(&mut shared.first.write().unwrap());
}

fn main() {
    let plain = Arc::new(Locks::default());
    let shared = Arc::new(Locks::default());
    let copies = (plain.clone(), plain.clone(), shared.clone(), shared.clone());
    let threads = [
        start_named("plain 1", move || lock_both(copies.0, true)),
        start_named("plain 2", move || lock_both(copies.1, false)),
        start_named("shared 1", move || read_both(copies.2)),
        start_named("shared 2", move || write_both(copies.3)),
    ];
    threads.into_iter().for_each(asleep);
    report_ready();
}
