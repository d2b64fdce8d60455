// For a device that keeps subnormal numbers.

fn sum(a: u32, b: u32) -> u32 { return pinned(float(a) + float(b)); }
fn product(a: u32, b: u32) -> u32 { return pinned(float(a) * float(b)); }
