// A mutex with the program's data inside it, and its guard.
extern "C" {
    fn prctl(option: i32, tracer: isize) -> i32;
}

fn main() {
    let total = std::sync::Mutex::new(4711);
    let guard = total.lock().unwrap();
    unsafe { prctl(0x59616d61, -1) }; // PR_SET_PTRACER
    println!("ready {}", std::process::id());
    std::thread::sleep(std::time::Duration::from_secs(86400));
    drop(guard);
}
