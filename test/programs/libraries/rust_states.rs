// A guard in each state. Where the thread does not hold its lock, main does, with a guard that it has forgotten.
mod stage;
use stage::*;
use std::hint::black_box;
use std::sync::{Condvar, Mutex, MutexGuard};

type Lock = &'static Mutex<u32>;

#[inline(never)]
fn park() {
    while black_box(true) {
        std::thread::park();
    }
}

#[inline(never)]
fn consume(guard: MutexGuard<u32>) {
    black_box(*guard);
}

struct Parking;
impl Drop for Parking {
    fn drop(&mut self) {
        park();
    }
}

fn held(lock: Lock) {
    let mut guard = lock.lock().unwrap();
    *guard += 1;
    park();
}

fn held_unchecked(lock: Lock) {
    let _guard = lock.lock();
    park();
}

fn held_over_lines(lock: Lock) {
    let guard = lock
        .lock()
        .unwrap();
    black_box(&guard);
    park();
}

fn dropped(lock: Lock) {
    let guard = lock.lock().unwrap();
    drop(guard);
    park();
}

fn dropped_unchecked(lock: Lock) {
    let result = lock.lock();
    drop(result.unwrap());
    park();
}

fn unwrapped_and_dropped(lock: Lock) {
    let result = lock.lock();
    consume(result.unwrap());
    park();
}

fn given_away(lock: Lock) {
    let guard = lock.lock().unwrap();
    consume(guard);
    park();
}

fn dropped_by_callee(lock: Lock) {
    #[inline(never)]
    fn callee(guard: MutexGuard<u32>) {
        drop(guard);
        park();
    }
    let guard = lock.lock().unwrap();
    callee(guard);
}

fn stale(lock: Lock) {
    for round in 0..black_box(2) {
        if round > 0 {
            park();
        }
        let _guard = lock.lock().unwrap();
    }
}

fn awaiting(lock: Lock) {
    let changed = Condvar::new();
    let mut guard = lock.lock().unwrap();
    while *guard == 0 {
        guard = changed.wait(guard).unwrap();
    }
}

fn destroyed_before_a_local(lock: Lock) {
    let _earlier = Parking;
    let _guard = lock.lock().unwrap();
}

fn main() {
    let scenes: [(&str, fn(Lock)); 11] = [
        ("held", held),
        ("held_unchecked", held_unchecked),
        ("held_over_lines", held_over_lines),
        ("dropped", dropped),
        ("dropped_unchecked", dropped_unchecked),
        ("unwrapped_and_dropped", unwrapped_and_dropped),
        ("given_away", given_away),
        ("dropped_by_callee", dropped_by_callee),
        ("stale", stale),
        ("awaiting", awaiting),
        ("destroyed_before_a_local", destroyed_before_a_local),
    ];
    for (name, body) in scenes {
        let lock: Lock = Box::leak(Box::new(Mutex::new(0)));
        asleep(start_named(name, move || body(lock)));
        if !name.starts_with("held") {
            std::mem::forget(lock.lock());
        }
        asleep(start_named(&format!("wants {name}"), move || drop(lock.lock())));
    }
    report_ready();
}
