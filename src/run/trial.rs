//! Whether a GPU that shares the host's memory is faster than the CPU. A short march tells, and the answer is kept on disk.

use crate::device::{Adapter, Device, Gpu};
use crate::error::{Error, Result};
use crate::lanes::Precision;
use crate::march::{March, Solution};
use crate::scenario::Scenario;
use crate::summation::Resources;
use serde_json::json;
use std::path::Path;
use std::time::{Duration, Instant};

/// The GPU's first march compiles its kernels, and may take so much longer.
const FOR_COMPILING: Duration = Duration::from_secs(3);

/// The time of a march of some 2,000 unknowns under the split, with its assembly. An error if it exceeds the `limit`.
fn march_on(device: &Device, limit: Duration) -> Result<Duration> {
    let scenario = json!({
        "medium": {"speed": 1}, "time": {"end": 2.5}, "solver": {"summation": "split"},
        "obstacles": [{"shape": {"type": "sphere", "radius": 1}}],
        "incident": [{"type": "plane", "direction": [1, 0, 0], "signal": {"type": "gaussian", "delay": 1.5, "width": 0.12}}],
    });
    let study = Scenario::from_json(&scenario.to_string())?.study()?;
    let (plan, started) = (study.boundary_plan()?, Instant::now());
    let in_time = |_| if started.elapsed() > limit { Err(Error::run("the trial is over")) } else { Ok(()) };
    let mut solution = Solution::silent(study.problem.clone(), plan.mesh);
    let mut march =
        March::new(&solution, &plan.engine, &Resources { assembled: &in_time, ..Resources::unlimited(device) })?;
    while !solution.is_finished() {
        march.advance(&mut solution).and(in_time(1.0))?;
    }
    Ok(started.elapsed())
}

fn outruns_cpu(gpu: &Gpu) -> bool {
    let on_gpu = |limit: Duration| march_on(&Device::Gpu(gpu.clone()), limit);
    let on_cpu = march_on(&Device::Cpu(Precision::Simd), Duration::MAX);
    on_cpu.and_then(|time| on_gpu(time + FOR_COMPILING).and_then(|_| on_gpu(time))).is_ok()
}

/// The answer of `ask` to a `question`, which is asked only if the `folder` does not hold it yet.
fn remembered(folder: Option<&Path>, question: &str, ask: impl FnOnce() -> bool) -> bool {
    let file = folder.map(|folder| folder.join(format!("trial-{:08x}.txt", crc32fast::hash(question.as_bytes()))));
    let known = |file| std::fs::read_to_string(file).ok()?.strip_prefix(question)?.trim().parse().ok();
    file.as_ref().and_then(known).unwrap_or_else(|| {
        let answer = ask();
        // Where it cannot be kept, the next run asks again.
        drop(folder.map(std::fs::create_dir_all));
        drop(file.as_ref().map(|file| std::fs::write(file, format!("{question} {answer}\n"))));
        answer
    })
}

/// Against the threads that are at work.
pub fn is_faster(adapter: &Adapter) -> bool {
    let (version, threads) = (env!("CARGO_PKG_VERSION"), rayon::current_num_threads());
    let question = format!("With echofront {version}, is {} faster than {threads} threads?", adapter.identity());
    let ask = || adapter.open(None).is_ok_and(|gpu| outruns_cpu(&gpu));
    remembered(dirs::cache_dir().map(|folder| folder.join("echofront")).as_deref(), &question, ask)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_question_is_asked_once() {
        let root = tempfile::tempdir().unwrap();
        let folder = root.path().join("new");
        for (question, answer) in [("Is a faster?", true), ("Is b faster?", false)] {
            assert_eq!(remembered(Some(&folder), question, || answer), answer);
            assert_eq!(remembered(Some(&folder), question, || !answer), answer);
            assert_eq!(remembered(None, question, || !answer), !answer);
        }
    }

    #[test]
    fn a_device_that_fails_loses_the_trial() {
        let Some(adapter) = Gpu::for_tests().and_then(|_| crate::device::adapters().into_iter().next()) else { return };
        let gpu = adapter.open(None).unwrap();
        gpu.lose();
        assert!(march_on(&Device::Cpu(Precision::Simd), Duration::MAX).is_ok() && !outruns_cpu(&gpu));
    }
}
