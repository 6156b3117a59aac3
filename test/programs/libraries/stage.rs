// What stage.h does, for the Rust programs.
use std::{fs, sync::mpsc, thread, time::Duration};

extern "C" {
    fn gettid() -> i32;
    fn prctl(option: i32, ...) -> i32;
}

pub fn start_named(name: &str, body: impl FnOnce() + Send + 'static) -> i32 {
    let (sender, receiver) = mpsc::channel();
    let run = move || {
        sender.send(unsafe { gettid() }).unwrap();
        body()
    };
    thread::Builder::new().name(name.into()).spawn(run).unwrap();
    let tid = receiver.recv().unwrap();
    println!("tid {tid} {name}");
    tid
}

pub fn nap() {
    thread::sleep(Duration::from_millis(1));
}

pub fn asleep(tid: i32) {
    while !fs::read_to_string(format!("/proc/self/task/{tid}/syscall")).unwrap().starts_with("202 ") {
        nap();
    }
}

pub fn report_ready() -> ! {
    unsafe { prctl(0x59616d61 /* PR_SET_PTRACER */, -1i64, 0, 0, 0) };
    println!("ready {}", std::process::id());
    loop {
        thread::sleep(Duration::from_secs(1000));
    }
}
