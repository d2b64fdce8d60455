//! Recorded loops, lists, sums and faults, against plain Rust.

use throng_device::{Buffer, DeviceError, List, Scan};
use throng_simd::{F32, I32, Lanes, Rounds};

/// The steps of each Collatz sequence from 1 to `last`, all told, and twice that where the total is odd.
fn collatz<L: Lanes>(last: I32<L>) -> I32<L> {
    let (mut steps, mut start, mut starts) = (I32::splat(0), I32::splat(1), Rounds::default());
    while let Some(lanes) = starts.next(!start.gt(last)) {
        let (mut value, mut rounds) = (start, Rounds::default());
        while let Some(lanes) = rounds.next(lanes & value.gt(1)) {
            value = (value & 1).equals(0).select_i32(value >> 1, value * 3 + 1);
            steps = lanes.select_i32(steps + 1, steps);
        }
        start += I32::splat(1);
    }
    let is_odd = (steps & 1).equals(1);
    for () in is_odd.if_any() {
        steps = is_odd.select_i32(steps * 2, steps);
    }
    steps
}

#[test]
#[ignore = "needs a GPU or a software one"]
fn on_a_gpu_nested_loops_and_branches_carry_their_variables_also_through_no_round() {
    let gpu = throng_gpu::open().unwrap();
    let found = Buffer::<i32>::new(&gpu, 200);
    gpu.run("collatz", found.len(), |thread| found.store_words(thread, [collatz(thread)], true.into()));
    let next = |&value: &u32| (value > 1).then(|| if value % 2 == 0 { value / 2 } else { 3 * value + 1 });
    let total =
        |last: u32| (1..=last).map(|start| std::iter::successors(Some(start), next).count() as i32 - 1).sum::<i32>();
    assert_eq!(found.to_vec(), Vec::from_iter((0..200).map(total).map(|steps| steps << (steps % 2))));
}

#[test]
#[ignore = "needs a GPU or a software one"]
fn on_a_gpu_a_kernel_takes_the_numbers_of_each_run_in_the_order_of_the_calls() {
    let gpu = throng_gpu::open().unwrap();
    let (mut values, mut expected) = (Buffer::<f32>::new(&gpu, 1), vec![0.0]);
    for round in 1..40 {
        let (factor, added) = (1.0 + round as f32 / 7.0, vec![round as f32; if round == 20 { 200_000 } else { round }]);
        gpu.run("scale", values.len(), |thread| {
            values.store(thread, values.load::<1>(thread).map(|x| x * factor), true.into())
        });
        values.resize(expected.len() + added.len());
        values.write(expected.len(), &added);
        expected = expected.into_iter().map(|x| x * factor).chain(added).collect();
    }
    assert_eq!(values.to_vec(), expected);
}

#[test]
#[ignore = "needs a GPU or a software one"]
fn on_a_gpu_running_sums_and_lists_are_whole_at_any_length() {
    let (gpu, mut scan, mut rng) = (throng_gpu::open().unwrap(), Scan::default(), fastrand::Rng::with_seed(1));
    let mut odd = List::<u32>::new(&gpu);
    for len in [0, 1, 32, 33, 1024, 1025, 9_000_000, 5] {
        let words = Vec::from_iter((0..len).map(|_| rng.u32(..100)));
        let buffer = Buffer::of(&gpu, &words);
        odd.reset(len);
        gpu.run("list odd", len, |thread| _ = odd.push([F32::from_bits(thread)], (buffer.word(thread) & 1).equals(1)));
        scan.run(&buffer);
        let mut listed = odd.download().to_vec();
        listed.sort_unstable();
        assert!(listed.into_iter().eq((0..len as u32).filter(|&at| words[at as usize] % 2 == 1)));
        assert!(
            buffer.to_vec().into_iter().eq(words.iter().scan(0, |sum, word| Some(std::mem::replace(sum, *sum + word))))
        );
    }
}

#[test]
#[should_panic(expected = "the rounds of a loop differ")]
fn a_loop_that_counts_outside_its_lanes_is_not_recorded() {
    throng_simd::shader::record(
        |mut thread| {
            let (mut rounds, mut count) = (Rounds::default(), 0);
            while rounds.next(thread.lt(9)).is_some() {
                count += 1;
                thread += I32::splat(count);
            }
        },
        |_| (),
    );
}

#[test]
#[ignore = "needs a GPU or a software one"]
fn on_a_gpu_too_large_a_buffer_and_a_lost_device_are_errors() {
    let gpu = throng_gpu::open().unwrap();
    let (small, _vast) = (Buffer::of(&gpu, &[1u32]), Buffer::<u32>::new(&gpu, 1 << 40));
    assert!(matches!(gpu.check(), Err(DeviceError::OutOfMemory(_))));
    assert_eq!(small.to_vec(), []);

    let (device, queue) = throng_gpu::request_device().unwrap();
    let gpu = throng_gpu::from_wgpu(device.clone(), queue).unwrap();
    let small = Buffer::of(&gpu, &[1u32]);
    assert_eq!(
        throng_gpu::raw_buffer(&small).unwrap().usage() & wgpu::BufferUsages::VERTEX,
        wgpu::BufferUsages::VERTEX
    );
    device.destroy();
    assert_eq!(small.to_vec(), []);
    assert!(matches!(gpu.check(), Err(DeviceError::Lost(_))));
}
